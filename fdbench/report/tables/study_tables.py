"""The tables of a study."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

from fdbench.api.faults import fault_kind
from fdbench.report.caveats import OF_AVERAGES, OF_SUMMARY, Topic, sentences
from fdbench.report.measures import Measure
from fdbench.report.samples import Sample
from fdbench.report.statistics import Average
from fdbench.report.stored import StoredStudy
from fdbench.report.tables.notes import all_notes, brief_notes
from fdbench.report.tables.table import Table
from fdbench.report.tables.terminal import table_blocks
from fdbench.store.row import AVERAGED, COLUMNS
from fdbench.text import counted, point_text

FAILURE_HEADER = ["scheme", "point", "draw", "status", "message"]
MAX_TRACEBACKS = 20


def _heading(study: StoredStudy) -> str:
    source = study.outline.source
    parts = [
        PurePath(source["channels"] or source["scenario"]).name,
        point_text(source["settings"]),
        counted(max(study.outline.draws), "draw"),
        f"seed {source['seed']}",
    ]
    return f"{', '.join(filter(None, parts))}: {study.measure.statistic} {_with_interval(study)}"


def _with_interval(study: StoredStudy) -> str:
    interval = "with its 95% interval" if study.by_median else "± 95% interval"
    return f"{study.quantity.label}{study.quantity.in_unit} {interval}"


def _by_point(
    study: StoredStudy,
    rows_at: Callable[[Mapping[str, Sample]], Iterable[list[str]]],
    typeset: bool = False,
) -> list[list[str]]:
    """A point's heading is as it would be typed, or if `typeset` in the field's words."""
    rows = []
    for point, samples in zip(study.outline.points, study.samples, strict=True):
        if found := list(rows_at(samples)):
            text = study.labels.point(point, first_capital=True) if typeset else point_text(point)
            rows += [[text], *found] if point else found
    return rows


def _mean_text(sample: Sample, name: str, text: Callable[[float], str]) -> str:
    mean = sample.mean(name)
    return "-" if mean is None else text(mean)


def summary_table(
    study: StoredStudy, with_metrics: bool = True, typeset: bool = False, narrow: bool = False
) -> Table:
    """In a `narrow` one, the intervals of medians stand in a row of their own."""
    metrics = study.metrics if with_metrics else []
    shown = [name for name in AVERAGED if COLUMNS[name].heading]
    outage = ["outage"] if study.by_median else []
    header = ["scheme", study.quantity.label, "UL", "DL", "gain", "valid", *outage]
    header += [*(COLUMNS[name].heading for name in shown), *map(_metric_heading, metrics)]

    def lines(average: Average | None, sign: str = "") -> list[str]:
        parts = study.quantity.parts(average, sign)
        return parts if narrow else [" ".join(parts)]

    def rows(at: Mapping[str, Sample]) -> Iterator[list[str]]:
        for sample in at.values():
            gain = study.gain(sample, at)
            centre, *interval = lines(sample.average)
            gain_centre, *gain_interval = lines(gain.average if gain else None, "+")
            yield [
                sample.scheme,
                centre,
                *(_mean_text(sample, part, "{:.2f}".format) for part in ("ul", "dl")),
                gain_centre,
                f"{sample.valid}/{len(sample)}",
                *(f"{1 - sample.valid / len(sample):.0%}" for _ in outage),
                *(_mean_text(sample, name, COLUMNS[name].text) for name in shown),
                *_metric_texts(study, sample, metrics),
            ]
            if interval or gain_interval:
                under = ["", "".join(interval), "", "", "".join(gain_interval)]
                yield under + [""] * (len(header) - len(under))

    body = _by_point(study, rows, typeset)
    of_metrics = sentences(study, Topic.METRICS) if with_metrics else []
    caveats = [*sentences(study, *OF_SUMMARY), *of_metrics]
    return Table(_heading(study), header, body, [*all_notes(study), *of_metrics], caveats=caveats)


def _metric_heading(metric: Measure) -> str:
    unit = metric.quantity.shown_unit
    return f"{metric.quantity.label} ({unit})" if unit else metric.quantity.label


def _metric_texts(study: StoredStudy, sample: Sample, metrics: list[Measure]) -> list[str]:
    point = study.outline.points.index(sample.point)
    return [each.quantity.text(each.readings[point][sample.scheme].average) for each in metrics]


def _metric_table(study: StoredStudy) -> Table:
    metrics = study.metrics

    def rows(at: Mapping[str, Sample]) -> Iterator[list[str]]:
        return ([name, *_metric_texts(study, sample, metrics)] for name, sample in at.items())

    counts_all = any(each.worst_value is not None or each.by_median for each in metrics)
    subject = "Metrics" if counts_all else "Means over the valid draws"
    header = ["scheme", *map(_metric_heading, metrics)]
    notes = sentences(study, Topic.METRICS)
    return Table(f"{subject}, with 95% intervals", header, _by_point(study, rows), notes)


def terminal_text(study: StoredStudy, verbose: bool = False) -> str:
    """The summary in 80 columns, with every note if `verbose`. Metrics get a table of their own."""
    summary = summary_table(study, with_metrics=False)
    if len(table_blocks(summary.header, summary.rows, summary.text_columns)) > 1:
        summary = summary_table(study, with_metrics=False, narrow=True)
    tables = [summary if verbose else replace(summary, notes=brief_notes(study))]
    if study.metrics:
        tables.append(_metric_table(study))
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
    def rows(at: Mapping[str, Sample]) -> Iterator[list[str]]:
        for first, second in itertools.combinations(at.values(), 2):
            if found := first.gain_over(second):
                counts = map(str, (found.wins, found.ties, found.losses))
                difference = study.quantity.text(found.average, "+")
                yield [first.scheme, second.scheme, difference, *counts]

    caveats = sentences(study, *OF_AVERAGES, Topic.FAILED_DRAWS)
    return Table(
        f"Paired differences in {_with_interval(study)}; a tie is within 0.1%",
        ["scheme", "against", "difference", "wins", "ties", "losses"],
        _by_point(study, rows, typeset=True),
        [*sentences(study, Topic.OPTIMISER), *caveats],
        text_columns=2,
        caveats=caveats,
    )


def failures(study: StoredStudy) -> Iterator[list[str]]:
    for row in study.rows():
        if row.status != "ok":
            yield [row.scheme, point_text(row.params), str(row.draw), row.status, row.message]
