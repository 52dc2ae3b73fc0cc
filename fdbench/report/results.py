"""The results of a study, for Python programs."""

import functools
import os
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from fdbench.model.errors import InputError
from fdbench.model.solution import Solution
from fdbench.report import formats, tables
from fdbench.report.charts import Chart, all_charts
from fdbench.report.page import Report, render
from fdbench.report.stored import StoredStudy


class Results:
    """What `compare` returns. It prints as the table, and shows itself in a notebook."""

    def __init__(self, study: StoredStudy) -> None:
        self._study = study
        weakref.finalize(self, study.store.close)

    @functools.cached_property
    def rows(self) -> list[dict[str, Any]]:
        """One for each trial, as in `--format json`."""
        return [formats.record(row) for row in self._study.rows()]

    @functools.cached_property
    def summary(self) -> list[dict[str, Any]]:
        """One for each scheme and sweep point, as in `--format json`."""
        return self._study.summary()

    def to_frame(self) -> Any:
        """The rows as a pandas DataFrame, with a column for each swept parameter and metric."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame needs pandas: pip install pandas") from None
        return pandas.DataFrame([formats.flat_record(row) for row in self._study.rows()])

    def report(self, folder: str | os.PathLike[str]) -> Path:
        """Write what `fdbench report` writes, and return the path of the page."""
        report = Report(Path(folder))
        self.add_to(report)
        return report.finish("fdbench report")

    def solution(self, row: Mapping[str, Any]) -> Solution | None:
        """The solution behind one of `rows`, or None if that trial gave none."""
        outline = self._study.outline
        try:
            point, scheme = (
                outline.points.index(row["params"]),
                outline.schemes.index(row["scheme"]),
            )
            draw = int(row["draw"])
        except (KeyError, TypeError, ValueError, IndexError):
            raise InputError(
                "solution takes one of this study's rows, as in results.rows[0]"
            ) from None
        return self._study.store.solution_at(self._study.number, point, draw, scheme)

    def charts(self) -> dict[str, Chart]:
        """The data behind each figure of the report, by the figure's name."""
        return {chart.name: chart for chart in all_charts(self._study)}

    def add_to(
        self,
        report: Report,
        prefix: str = "",
        charts: Iterable[Chart] | None = None,
        title: str = "",
        text: str = "",
    ) -> None:
        """Add a section to a report of several studies. Its files' names start with `prefix`."""
        report.add_study(self._study, prefix, charts, title, text)

    def close(self) -> None:
        """Release the store's file. What has not been read by then can no longer be."""
        self._study.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return tables.terminal_text(self._study)

    def _repr_html_(self) -> str:
        return render("table.html", table=tables.summary_table(self._study))
