"""The figures of a study."""

import collections
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fdbench.report.caveats import OF_EVERY_NUMBER, Topic, of_times, sentences
from fdbench.report.figures.chart import Chart, Series, ShownUnit
from fdbench.report.samples import Sample
from fdbench.report.statistics import Estimate
from fdbench.report.stored import StoredStudy
from fdbench.report.sweeps import is_numeric, main_key, samples_along
from fdbench.text import point_text

MAX_CURVE_POINTS = 400
MAX_SHOWN_DRAWS = 60
MAX_BARS = 20
MAX_SWEEP_CHARTS = 12
MAX_SHOWN_POINTS = 3
MAX_LINE_STYLES = 3
MAX_OVERLAID_CURVES = 8
TIME_LABEL = "Time per draw (s)"

Item = TypeVar("Item")


def _average_series(
    study: StoredStudy, label: str, x: Sequence[Any], samples: Sequence[Sample]
) -> Series:
    averages = [sample.objective if sample.valid else None for sample in samples]
    intervals = [each.interval if each else None for each in averages]
    margins = None
    if label not in study.by_median:
        margins = [each.margin if isinstance(each, Estimate) else None for each in averages]
        intervals = [each and _up_to_worst(study, *each) for each in intervals]
    return Series(
        label,
        x,
        [each.centre if each else math.nan for each in averages],
        margins,
        [sample.valid for sample in samples],
        list(map(len, samples)),
        intervals=intervals,
    )


def _up_to_worst(study: StoredStudy, low: float, high: float) -> tuple[float, float]:
    """A mean cannot be worse than the worst value, such as a rate of zero."""
    if (worst := study.presentation.worst_value) is None:
        return low, high
    return (max(low, worst), high) if study.quantity.maximise else (low, min(high, worst))


def _average_label(study: StoredStudy, unit: str) -> str:
    """An axis shows means unless it says otherwise."""
    quantity = study.quantity
    if study.by_median:
        quantity = replace(quantity, label=f"{study.statistic} {quantity.label}")
    return quantity.label_with(unit)


def _caption(study: StoredStudy, against: str) -> str:
    subject = f"{study.statistic.capitalize()} {study.quantity.label}"
    return f"{subject} against {against}, with 95% intervals."


def _failure_note(samples: Iterable[Sample], fate: str = "") -> str:
    """Names the schemes that have no curve. With a `fate`, also those with failed draws."""
    valid = collections.Counter[str]()
    draws = collections.Counter[str]()
    for sample in samples:
        valid[sample.scheme] += sample.valid
        draws[sample.scheme] += len(sample)
    partial = [
        f"{n - valid[name]}/{n} of {name}" for name, n in draws.items() if 0 < valid[name] < n
    ]
    notes = [f"Failed draws, {fate}: {', '.join(partial)}."] if fate and partial else []
    if missing := [name for name in draws if not valid[name]]:
        notes.append(f"No valid draw: {', '.join(missing)}.")
    return "\n".join(notes)


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)
    return [items[place] for place in places]


def _curves(study: StoredStudy, key: str, samples: Sequence[Sample]) -> list[Series]:
    """One for each scheme."""
    numeric = is_numeric(study, key)
    series = []
    for scheme in study.outline.schemes:
        own = [sample for sample in samples if sample.scheme == scheme]
        x = [sample.point[key] if numeric else str(sample.point[key]) for sample in own]
        series.append(_average_series(study, scheme, x, own))
    return series


def _sweep_chart(study: StoredStudy, key: str, suffix: str, where: str, **fields: Any) -> Chart:
    return Chart(
        f"sweep-{key}{suffix}",
        _caption(study, study.labels.name(key)) + where,
        "lines",
        study.labels.axis(key),
        _average_label(study, study.quantity.unit),
        caveats=sentences(study, Topic.MEDIANS_FOR_MEANS),
        x_column=study.model.column_headings.get(key, key),
        failed_draws=study.failed_draws_text,
        **fields,
    )


def sweep_charts(study: StoredStudy) -> Iterator[Chart]:
    """The objective against each swept parameter, for each setting of the others."""
    for key in study.outline.points[0]:
        settings = itertools.islice(samples_along(study, key).items(), MAX_SWEEP_CHARTS)
        for index, (others, samples) in enumerate(settings):
            suffix, where = (f"-{index}", f" At {others}.") if others else ("", "")
            series = _curves(study, key, samples)
            yield _sweep_chart(
                study, key, suffix, where, series=series, note=_failure_note(samples)
            )


def combined_sweep_chart(study: StoredStudy) -> Chart:
    """The settings of the other keys are colours for one scheme, and else line styles or panels."""
    key = main_key(study)
    every_setting = samples_along(study, key)
    settings = dict(_spread(list(every_setting.items()), MAX_SWEEP_CHARTS))
    schemes = study.outline.schemes
    series = []
    for setting, samples in settings.items():
        for curve in _curves(study, key, samples):
            if len(schemes) == 1:
                series.append(replace(curve, label=setting))
            else:
                series.append(replace(curve, group=setting))
    notes = [_failure_note(study.all_samples())]
    if len(settings) < len(every_setting):
        notes.append(f"This shows {len(settings)} of the {len(every_setting)} other settings.")
    if not notes[0] and any(curve.draws and not any(curve.valid or ()) for curve in series):
        notes.append("A missing curve has no valid draw.")
    where = f" The scheme is {schemes[0]}." if len(schemes) == 1 else ""
    if len(settings) == 1 < len(schemes):
        where = f" At {series[0].group}."
    is_crowded = len(settings) > MAX_LINE_STYLES or len(series) > MAX_OVERLAID_CURVES
    return _sweep_chart(
        *(study, key, "-all", where),
        series=series,
        note="\n".join(filter(None, notes)),
        combined=True,
        panels=is_crowded and len(schemes) > 1 and len(settings) > 1,
    )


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
        _failure_note((s for s in samples if s.by_median), "ranked last and not drawn"),
        _failure_note(
            (s for s in samples if not s.by_median), f"counted as {study.worst_value_text}"
        ),
    ]
    return Chart(
        "cdf",
        f"Distribution of the {study.quantity.label}; {study.failed_draws_text}.",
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
    note = _failure_note(counted, "counted only if they report their steps")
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
        average = _average_series(study, sample.scheme, [seconds], [sample])
        series.append(replace(average, x_margins=[sample.seconds.margin]))
    return Chart(
        "time",
        _caption(study, "mean time"),
        "points",
        TIME_LABEL,
        _average_label(study, study.quantity.unit),
        series,
        log_x=True,
        note=_failure_note(samples),
        caveats=[*sentences(study, Topic.MEDIANS_FOR_MEANS), *times],
        failed_draws=study.failed_draws_text,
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
    yield replace(chart, note=_failure_note(study.all_samples(), "left out"))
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


def all_charts(study: StoredStudy) -> Iterator[Chart]:
    """The main ones are the sweeps, or without any the distribution."""
    swept = bool(study.outline.points[0])
    quantity = study.quantity
    average = ShownUnit(_average_label(study, quantity.shown_unit), quantity.exponent)
    units = {
        quantity.axis_label: ShownUnit(quantity.label_with(quantity.shown_unit), quantity.exponent),
        _average_label(study, quantity.unit): average,
        TIME_LABEL: ShownUnit("Time per draw", is_time=True),
    }
    for chart in _charts(study):
        main = chart.name.startswith("sweep" if swept else "cdf")
        yield with_caveats(replace(chart, main=main, shown_units=units), study)


def _charts(study: StoredStudy) -> Iterator[Chart]:
    """Charts of a single point are made for the first, the middle and the last one.

    A combined chart follows the others of its kind, so the first of a kind is always a plain one.
    """
    yield from sweep_charts(study)
    if len(study.outline.points[0]) > 1:
        yield combined_sweep_chart(study)
    filled = [point for point, samples in enumerate(study.samples) if samples]
    shown = _spread(filled, MAX_SHOWN_POINTS)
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
