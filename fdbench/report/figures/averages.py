"""The figures of a measure's averages: against each swept key, or else for each scheme."""

import collections
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fdbench.files.figure_settings import curve_name
from fdbench.report.caveats import Topic, of_measure
from fdbench.report.figures.chart import Chart, Series, ShownUnit
from fdbench.report.measures import Measure
from fdbench.report.samples import Readings
from fdbench.report.statistics import Average, Estimate
from fdbench.report.stored import StoredStudy
from fdbench.report.sweeps import along, is_numeric, main_key, spans_decades

MAX_SWEEP_CHARTS = 12
MAX_LINE_STYLES = 3
MAX_OVERLAID_CURVES = 8

Item = TypeVar("Item")


def _drawn_average(measure: Measure, readings: Readings) -> Average | None:
    if readings.leaves_out_draws or (measure.kind == "objective" and not readings.valid):
        return None
    return readings.average


def average_series(
    measure: Measure, scheme: str, x: Sequence[Any], readings: Sequence[Readings]
) -> Series:
    averages = [_drawn_average(measure, each) for each in readings]
    intervals = [each.interval if each else None for each in averages]
    margins = None
    if scheme not in measure.by_median and measure.kind != "failed":
        margins = [each.margin if isinstance(each, Estimate) else None for each in averages]
        intervals = [each and _up_to_worst(measure, *each) for each in intervals]
    return Series(
        scheme,
        x,
        [each.centre if each else math.nan for each in averages],
        margins,
        None if measure.kind == "failed" else [each.valid for each in readings],
        list(map(len, readings)),
        intervals=intervals,
    )


def _up_to_worst(measure: Measure, low: float, high: float) -> tuple[float, float]:
    """A mean cannot be worse than the worst value, such as a rate of zero."""
    if (worst := measure.worst_value) is None or measure.quantity.maximise is None:
        return low, high
    return (max(low, worst), high) if measure.quantity.maximise else (low, min(high, worst))


def average_chart(
    measure: Measure, name: str, against: str, x_label: str, series: list[Series], **fields: Any
) -> Chart:
    """An axis shows means unless it says otherwise."""
    quantity = measure.quantity
    named = f"{measure.statistic} {quantity.label}"
    subject = quantity.label if measure.kind == "failed" else named
    if measure.by_median:
        quantity = replace(quantity, label=named)
    shown_unit = ShownUnit(quantity.label_with(quantity.shown_unit), quantity.exponent)
    caveats = [each for each in of_measure(measure) if each.topic is Topic.MEDIANS_FOR_MEANS]
    chart = Chart(
        name,
        f"{subject[:1].upper()}{subject[1:]} {against}, with 95% intervals.",
        "lines",
        x_label,
        quantity.axis_label,
        series,
        caveats=[caveat.sentence for caveat in caveats],
        failed_draws=measure.failed_draws_text,
        shown_units={quantity.axis_label: shown_unit},
    )
    if measure.kind == "metric":
        chart = replace(chart, valid_draws="Measured draws")
    if measure.leaves_out_draws:
        chart = replace(chart, missing_points="A point is missing where any draw has no value.")
    return replace(chart, **fields)


def failure_note(readings: Iterable[Readings], fate: str = "") -> str:
    """Names the schemes that have no valid draw. With a `fate`, also those with failed draws."""
    valid = collections.Counter[str]()
    draws = collections.Counter[str]()
    for each in readings:
        valid[each.scheme] += each.valid
        draws[each.scheme] += len(each)
    partial = [
        f"{n - valid[name]}/{n} of {name}" for name, n in draws.items() if 0 < valid[name] < n
    ]
    notes = [f"Failed draws, {fate}: {', '.join(partial)}."] if fate and partial else []
    if missing := [name for name in draws if not valid[name]]:
        notes.append(f"No valid draw: {', '.join(missing)}.")
    return "\n".join(notes)


def _missing_curves(measure: Measure, series: Sequence[Series]) -> str:
    """The note for curves of which no point is drawn."""
    lacking = [
        each for each in series if each.draws and each.is_empty and not any(each.valid or ())
    ]
    names = ", ".join(dict.fromkeys(each.label for each in lacking))
    cause = "No valid draw" if measure.kind == "objective" else "No value"
    return f"{cause}: {names}." if names else ""


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)
    return [items[place] for place in places]


def _curve(
    study: StoredStudy, measure: Measure, key: str, scheme: str, readings: Sequence[Readings]
) -> Series:
    numeric = is_numeric(study, key)
    own = [each for each in readings if each.scheme == scheme]
    x = [each.point[key] if numeric else str(each.point[key]) for each in own]
    return average_series(measure, scheme, x, own)


def _curves(
    study: StoredStudy, measure: Measure, key: str, readings: Sequence[Readings], by: str | None
) -> list[Series]:
    """One for each scheme, and for each value of the swept key `by`."""
    schemes = study.outline.schemes
    if by is None:
        return [_curve(study, measure, key, scheme, readings) for scheme in schemes]
    values = {str(point[by]): point[by] for point in study.outline.points}
    series = []
    for scheme, (text, value) in itertools.product(schemes, values.items()):
        own = [each for each in readings if str(each.point[by]) == text]
        words = value if isinstance(value, str) else study.labels.point({by: value})
        series.append(
            replace(
                _curve(study, measure, key, scheme, own),
                label=curve_name(schemes, scheme, words),
                style=curve_name(schemes, scheme, value),
            )
        )
    return series


def _figure_name(measure: Measure, *parts: str) -> str:
    starts = {"objective": "sweep", "metric": f"metric-{measure.name}", "failed": "failed"}
    return "-".join(filter(None, [starts[measure.kind], *parts]))


def _sweep_chart(
    study: StoredStudy, measure: Measure, key: str, suffix: str, series: list[Series], where: str
) -> Chart:
    chart = average_chart(
        measure,
        _figure_name(measure, key, suffix),
        f"against {study.labels.name(key)}",
        study.labels.axis(key),
        series,
        log_x=spans_decades(study, key),
        x_column=study.model.column_headings.get(key, key),
        note=_missing_curves(measure, series),
    )
    return replace(chart, caption=chart.caption + where)


def _only_scheme(study: StoredStudy) -> str:
    schemes = study.outline.schemes
    return f" The scheme is {schemes[0]}." if len(schemes) == 1 else ""


def _sweep_charts(study: StoredStudy, measure: Measure, by: str | None) -> Iterator[Chart]:
    """Against each swept key but `by`, for each setting of the others."""
    for key in (key for key in study.outline.points[0] if key != by):
        settings = along(study, measure.all_readings(), key, by)
        for index, others in enumerate(itertools.islice(settings, MAX_SWEEP_CHARTS)):
            suffix, where = (str(index), f" At {others}.") if others else ("", "")
            series = _curves(study, measure, key, settings[others], by)
            where += _only_scheme(study) if by else ""
            yield _sweep_chart(study, measure, key, suffix, series, where)


def _combined_chart(study: StoredStudy, measure: Measure, by: str | None) -> Chart:
    """The settings of the other keys are colours for one curve, and else line styles or panels."""
    key = main_key(study, but=by)
    every_setting = along(study, measure.all_readings(), key, by)
    settings = dict(spread(list(every_setting.items()), MAX_SWEEP_CHARTS))
    has_groups = len(study.outline.schemes) > 1 or by is not None
    series = []
    for setting, readings in settings.items():
        for curve in _curves(study, measure, key, readings, by):
            series.append(
                replace(curve, group=setting) if has_groups else replace(curve, label=setting)
            )
    notes = [failure_note(measure.all_readings())]
    if len(settings) < len(every_setting):
        notes.append(f"This shows {len(settings)} of the {len(every_setting)} other settings.")
    if not notes[0] and _missing_curves(measure, series):
        notes.append("A missing curve has no valid draw.")
    where = f" At {series[0].group}." if has_groups and len(settings) == 1 else ""
    is_crowded = len(settings) > MAX_LINE_STYLES or len(series) > MAX_OVERLAID_CURVES
    return replace(
        _sweep_chart(study, measure, key, "all", series, where + _only_scheme(study)),
        note="\n".join(filter(None, notes)),
        combined=True,
        panels=is_crowded and has_groups and len(settings) > 1,
    )


def _scheme_chart(measure: Measure) -> Chart:
    series = [
        average_series(measure, each.scheme, [each.scheme], [each])
        for each in measure.all_readings()
    ]
    note = _missing_curves(measure, series)
    name = _figure_name(measure)
    return average_chart(
        measure, name, "of each scheme", "Scheme", series, kind="points", note=note
    )


def measure_charts(study: StoredStudy, measure: Measure, by: str | None) -> Iterator[Chart]:
    """`by` is the swept key whose values are the curves, if any.

    Without a sweep the objective has none of these, since its figure against time shows the same.
    """
    keys = set(study.outline.points[0]) - {by}
    yield from _sweep_charts(study, measure, by)
    if len(keys) > 1:
        yield _combined_chart(study, measure, by)
    if not keys and measure.kind != "objective":
        yield _scheme_chart(measure)
