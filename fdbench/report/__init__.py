"""Statistics, tables, figures and the HTML page.

The names in `__all__` are public, for plugins that write reports of their own.
"""

from fdbench.report.chart import Chart, Series
from fdbench.report.page import Report
from fdbench.report.statistics import Estimate, estimate
from fdbench.report.table_formats import Table

__all__ = ["Chart", "Estimate", "Report", "Series", "Table", "estimate"]
