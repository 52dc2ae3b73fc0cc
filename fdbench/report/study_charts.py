"""The figures of a study."""

import collections
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fdbench.report.caveats import with_caveats
from fdbench.report.chart import Chart, Series, ShownUnit
from fdbench.report.samples import Sample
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


def _at(study: StoredStudy, point: int) -> tuple[str, str]:
    """What tells a point's chart from the others: in its name, and in its caption."""
    text = study.labels.point(study.outline.points[point])
    return (f"-point{point}", f" At {text}.") if text else ("", "")


def _mean_series(label: str, x: Sequence[Any], samples: Sequence[Sample]) -> Series:
    estimates = [sample.objective if sample.valid else None for sample in samples]
    return Series(
        label,
        x,
        [each.mean if each else math.nan for each in estimates],
        [each.margin if each else None for each in estimates],
        [sample.valid for sample in samples],
        list(map(len, samples)),
    )


def _failure_note(samples: Iterable[Sample], fate: str = "") -> str:
    """Names the schemes that have no curve. With a `fate`, also those with failed draws."""
    samples = list(samples)
    solved = {sample.scheme for sample in samples if sample.valid}
    missing = dict.fromkeys(sample.scheme for sample in samples if sample.scheme not in solved)
    partial = [
        f"{len(s) - s.valid}/{len(s)} of {s.scheme}" for s in samples if 0 < s.valid < len(s)
    ]
    notes = [f"Failed draws, {fate}: {', '.join(partial)}."] if fate and partial else []
    if missing:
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
        series.append(_mean_series(scheme, x, own))
    return series


def _sweep_chart(study: StoredStudy, key: str, suffix: str, where: str, **fields: Any) -> Chart:
    return Chart(
        f"sweep-{key}{suffix}",
        f"Mean {study.quantity.label} against {study.labels.name(key)}, with 95% intervals.{where}",
        "lines",
        study.labels.axis(key),
        study.quantity.axis_label,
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
    if not notes[0] and any(curve.is_empty and curve.draws for curve in series):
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


def cdf_chart(study: StoredStudy, point: int) -> Chart:
    series = []
    samples = study.samples[point].values()
    for sample in samples:
        values = np.sort(sample.values[sample.counted])
        if not (sample.valid and len(values)):
            series.append(Series(sample.scheme, [], []))
            continue
        ranks = np.unique(np.linspace(0, len(values) - 1, MAX_CURVE_POINTS).astype(int))
        shares = [0.0, *((ranks + 1) / len(values))]
        series.append(Series(sample.scheme, values[[0, *ranks]].tolist(), shares))
    suffix, where = _at(study, point)
    counted = f"counted as {study.failed_value_text}"
    return Chart(
        f"cdf{suffix}",
        f"Distribution of the {study.quantity.label}; {study.failed_draws_text}.{where}",
        "steps",
        study.quantity.axis_label,
        "Share of draws",
        series,
        note=_failure_note(samples, "left out for all" if study.failed_value is None else counted),
    )


def _trace_series(study: StoredStudy, sample: Sample) -> Series:
    shown = sample.solved[0] and sample.scheme not in study.as_sum_rate  # in another unit
    solution = study.solution(sample, int(sample.draws[0])) if shown else None
    trace = list(solution.trace) if solution else []
    return Series(sample.scheme, range(len(trace)), trace)


def trace_chart(study: StoredStudy, point: int) -> Chart:
    samples = study.samples[point].values()
    suffix, where = _at(study, point)
    differing = ", ".join(sample.scheme for sample in samples if sample.causes)
    return Chart(
        f"convergence{suffix}",
        f"Convergence on the first draw, in the chosen mode, as each scheme reports it.{where}",
        "curves",
        "Iteration",
        study.quantity.axis_label,
        [_trace_series(study, sample) for sample in samples],
        note=f"The judge does not confirm every trace of {differing}." if differing else "",
    )


def feasibility_chart(study: StoredStudy, point: int) -> Chart:
    means = {s.scheme: s.mean("feasibility_iterations") for s in study.samples[point].values()}
    known = {scheme: mean for scheme, mean in means.items() if mean is not None}
    suffix, where = _at(study, point)
    caption = (
        f"Mean iterations to a feasible point, all modes together, failed searches included.{where}"
    )
    series = [Series("mean", list(known), list(known.values()))]
    return Chart(
        f"feasibility{suffix}", caption, "bars", "Scheme", "Iterations to feasibility", series
    )


def draws_chart(study: StoredStudy, point: int) -> Chart:
    samples = study.samples[point].values()
    shown = slice(MAX_SHOWN_DRAWS)
    series = [
        Series(
            s.scheme, s.draws[shown].tolist(), np.where(s.solved, s.values, np.nan)[shown].tolist()
        )
        for s in samples
    ]
    suffix, where = _at(study, point)
    caption = f"The {study.quantity.label} of each draw, up to the first {MAX_SHOWN_DRAWS}.{where}"
    note = "" if all(s.solved[shown].all() for s in samples) else "A failed draw has no marker."
    return Chart(
        f"draws{suffix}", caption, "points", "Draw", study.quantity.axis_label, series, note=note
    )


def time_chart(study: StoredStudy, point: int) -> Chart:
    samples = study.samples[point].values()
    series = []
    for sample in samples:
        seconds = max(sample.mean("seconds") or 0.0, 1e-6)
        mean = _mean_series(sample.scheme, [seconds], [sample])
        series.append(replace(mean, x_margins=[sample.seconds.margin]))
    suffix, where = _at(study, point)
    return Chart(
        f"time{suffix}",
        f"Mean {study.quantity.label} against mean time, with 95% intervals.{where}",
        "points",
        TIME_LABEL,
        study.quantity.axis_label,
        series,
        log_x=True,
        note=_failure_note(samples),
        failed_draws=study.failed_draws_text,
    )


def combined_time_chart(study: StoredStudy, points: Sequence[int]) -> Chart:
    """With a panel for each of these points."""
    series = []
    for point in points:
        chart = time_chart(study, point)
        own = {each.label: each for each in chart.series}
        group = study.labels.point(study.outline.points[point])
        for scheme in study.outline.schemes:
            series.append(replace(own.get(scheme, Series(scheme, [], [])), group=group))
    where = f" It shows {len(points)} of the {len(study.samples)} sweep points."
    caption = f"Mean {study.quantity.label} against mean time, with 95% intervals."
    has_gaps = any(each.is_empty and each.draws for each in series)
    return replace(
        chart,
        name="time-all",
        caption=caption + (where if len(points) < len(study.samples) else ""),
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
    yield _shares("modes", f"The modes chosen: {digits}.", "Scheme", totals)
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


def all_charts(study: StoredStudy) -> Iterator[Chart]:
    """The main ones are the sweeps, or without any the distribution."""
    swept = bool(study.outline.points[0])
    quantity = study.quantity
    units = {
        quantity.axis_label: ShownUnit(quantity.label_with(quantity.shown_unit), quantity.exponent),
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
        for make in cdf_chart, draws_chart, trace_chart, feasibility_chart, time_chart:
            yield make(study, point)
    if len(shown) > 1 and len(study.outline.schemes) > 1:
        yield combined_time_chart(study, shown)
    yield from mode_charts(study)
    yield layout_chart(study)
