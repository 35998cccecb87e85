"""A zone's report: one HTML file that works offline."""

from dayahead.report.page import write_report

__all__ = ["write_report"]
