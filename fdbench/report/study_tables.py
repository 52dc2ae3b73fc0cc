"""The tables of a study."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from fdbench.api.faults import fault_kind
from fdbench.report.caveats import column_caveats, table_caveats
from fdbench.report.notes import all_notes, brief_notes, shortfall
from fdbench.report.samples import Sample
from fdbench.report.stored import StoredStudy
from fdbench.report.table_formats import Table
from fdbench.store.row import AVERAGED, COLUMNS
from fdbench.text import counted, point_text

FAILURE_HEADER = ["scheme", "point", "draw", "status", "message"]
MAX_TRACEBACKS = 20


def heading(study: StoredStudy) -> str:
    outline = study.outline
    source = study.outline.source
    parts = [
        PurePath(source["channels"] or source["scenario"]).name,
        point_text(source["settings"]),
    ]
    parts += [
        counted(max(outline.draws), "draw"),
        f"seed {source['seed']}",
    ]
    cell = ", ".join(filter(None, parts))
    return f"{cell}: {study.statistic} {_with_interval(study)}"


def _with_interval(study: StoredStudy) -> str:
    interval = "with its 95% interval" if study.by_median else "± 95% interval"
    return f"{study.quantity.label}{study.quantity.in_unit} {interval}"


def _by_point(
    study: StoredStudy,
    rows_at: Callable[[list[Sample]], Iterable[list[str]]],
    typeset: bool = False,
) -> list[list[str]]:
    """A point's heading is as it would be typed, or if `typeset` in the field's words."""
    rows = []
    for point, samples in zip(study.outline.points, study.samples, strict=True):
        if found := list(rows_at(list(samples.values()))):
            text = study.labels.point(point, first_capital=True) if typeset else point_text(point)
            rows += [[text], *found] if point else found
    return rows


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def summary_table(study: StoredStudy, with_metrics: bool = True, typeset: bool = False) -> Table:
    metrics = _metric_names(study) if with_metrics else []
    shown = [name for name in AVERAGED if COLUMNS[name].heading]
    outage = ["outage"] if study.by_median else []

    def row(sample: Sample) -> list[str]:
        gain = study.gain(sample)
        return [
            sample.scheme,
            study.quantity.text(sample.objective),
            *(_number(sample.mean(part), ".2f") for part in ("ul", "dl")),
            study.quantity.text(gain.average if gain else None, "+"),
            f"{sample.valid}/{len(sample)}",
            *(f"{1 - sample.valid / len(sample):.0%}" for _ in outage),
            *(_mean_text(sample, name) for name in shown),
            *_metric_means(sample, metrics),
        ]

    header = [
        "scheme",
        study.quantity.label,
        "UL",
        "DL",
        "gain",
        "valid",
        *outage,
        *(COLUMNS[name].heading for name in shown),
        *metrics,
    ]
    rows = _by_point(study, lambda samples: map(row, samples), typeset)
    caveats = [*table_caveats(study), *column_caveats(study)]
    return Table(heading(study), header, rows, all_notes(study), caveats=caveats)


def _mean_text(sample: Sample, name: str) -> str:
    mean = sample.mean(name)
    return "-" if mean is None else COLUMNS[name].text(mean)


def _metric_names(study: StoredStudy) -> list[str]:
    return list({name: None for sample in study.all_samples() for name in sample.metric_names})


def _metric_means(sample: Sample, names: list[str]) -> list[str]:
    return [_number(sample.mean(f"metric {name}"), ".4g") for name in names]


def terminal_text(study: StoredStudy, verbose: bool = False) -> str:
    """The summary in 80 columns, with every note if `verbose`. Metrics get a table of their own."""
    summary = summary_table(study, with_metrics=False)
    tables = [summary if verbose else replace(summary, notes=brief_notes(study))]
    if names := _metric_names(study):
        rows = _by_point(study, lambda at: ([s.scheme, *_metric_means(s, names)] for s in at))
        tables.append(Table("Means over the valid draws", ["scheme", *names], rows))
    return "\n\n".join(table.terminal() for table in tables)


def tracebacks(study: StoredStudy) -> list[str]:
    """One for each distinct error."""
    found: dict[tuple[str, ...], str] = {}
    for row in study.rows() if study.broke else ():
        if row.traceback and len(found) < MAX_TRACEBACKS:
            text = f"{row.scheme}, draw {row.draw}:\n{row.traceback}"
            found.setdefault(fault_kind(row.traceback), text)
    return list(found.values())


def paired_table(study: StoredStudy) -> Table:
    def rows(samples: list[Sample]) -> Iterator[list[str]]:
        for first, second in itertools.combinations(samples, 2):
            if found := first.gain_over(second):
                counts = map(str, (found.wins, found.ties, found.losses))
                yield [
                    first.scheme,
                    second.scheme,
                    study.quantity.text(found.average, "+"),
                    *counts,
                ]

    return Table(
        f"Paired differences in {_with_interval(study)}; a tie is within 0.1%",
        ["scheme", "against", "difference", "wins", "ties", "losses"],
        _by_point(study, rows, typeset=True),
        [*shortfall(study), *table_caveats(study)],
        text_columns=2,
        caveats=list(table_caveats(study)),
    )


def failures(study: StoredStudy) -> Iterator[list[str]]:
    for row in study.rows():
        if row.status != "ok":
            yield [row.scheme, point_text(row.params), str(row.draw), row.status, row.message]
