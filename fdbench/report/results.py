"""The results of a study, for Python programs."""

import functools
import os
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from fdbench.files.figure_settings import FigureSettings, Look, names_figure
from fdbench.model.errors import InputError
from fdbench.report import output
from fdbench.report.figures.chart import Chart
from fdbench.report.figures.study_charts import all_charts
from fdbench.report.page.report import DEFAULT_TITLE, Report, render
from fdbench.report.stored import StoredStudy
from fdbench.report.tables import study_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """The judged trials of one study, as `compare`, `run_study` and `load` return them.

    It prints as the table, and shows itself in a notebook. It keeps the store's file open until
    `close` is called, a `with` block ends, or it is deleted.

    Args:
        study: A study in a store. Call one of those three functions, which give it.
    """

    def __init__(self, study: StoredStudy) -> None:
        self._study = study
        weakref.finalize(self, study.store.close)

    @functools.cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A dictionary for each trial, with the fields of `rows` in `--format json`."""
        return [output.record(row) for row in self._study.rows()]

    @functools.cached_property
    def summary(self) -> list[dict[str, Any]]:
        """A dictionary for each scheme and sweep point, as `summary` in `--format json`."""
        return output.summary_records(self._study)

    def text(self, verbose: bool = False) -> str:
        """Give the table as the command line prints it.

        Args:
            verbose: Whether all the notes stand under it, as with `--verbose`.
        """
        return study_tables.terminal_text(self._study, verbose)

    def to_frame(self) -> Any:
        """Give the rows as a pandas DataFrame, with a column for each swept key and metric.

        The column `failed` is true where the status is not `ok`. A metric without a value has its
        `worst_value` there, as in the tables and figures.

        Raises:
            InputError: pandas is not installed.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("to_frame needs pandas: pip install pandas") from None
        return pandas.DataFrame(list(output.frame_records(self._study)))

    def report(
        self, folder: str | os.PathLike[str], figures: Mapping[str, Any] | None = None
    ) -> Path:
        """Write the page, figures and tables that `fdbench report` writes.

        Args:
            folder: Where to write. It is made if it does not exist.
            figures: Keys of a study file's table `[figures]`, which override the stored ones.

        Returns:
            The path of the page.
        """
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"folder must be a text or a path, not {type(folder).__name__}")
        settings = self._settings({} if figures is None else figures)
        report = Report(Path(folder))
        report.add_study(self._study, settings=settings)
        return report.finish(DEFAULT_TITLE)

    def plot(self, name: str | None = None, **figures: Any) -> "Figure":
        """Draw one figure of the report.

        Args:
            name: A name from `charts`, or its start, such as `"cdf"` for the first of that kind.
                The default is the first sweep, or without a sweep the distribution. With the key
                `y`, it is the first figure of that metric.
            **figures: Keys of a study file's table `[figures]`, which override the stored ones.

        Returns:
            A Matplotlib figure. Its data and limits are in the objective's own unit, also where
            its ticks have a prefix, as in Mbit/J.

        Raises:
            InputError: There is no such figure, or no valid draw has data for it.
        """
        from fdbench.report.figures.plotting import draw_chart

        settings = self._settings(figures)
        asked = settings if name is None else settings.model_copy(update={"only": [str(name)]})
        charts = {chart.name: chart for chart in all_charts(self._study, asked)}
        named = [
            each for each in charts.values() if name is None or names_figure(str(name), each.name)
        ]
        if name is None and settings.y is not None:
            named = [each for each in named if each.main]
        elif str(name) in charts:
            named = [charts[str(name)]]
        if not named:
            raise InputError.unknown("figure", str(name), charts)
        if (chart := next((each for each in named if not each.is_empty), None)) is None:
            raise InputError(f"the figure {named[0].name} is empty: no valid draw has data for it")
        own = {key: getattr(settings, key) for key in figures if key in Look.model_fields}
        look = settings.look(chart.name, chart.main).model_copy(update=own)
        return draw_chart(chart, settings, look)

    def _settings(self, figures: Mapping[str, Any]) -> FigureSettings:
        settings = self._study.figures.updated(figures)
        settings.check_curves(self._study.outline.schemes, self._study.outline.points)
        return settings

    def solution(self, row: Mapping[str, Any]) -> Any:
        """Give the solution behind a row.

        Args:
            row: One of `rows`.

        Returns:
            A `Solution` or a `NetworkSolution`, or None if that trial gave none.
        """
        outline = self._study.outline
        try:
            point = outline.points.index(row["params"])
            scheme = outline.schemes.index(row["scheme"])
            draw = int(row["draw"])
        except (KeyError, TypeError, ValueError, IndexError):
            raise InputError(
                "solution takes one of this study's rows, as in results.rows[0]"
            ) from None
        return self._study.store.solution_at(self._study.number, point, draw, scheme)

    def charts(self) -> dict[str, Chart]:
        """Give the data behind each figure of the report, by the figure's name."""
        return {chart.name: chart for chart in all_charts(self._study, self._study.figures)}

    def add_to(
        self,
        report: Report,
        prefix: str = "",
        charts: Iterable[Chart] | None = None,
        title: str = "",
        text: str = "",
    ) -> None:
        """Add this study to a report, as a section of its page.

        Args:
            report: The report, which may hold several studies.
            prefix: How the names of this study's files start.
            charts: The figures to show, the first of them large. The default is the usual ones.
            title: The heading of the section. The default is the study's title.
            text: A paragraph for the section.
        """
        report.add_study(self._study, prefix, charts, title, text)

    def close(self) -> None:
        """Release the store's file. What has not been read by then can no longer be."""
        self._study.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return render("table.html", table=study_tables.summary_table(self._study, typeset=True))
