"""One self-contained page about a run of the verifiers. No verdict rests on this package."""

from abp_threshold.report.writing import Report, write_report

__all__ = ["Report", "write_report"]
