"""Results as pages of charts: the self-contained HTML report, and the parts that the explorer shows."""

from walras.report.pages.rendering import charts, html_report

__all__ = ["charts", "html_report"]
