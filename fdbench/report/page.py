"""Write a report: one self-contained page, and each figure and table as files beside it."""

import base64
import contextlib
import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

from fdbench.files.figure_settings import FigureSettings, names_figure
from fdbench.model.errors import InputError
from fdbench.report import study_tables
from fdbench.report.caveats import with_caveats
from fdbench.report.chart import Chart
from fdbench.report.escaping import file_stem, with_minus
from fdbench.report.manifest import read_manifest, renew_manifest
from fdbench.report.stored import StoredStudy
from fdbench.report.study_charts import all_charts
from fdbench.report.table_formats import Table, write_csv
from fdbench.text import one_line, point_text

log = logging.getLogger("fdbench")

MAX_FAILURES_ON_PAGE = 1000


@dataclass(frozen=True)
class Section:
    title: str
    prefix: str = ""  # of its files
    text: str = ""
    tables: Sequence[Table] = ()
    figures: Sequence[dict[str, str]] = ()
    details: Sequence[Table] = ()  # shown after the figures
    folded: Sequence[Table] = field(default_factory=list)
    more_figures: Sequence[dict[str, str]] = ()
    tracebacks: Sequence[str] = ()


def render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("fdbench.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plain"] = one_line
    environment.filters["with_minus"] = with_minus
    return environment.get_template(template).render(values)


class Report:
    """A folder with a page, figures and tables. `Results.add_to` adds a study to it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sections: list[Section] = []
        with self._writing():
            folder.mkdir(parents=True, exist_ok=True)
        self._earlier = read_manifest(folder)
        self._written: set[str] = set()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot write the report to {self.folder}: {error.strerror}"
            ) from None

    @contextlib.contextmanager
    def file(self, name: str) -> Iterator[TextIO]:
        self._written.add(name)
        with self._writing(), (self.folder / name).open("w", encoding="utf-8", newline="") as file:
            yield file

    def write(self, name: str, text: str) -> None:
        with self.file(name) as file:
            file.write(text.rstrip("\n") + "\n")

    def add_study(
        self,
        study: StoredStudy,
        prefix: str = "",
        charts: Iterable[Chart] | None = None,
        title: str = "",
        text: str = "",
        settings: FigureSettings | None = None,
    ) -> None:
        settings = settings or study.figures
        summary = study_tables.summary_table(study, typeset=True)
        paired = study_tables.paired_table(study)
        self.write(f"{prefix}summary.tex", summary.latex(settings.math))
        details = []
        if paired.rows:
            self.write(f"{prefix}paired.tex", paired.latex(settings.math))
            details.append(paired)
        if shown := list(itertools.islice(study_tables.failures(study), MAX_FAILURES_ON_PAGE)):
            with self.file(f"{prefix}failures.csv") as file:
                write_csv(file, study_tables.FAILURE_HEADER, study_tables.failures(study))
            more = []
            if len(shown) == MAX_FAILURES_ON_PAGE:
                more.append(f"These are the first; {prefix}failures.csv has all.")
            details.append(
                Table("Failures", study_tables.FAILURE_HEADER, shown, more, text_columns=5)
            )
        main = list[dict[str, str]]()
        more_figures = list[dict[str, str]]()
        for chart in _chosen(all_charts(study) if charts is None else charts, settings):
            figure = self._figure(
                with_caveats(chart, study), prefix + file_stem(chart.name), settings
            )
            (main if chart.main or charts is not None else more_figures).append(figure)
        title = title or study.outline.title or f"Comparison of {', '.join(study.outline.schemes)}"
        self.sections.append(
            Section(
                title,
                prefix,
                text,
                [summary],
                main or more_figures,
                details,
                _provenance(study),
                more_figures if main else (),
                study_tables.tracebacks(study),
            )
        )

    def add_table(self, title: str, table: Table, stem: str) -> None:
        """Put a section with this table at the top of the page, and write it as CSV and LaTeX."""
        self.write(f"{stem}.csv", table.csv())
        self.write(f"{stem}.tex", table.latex())
        self.sections.insert(0, Section(title, tables=[table]))

    def _figure(self, chart: Chart, stem: str, settings: FigureSettings) -> dict[str, str]:
        from fdbench.report.plotting import draw_chart

        figure = draw_chart(chart, settings, settings.look(chart.name, chart.main))
        with self.file(f"{stem}.csv") as file:
            _write_data(file, chart)
        with self._writing():
            self._written |= {f"{stem}.pdf", f"{stem}.png"}
            figure.savefig(self.folder / f"{stem}.pdf", metadata={"CreationDate": None})
            figure.savefig(self.folder / f"{stem}.png")
            image = base64.b64encode((self.folder / f"{stem}.png").read_bytes()).decode()
        return {"stem": stem, "caption": chart.caption, "image": image}

    def finish(self, title: str, keep_others: bool = False) -> Path:
        """Write the page, remove what is left of an earlier report, and return the page's path.

        With `keep_others`, only the earlier files with the prefix of a study in this one go.
        """
        self.write("index.html", render("page.html", title=title, sections=self.sections))
        replaces = tuple(section.prefix for section in self.sections if section.prefix)
        with self._writing():
            renew_manifest(
                self.folder, self._earlier, self._written, replaces if keep_others else ("",)
            )
        return self.folder / "index.html"


def _chosen(charts: Iterable[Chart], settings: FigureSettings) -> list[Chart]:
    filled = [chart for chart in charts if not chart.is_empty]
    for name in *(settings.only or ()), *settings.by_figure:
        if name != "main" and not any(names_figure(name, chart.name) for chart in filled):
            names = ", ".join(chart.name for chart in filled) or "none"
            log.warning("this study has no figure %s; it has %s", name, names)
    return [chart for chart in filled if settings.wants(chart.name, chart.main)]


def _write_data(file: TextIO, chart: Chart) -> None:
    counts = ("valid", "draws") if any(series.valid for series in chart.series) else ()
    rows = []
    for series in chart.series:
        y = [None if math.isnan(value) else value for value in series.y]
        more = (getattr(series, name) or itertools.repeat(None) for name in ("margins", *counts))
        rows += [(series.label, *values) for values in zip(series.x, y, *more, strict=False)]
    header = ["series", chart.x_column or chart.x_label, chart.y_label, "ci95", *counts]
    if chart.caveats:
        header.append("caveats")
        rows = [(*row, " ".join(chart.caveats)) for row in rows]
    write_csv(file, header, rows)


def _provenance(study: StoredStudy) -> list[Table]:
    schemes = [
        [label, detail["origin"], point_text(detail["options"]), detail["digest"]]
        for label, detail in zip(study.outline.schemes, study.outline.details, strict=True)
    ]
    machines = [
        [point_text(found["machine"]), point_text(found["packages"])]
        for found in study.store.environments(study.number)
    ]
    return [
        Table(
            "Schemes",
            ["scheme", "from", "options", "digest of code and options"],
            schemes,
            text_columns=4,
        ),
        Table("Machines", ["machine", "versions"], machines, text_columns=2),
    ]
