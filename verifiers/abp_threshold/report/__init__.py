"""The HTML page about a run of the verifiers, and its figures as files.

No verdict rests on this package.
"""

from abp_threshold.report.page import Report, write_report
from abp_threshold.report.plotting import Plot, plot

__all__ = ["Plot", "Report", "plot", "write_report"]
