"""The page about a run of the verifiers, and its figures as files. No verdict rests on this package."""

from abp_threshold.report.figure_file import Plot, plot
from abp_threshold.report.page_file import Report, write_report

__all__ = ["Plot", "Report", "plot", "write_report"]
