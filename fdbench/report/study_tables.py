"""The tables of a study."""

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import PurePath

from fdbench import defaults
from fdbench.api.faults import fault_kind
from fdbench.defaults import MAX_MIN
from fdbench.report.caveats import advice, table_caveats
from fdbench.report.quantity import OLD_LABELS
from fdbench.report.samples import Sample
from fdbench.report.stored import StoredStudy
from fdbench.report.table_formats import Table
from fdbench.store.row import AVERAGED, COLUMNS, LIKELY_CAUSE, NO_FLOORS
from fdbench.text import counted, point_text, shortened

FAILURE_HEADER = ["scheme", "point", "draw", "status", "message"]
MAX_TRACEBACKS = 20
MAX_MODES = 12  # in a note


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
    return f"{cell}: mean {study.quantity.label}{study.quantity.in_unit} ± 95% interval"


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
    outage = ["outage"] if study.failed_value is None else []

    def row(sample: Sample) -> list[str]:
        gain = study.gain(sample)
        return [
            sample.scheme,
            study.quantity.text(sample.objective),
            *(_number(sample.mean(part), ".2f") for part in ("ul", "dl")),
            study.quantity.text(gain.estimate if gain else None, "+"),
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
    return Table(
        heading(study), header, rows, list(_notes(study)), caveats=list(table_caveats(study))
    )


def _mean_text(sample: Sample, name: str) -> str:
    mean = sample.mean(name)
    return "-" if mean is None else COLUMNS[name].text(mean)


def _metric_names(study: StoredStudy) -> list[str]:
    return list({name: None for sample in study.all_samples() for name in sample.metric_names})


def _metric_means(sample: Sample, names: list[str]) -> list[str]:
    return [_number(sample.mean(f"metric {name}"), ".4g") for name in names]


def terminal_text(study: StoredStudy, verbose: bool = False) -> str:
    """The summary in 80 columns. Metrics get a table of their own, where they have room."""
    tables = [summary_table(study, with_metrics=False)]
    names = _metric_names(study)
    for first in range(0, len(names), 3):
        some = names[first : first + 3]
        rows = _by_point(study, lambda at: ([s.scheme, *_metric_means(s, some)] for s in at))  # noqa: B023
        tables.append(Table("Means over the valid draws", ["scheme", *some], rows))
    return "\n\n".join(table.terminal() for table in tables)


def _shortfall_note(study: StoredStudy) -> list[str]:
    """One line, if a published FD baseline stands in the study without its best form."""
    designs = collections.defaultdict[tuple[str, object], dict[str, str]](dict)
    for label, detail in zip(study.outline.schemes, study.outline.details, strict=True):
        options = detail["options"]
        if detail["name"] in defaults.FD_BASELINES:
            designs[detail["name"], options.get("groups")][label] = options.get("form")
    short = {
        label: name
        for (name, _), forms in designs.items()
        if not {"best", "(swept)"} & set(forms.values())
        for label in forms
    }
    if not short:
        return []
    names = list(dict.fromkeys(short.values()))
    whose = "its optimiser's" if len(names) == 1 else "their optimisers'"
    is_baseline = list(short) == [study.outline.baseline] and len(study.outline.schemes) > 1
    numbers = "Gains over" if is_baseline else "The rates of"
    return [f"{numbers} {', '.join(names)} include {whose} shortfall; see --form best."]


def _objective_notes(study: StoredStudy) -> Iterator[str]:
    yield from table_caveats(study)
    yield from advice(study)
    if study.failed_value is None:
        yield "Outage is the share of the draws that a scheme did not solve."
    if study.quantity.label not in OLD_LABELS.values():
        yield "UL, DL: the plain sum rate in each direction, in bit/s/Hz."


def _notes(study: StoredStudy) -> Iterator[str]:
    if study.outline.trials == 1:
        for row in study.rows():
            for side, rates in ("UL", row.ul_rates), ("DL", row.dl_rates):
                if rates and row.status == "ok":
                    yield f"{side} rates: {' '.join(f'{rate:.4f}' for rate in rates)}"
    if len(study.outline.schemes) > 1:
        yield f"Gain: over {study.outline.baseline}, draw by draw."
        if any(not sample.valid for sample in study.all_samples()):
            yield "There is no gain of, or over, a scheme with no valid draw."
    yield from _shortfall_note(study)
    yield from _objective_notes(study)
    if study.objective == MAX_MIN:
        yield "UL, DL: the least rate in each direction, without eta."
    fate = f"counted as {study.failed_value_text if study.failed_value else 'zero rate'}"
    if study.failed_value is None:
        fate = "left out"
    for scheme in study.outline.schemes:
        samples = [at[scheme] for at in study.samples if scheme in at]
        modes = sum((sample.modes for sample in samples), collections.Counter[str]())
        statuses = sum((sample.statuses for sample in samples), collections.Counter[str]())
        parts = []
        if modes:
            common = [f"{shortened(mode, 60)} ({n})" for mode, n in modes.most_common(MAX_MODES)]
            more = f" and {len(modes) - MAX_MODES} more" if len(modes) > MAX_MODES else ""
            parts.append(f"modes {', '.join(common)}{more}")
        if capped := sum(sample.capped for sample in samples):
            parts.append(f"{capped} of {statuses.total()} runs hit the iteration cap or stalled")
        if fallbacks := sum(sample.fallbacks for sample in samples):
            parts.append(f"{fallbacks} steps fell back to another solver")
        if slow := sum((sample.slow_paths for sample in samples), collections.Counter[str]()):
            reason = shortened(slow.most_common()[0][0], 200)
            parts.append(f"{slow.total()} of {statuses.total()} runs took a slow path ({reason})")
        if first := next((s.first_failure for s in samples if s.first_failure), None):
            counts = ", ".join(f"{n} {status}" for status, n in statuses.items() if status != "ok")
            reason = first.message.removesuffix(first.disagreement).removesuffix("; ")
            parts.append(f"{counts}, {fate} (draw {first.draw}: {shortened(reason, 450)})")
        if count := sum(sample.causes.total() for sample in samples):
            example = _disagreement(samples)
            parts.append(f"in {count} of {statuses.total()} runs the judge disagrees ({example})")
        if parts:
            yield f"{scheme}: {'; '.join(parts)}."
    infeasible = any(sample.statuses["infeasible"] for sample in study.all_samples())
    if infeasible and study.presentation.get("has_floors", True):
        yield f"Infeasible: the scheme found no point that meets the floors; {NO_FLOORS}."
    if any(sample.modes for sample in study.all_samples()):
        yield f"A mode has {study.model.mode_digits}."


def _disagreement(samples: list[Sample]) -> str:
    """An example. Among many draws one may match a cause by chance, so it must fit a third."""
    causes = sum((sample.causes for sample in samples), collections.Counter[str]())
    examples = {cause: text for each in reversed(samples) for cause, text in each.examples.items()}
    for cause, count in causes.most_common():
        if cause and 3 * count >= causes.total():
            return examples[cause]
    return next(iter(examples.values())).partition(LIKELY_CAUSE)[0]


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
            if found := first.gain_over(second, study.quantity.maximise):
                counts = map(str, (found.wins, found.ties, found.losses))
                yield [
                    first.scheme,
                    second.scheme,
                    study.quantity.text(found.estimate, "+"),
                    *counts,
                ]

    return Table(
        f"Paired differences in {study.quantity.label}{study.quantity.in_unit} ± 95% interval; "
        "a tie is within 0.1%",
        ["scheme", "against", "difference", "wins", "ties", "losses"],
        _by_point(study, rows, typeset=True),
        [*_shortfall_note(study), *table_caveats(study)],
        text_columns=2,
        caveats=list(table_caveats(study)),
    )


def failures(study: StoredStudy) -> Iterator[list[str]]:
    for row in study.rows():
        if row.status != "ok":
            yield [row.scheme, point_text(row.params), str(row.draw), row.status, row.message]
