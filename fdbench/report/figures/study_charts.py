"""The figures of a study."""

import collections
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fdbench.files.figure_settings import FAILED, FigureSettings, names_figure
from fdbench.report.caveats import OF_EVERY_NUMBER, of_times, sentences
from fdbench.report.figures.averages import (
    average_chart,
    average_series,
    failure_note,
    measure_charts,
    spread,
)
from fdbench.report.figures.chart import Chart, Series, ShownUnit
from fdbench.report.measures import Measure
from fdbench.report.samples import Sample
from fdbench.report.stored import StoredStudy
from fdbench.text import point_text

MAX_CURVE_POINTS = 400
MAX_SHOWN_DRAWS = 60
MAX_BARS = 20
MAX_SHOWN_POINTS = 3
TIME_LABEL = "Time per draw (s)"


def _distribution(sample: Sample) -> Series:
    """Where failed draws rank last, the curve starts over 0 or ends under 1 by their share."""
    values = np.sort(sample.values)
    if not sample.valid:
        return Series(sample.scheme, [], [])
    first, last = np.flatnonzero(np.isfinite(values))[[0, -1]]
    ranks = np.unique(np.linspace(first, last, MAX_CURVE_POINTS).astype(int))
    shares = np.append(first, ranks + 1) / len(values)
    return Series(sample.scheme, values[[first, *ranks]].tolist(), shares.tolist())


def cdf_chart(study: StoredStudy, samples: Sequence[Sample]) -> Chart:
    notes = [
        failure_note((s for s in samples if s.by_median), "ranked last and not drawn"),
        failure_note(
            (s for s in samples if not s.by_median), f"counted as {study.measure.worst_value_text}"
        ),
    ]
    return Chart(
        "cdf",
        f"Distribution of the {study.quantity.label}; {study.measure.failed_draws_text}.",
        "steps",
        study.quantity.axis_label,
        "Share of draws",
        list(map(_distribution, samples)),
        note="\n".join(filter(None, notes)),
    )


def _trace_series(study: StoredStudy, sample: Sample) -> Series:
    """That of another objective's problem is left out, since it has another unit."""
    others = *study.presentation.as_sum_rate, *study.presentation.as_max_min
    shown = sample.solved[0] and sample.scheme not in others
    solution = study.solution(sample, int(sample.draws[0])) if shown else None
    trace = list(solution.trace) if solution else []
    return Series(sample.scheme, range(len(trace)), trace)


def trace_chart(study: StoredStudy, samples: Sequence[Sample]) -> Chart:
    differing = ", ".join(sample.scheme for sample in samples if sample.causes)
    failed = ", ".join(sample.scheme for sample in samples if not sample.solved[0])
    notes = [f"The judge does not confirm every trace of {differing}."] if differing else []
    if failed:
        notes.append(f"No valid solution on this draw: {failed}.")
    return Chart(
        "convergence",
        "Convergence on the first draw, in the chosen mode, as each scheme reports it.",
        "curves",
        "Iteration",
        study.quantity.axis_label,
        [_trace_series(study, sample) for sample in samples],
        note="\n".join(notes),
    )


def feasibility_chart(study: StoredStudy, samples: Sequence[Sample]) -> Chart:
    means = {sample.scheme: sample.mean("feasibility_iterations") for sample in samples}
    known = {scheme: mean for scheme, mean in means.items() if mean is not None}
    caption = "Mean iterations to a feasible point, all modes together, failed searches included."
    series = [Series("mean", list(known), list(known.values()))]
    counted = (sample for sample in samples if sample.scheme in known)
    note = failure_note(counted, "counted only if they report their steps")
    labels = "Scheme", "Iterations to feasibility"
    return Chart("feasibility", caption, "bars", *labels, series, note=note)


def draws_chart(study: StoredStudy, samples: Sequence[Sample]) -> Chart:
    shown = slice(MAX_SHOWN_DRAWS)
    series = [
        Series(
            s.scheme, s.draws[shown].tolist(), np.where(s.solved, s.values, np.nan)[shown].tolist()
        )
        for s in samples
    ]
    caption = f"The {study.quantity.label} of each draw, up to the first {MAX_SHOWN_DRAWS}."
    note = "" if all(s.solved[shown].all() for s in samples) else "A failed draw has no marker."
    return Chart("draws", caption, "points", "Draw", study.quantity.axis_label, series, note=note)


def time_chart(study: StoredStudy, samples: Sequence[Sample]) -> Chart:
    times = [caveat.sentence for caveat in of_times(samples)]
    series = []
    for sample in samples:
        seconds = max(sample.mean("seconds") or 0.0, 1e-6)
        average = average_series(study.measure, sample.scheme, [seconds], [sample])
        series.append(replace(average, x_margins=[sample.seconds.margin]))
    chart = average_chart(study.measure, "time", "against mean time", TIME_LABEL, series)
    return replace(
        chart,
        kind="points",
        log_x=True,
        note=failure_note(samples),
        caveats=[*chart.caveats, *times],
    )


def combined_time_chart(study: StoredStudy, points: Sequence[int]) -> Chart:
    """With a panel for each of these points."""
    samples = [sample for point in points for sample in study.samples[point].values()]
    chart = time_chart(study, samples)
    series = []
    for point in (study.outline.points[index] for index in points):
        pairs = zip(samples, chart.series, strict=True)
        own = {sample.scheme: each for sample, each in pairs if sample.point == point}
        group = study.labels.point(point)
        for scheme in study.outline.schemes:
            series.append(replace(own.get(scheme, Series(scheme, [], [])), group=group))
    where = f" It shows {len(points)} of the {len(study.samples)} sweep points."
    has_gaps = not all(sample.valid for sample in samples)
    return replace(
        chart,
        name="time-all",
        caption=chart.caption + (where if len(points) < len(study.samples) else ""),
        series=series,
        note="A missing point has no valid draw." if has_gaps else "",
        combined=True,
        panels=True,
    )


def mode_charts(study: StoredStudy) -> Iterator[Chart]:
    """One for all schemes; over a sweep, also one for each scheme that chose several modes."""
    digits = study.model.mode_digits
    solved = [sample for sample in study.all_samples() if sample.modes]
    totals = collections.defaultdict[str, collections.Counter[str]](collections.Counter)
    for sample in solved:
        totals[sample.scheme] += sample.modes
    chart = _shares("modes", f"The modes chosen: {digits}.", "Scheme", totals)
    yield replace(chart, note=failure_note(study.all_samples(), "left out"))
    for index, (scheme, modes) in enumerate(totals.items()):
        if len(study.samples) > 1 and len(modes) > 1:
            own = [sample for sample in solved if sample.scheme == scheme]
            every = math.ceil(len(own) / MAX_BARS)
            by_point = {point_text(sample.point): sample.modes for sample in own[::every]}
            yield _shares(
                f"modes-scheme{index}", f"The modes of {scheme}: {digits}.", "Point", by_point
            )


def _shares(
    name: str, caption: str, x_label: str, counts: Mapping[str, collections.Counter[str]]
) -> Chart:
    series = [
        Series(mode, list(counts), [modes[mode] / modes.total() for modes in counts.values()])
        for mode in sorted({mode for modes in counts.values() for mode in modes})
    ]
    return Chart(name, caption, "shares", x_label, "Share of valid draws", series)


def layout_chart(study: StoredStudy) -> Chart:
    series = []
    if study.outline.positions:
        sides = zip(
            ("UL users", "DL users", "base station"),
            (*study.outline.positions, [[0.0, 0.0]]),
            strict=True,
        )
        series = [Series(label, [x for x, _ in at], [y for _, y in at]) for label, at in sides]
    return Chart("layout", "The users of the first draw.", "map", "x (m)", "y (m)", series)


def with_caveats(chart: Chart, study: StoredStudy) -> Chart:
    """After its own. The map of the users shows no result."""
    caveats = list(dict.fromkeys([*chart.caveats, *sentences(study, *OF_EVERY_NUMBER)]))
    return chart if chart.kind == "map" else replace(chart, caveats=caveats)


def all_charts(study: StoredStudy, settings: FigureSettings) -> Iterator[Chart]:
    """The main ones are those of `y`, or the objective's sweeps, or else its distribution."""
    main = _main_measure(study, settings)
    quantity = study.quantity
    units = {
        quantity.axis_label: ShownUnit(quantity.label_with(quantity.shown_unit), quantity.exponent),
        TIME_LABEL: ShownUnit("Time per draw", is_time=True),
    }
    main_kind = "sweep" if study.outline.points[0] else "cdf"
    for chart in _objective_charts(study, settings.curves):
        is_main = main is study.measure and chart.name.startswith(main_kind)
        shown_units = {**units, **chart.shown_units}
        yield with_caveats(replace(chart, main=is_main, shown_units=shown_units), study)
    is_asked = main is study.failures or any(
        names_figure(FAILED, name) for name in settings.only or ()
    )
    has_failures = any(sample.valid < len(sample) for sample in study.all_samples())
    for measure in [*study.metrics, *([study.failures] if has_failures or is_asked else [])]:
        for chart in measure_charts(study, measure, settings.curves):
            yield with_caveats(replace(chart, main=measure is main), study)


def _main_measure(study: StoredStudy, settings: FigureSettings) -> Measure:
    """A metric may have the name of one of the others, which then gives way."""
    if settings.y is None:
        return study.measure
    settings.check_y(study.objective, [metric.name for metric in study.metrics])
    return {each.name: each for each in (study.measure, study.failures, *study.metrics)}[settings.y]


def _objective_charts(study: StoredStudy, curves: str | None) -> Iterator[Chart]:
    """Charts of a single point are made for the first, the middle and the last one.

    A combined chart follows the others of its kind, so the first of a kind is always a plain one.
    """
    yield from measure_charts(study, study.measure, curves)
    filled = [point for point, samples in enumerate(study.samples) if samples]
    shown = spread(filled, MAX_SHOWN_POINTS)
    for point in shown:
        text = study.labels.point(study.outline.points[point])
        suffix, where = (f"-point{point}", f" At {text}.") if text else ("", "")
        for make in cdf_chart, draws_chart, trace_chart, feasibility_chart, time_chart:
            chart = make(study, list(study.samples[point].values()))
            yield replace(chart, name=chart.name + suffix, caption=chart.caption + where)
    if len(shown) > 1 and len(study.outline.schemes) > 1:
        yield combined_time_chart(study, shown)
    yield from mode_charts(study)
    yield layout_chart(study)
