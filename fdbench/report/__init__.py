"""Statistics, tables, figures and the HTML page.

`stored` reads a study into `samples` and their `statistics`, and `caveats` lists what a reader
must know of them. The folders `tables`, `figures` and `page` are views of that, which `results`
and `output` hand out.

The names in `__all__` are public, for plugins that write reports of their own.
"""

from fdbench.report.figures.chart import Chart, Series
from fdbench.report.page.report import Report
from fdbench.report.statistics import Estimate, estimate
from fdbench.report.tables.table import Table

__all__ = ["Chart", "Estimate", "Report", "Series", "Table", "estimate"]
