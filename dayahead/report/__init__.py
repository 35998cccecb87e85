"""A zone's report: one HTML file that works offline."""

from dayahead.report.page import write_report
from dayahead.report.summary import report_summary

__all__ = ["report_summary", "write_report"]
