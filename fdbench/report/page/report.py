"""Write a report: one self-contained page, and each figure and table as files beside it."""

import contextlib
import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from fdbench.files.figure_settings import FigureSettings, names_figure
from fdbench.model.errors import InputError
from fdbench.report.escaping import file_stem, with_minus, write_csv
from fdbench.report.figures.chart import Chart
from fdbench.report.figures.files import Image, figure_latex, write_data, write_figure
from fdbench.report.figures.study_charts import TIME_LABEL, all_charts, with_caveats
from fdbench.report.page.conclusion import conclusion
from fdbench.report.page.manifest import read_manifest, renew_manifest
from fdbench.report.page.privacy import without_names
from fdbench.report.page.provenance import Provenance, provenance
from fdbench.report.page.references import References
from fdbench.report.stored import StoredStudy
from fdbench.report.tables import study_tables
from fdbench.report.tables.table import Table
from fdbench.store.digests import path_digest
from fdbench.text import one_line

log = logging.getLogger("fdbench")

MAX_FAILURES_ON_PAGE = 1000
REFERENCES = "references.bib"
DEFAULT_TITLE = "fdbench report"  # a page of one study has that study's title instead


@dataclass(frozen=True)
class Section:
    """Its parts stand on the page in this order."""

    title: str
    prefix: str = ""  # of its files
    conclusion: str = ""
    lead: Image | None = None
    text: str = ""
    table: Table | None = None
    figures: Sequence[Image] = ()
    cost: Image | None = None
    # These three are folded away.
    more_figures: Sequence[Image] = ()
    details: Sequence[tuple[str, Table]] = ()  # each after its heading
    tracebacks: Sequence[str] = ()
    provenance: Provenance | None = None


def render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("fdbench.report.page")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plain"] = lambda text: one_line(without_names(text))
    environment.filters["with_minus"] = with_minus
    return environment.get_template(template).render(values)


class Report:
    """A folder with a page, figures and tables.

    `Results.add_to` adds a study to it, `add_table` adds a table, and `finish` writes the page.

    Args:
        folder: Where to write. It is made if it does not exist.

    Attributes:
        folder: Where it writes.
        sections: The sections of the page so far, in their order.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sections: list[Section] = []
        with self._writing():
            folder.mkdir(parents=True, exist_ok=True)
        self._earlier = read_manifest(folder)
        self._written: set[str] = set()
        self._references = References()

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
        """Open a text file of the report for writing, in a `with` block.

        A later report in the folder removes the file, unless it writes it too.

        Args:
            name: The file's name in the folder.
        """
        self._written.add(name)
        with self._writing(), (self.folder / name).open("w", encoding="utf-8", newline="") as file:
            yield file

    def write(self, name: str, text: str) -> None:
        """Write a whole text file of the report.

        Args:
            name: The file's name in the folder.
            text: Its content.
        """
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
        """Write a study's files and add its section. Plugins reach it through `Results.add_to`.

        Args:
            study: A study in a store.
            prefix: How the names of its files start.
            charts: The figures to show, the first of them large. The default is the usual ones.
            title: The heading of the section. The default is the study's title.
            text: A paragraph for the section.
            settings: The settings of the figures. The default is the study's own.
        """
        settings = settings or study.figures
        summary = without_names(study_tables.summary_table(study, typeset=True))
        self.write(f"{prefix}summary.tex", summary.latex(settings.math))
        chosen = _chosen(all_charts(study, settings) if charts is None else charts, settings)
        lead, cost = _large_charts(study, chosen, are_given=charts is not None)
        images = {}
        shown = list[Image]()
        folded = list[Image]()
        for chart in chosen:
            is_large = chart is lead or chart is cost
            image = self._figure(with_caveats(chart, study), prefix, settings, is_large)
            if is_large:
                images["lead" if chart is lead else "cost"] = image
            elif charts is None or (chart.main and lead and lead.combined):
                folded.append(image)
            else:
                shown.append(image)
        self._references.add(study)
        self.sections.append(
            Section(
                title or study.title,
                prefix,
                conclusion(study, settings.y),
                images.get("lead"),
                text,
                summary,
                shown,
                images.get("cost"),
                folded,
                list(self._details(study, prefix, settings)),
                study_tables.tracebacks(study),
                provenance(study),
            )
        )

    def _details(
        self, study: StoredStudy, prefix: str, settings: FigureSettings
    ) -> Iterator[tuple[str, Table]]:
        paired = without_names(study_tables.paired_table(study))
        if paired.rows:
            self.write(f"{prefix}paired.tex", paired.latex(settings.math))
            yield "Paired differences between all schemes", paired
        if shown := list(itertools.islice(study_tables.failures(study), MAX_FAILURES_ON_PAGE)):
            header = study_tables.FAILURE_HEADER
            with self.file(f"{prefix}failures.csv") as file:
                write_csv(file, header, map(without_names, study_tables.failures(study)))
            more = []
            if len(shown) == MAX_FAILURES_ON_PAGE:
                more.append(f"These are the first; {prefix}failures.csv has all.")
            yield "Failed trials", Table("Failures", header, shown, more, text_columns=5)

    def add_table(self, title: str, table: Table, stem: str, summary: Table | None = None) -> None:
        """Put a section with a table before the others, and write the table as CSV and LaTeX.

        Args:
            title: The heading of the section.
            table: The table.
            stem: The name of its files, without a suffix.
            summary: A shorter table for the page to show, which then folds the full one away.
        """
        self.write(f"{stem}.csv", table.csv())
        self.write(f"{stem}.tex", table.latex())
        details = [("The full table", table)] if summary else []
        self.sections.insert(0, Section(title, table=summary or table, details=details))

    def _figure(self, chart: Chart, prefix: str, settings: FigureSettings, is_large: bool) -> Image:
        stem = prefix + file_stem(chart.name)
        chart = without_names(chart)
        styles = {without_names(label): style for label, style in settings.styles.items()}
        settings = settings.model_copy(update={"styles": styles})
        with self._writing():
            image = write_figure(chart, self.folder, stem, settings, is_large)
        self._written |= {f"{stem}.pdf", f"{stem}.png"}
        with self.file(f"{stem}.csv") as file:
            write_data(file, chart)
        self.write(f"{stem}.figure.tex", figure_latex(image, settings.math))
        return image

    def _write_references(self) -> str:
        """Returns the file's name. A paper's folder often has a references.bib of its own."""
        name = REFERENCES
        path = self.folder / name
        if path.exists() and path_digest(str(path)) != self._earlier.get(name):
            name = f"fdbench-{REFERENCES}"
            log.warning("%s is not as fdbench wrote it, so the entries are in %s", path, name)
        self.write(name, self._references.text())
        return name

    def finish(
        self, title: str, keep_others: bool | Sequence[str] = False, lead: str | None = None
    ) -> Path:
        """Write the page and `references.bib`, and remove what is left of an earlier report.

        Args:
            title: The title of the page.
            keep_others: Whether the files of an earlier report stay, or the prefixes of those
                that stay. Those with the prefix of a study in this report always go.
            lead: The prefix of a study whose main figure and result also open the page.

        Returns:
            The path of the page.
        """
        page = render(
            "page.html",
            title=title,
            default_title=DEFAULT_TITLE,
            sections=self.sections,
            opening=next((each for each in self.sections if each.prefix == lead), None),
            references=self._references.listed(),
            references_file=self._write_references(),
        )
        self.write("index.html", page)
        own = tuple(section.prefix for section in self.sections if section.prefix)
        kept = ("",) if keep_others is True else tuple(keep_others or ())

        def is_stale(name: str) -> bool:
            return name.startswith(own) or not name.startswith(kept)

        with self._writing():
            renew_manifest(self.folder, self._earlier, self._written, is_stale)
        return self.folder / "index.html"


def _chosen(charts: Iterable[Chart], settings: FigureSettings) -> list[Chart]:
    filled = [chart for chart in charts if not chart.is_empty]
    for name in *(settings.only or ()), *settings.by_figure:
        if name != "main" and not any(names_figure(name, chart.name) for chart in filled):
            names = ", ".join(chart.name for chart in filled) or "none"
            log.warning("this study has no figure %s; it has %s", name, names)
    return [chart for chart in filled if settings.wants(chart.name, chart.main)]


def _large_charts(
    study: StoredStudy, charts: Sequence[Chart], are_given: bool
) -> tuple[Chart | None, Chart | None]:
    """The one that leads the section, and the one of the objective against time."""
    ranked = sorted(charts, key=lambda chart: not chart.combined)
    main = [chart for chart in ranked if chart.main and (chart.combined or not are_given)]
    lead = next(iter(main or charts), None)
    costs = [chart for chart in ranked if chart.x_label == TIME_LABEL and chart is not lead]
    return lead, costs[0] if costs and len(study.outline.schemes) > 1 else None
