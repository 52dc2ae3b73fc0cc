"""The labels, scales, ticks and limits of a chart's axes."""

import functools
import logging
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from fdbench.files.figure_settings import Look
from fdbench.model.errors import InputError
from fdbench.report.figures.chart import Chart, ShownUnit
from fdbench.report.figures.curves import x_names
from fdbench.report.figures.lettering import Lettering
from fdbench.report.quantity import power_of_ten

log = logging.getLogger("fdbench")


class _WithFactor(ScalarFormatter):
    """Writes ×10⁸ at the end of an axis, and not 1e8."""

    def get_offset(self) -> str:
        text = super().get_offset().replace("\N{MINUS SIGN}", "-")
        return "×" + _power_text(float(text)) if text else ""


def shown_unit(chart: Chart, look: Look, name: str) -> ShownUnit:
    """Of the axis x or y. A label that the user gave names the data's own unit."""
    label = getattr(chart, f"{name}_label")
    given = getattr(look, f"{name}_label")
    return chart.shown_units.get(label, ShownUnit(label)) if given is None else ShownUnit(given)


def set_axes(axes: Any, chart: Chart, look: Look, letter: Lettering) -> None:
    """All but their labels, which panels share."""
    axes.grid(visible=True)
    names = x_names(chart)
    _set_ticks(axes.yaxis, shown_unit(chart, look, "y"))
    if names:
        axes.set_xticks(range(len(names)), [letter(name, 12) for name in names])
        if chart.kind == "points":
            axes.set_xlim(-0.5, len(names) - 0.5)
    else:
        _set_ticks(axes.xaxis, shown_unit(chart, look, "x"))
    if _has_log_x(chart, look):
        _make_logarithmic(axes, "x", chart, look)
        if chart.log_x and chart.kind != "lines":  # whole decades
            low, high = np.log10(axes.get_xlim())
            axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    elif all(isinstance(x, int | np.integer) for series in chart.series for x in series.x):
        _set_whole_ticks(axes, chart)
    if look.log_y:
        _make_logarithmic(axes, "y", chart, look)
    if chart.kind == "map":
        reach = 1.1 * max(np.hypot(series.x, series.y).max(initial=1.0) for series in chart.series)
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    if look.x_limits:
        axes.set_xlim(look.x_limits)
    if look.y_limits:
        axes.set_ylim(look.y_limits)


def _has_log_x(chart: Chart, look: Look) -> bool:
    """A sweep's default gives way to limits that reach zero."""
    if look.log_x is not None:
        return look.log_x
    reaches_zero = look.x_limits is not None and min(look.x_limits) <= 0
    return chart.log_x and not (reaches_zero and chart.kind == "lines")


def _set_ticks(axis: Any, unit: ShownUnit) -> None:
    """Of a linear axis, whose tick at zero can be off by a rounding error."""

    def text(value: float, position: object) -> str:
        is_zero = abs(value) < 1e-12 * np.ptp(axis.get_view_interval())
        return _tick_text(unit, 0.0 if is_zero else value, position)

    is_plain = not (unit.exponent or unit.is_time)
    axis.set_major_formatter(_WithFactor() if is_plain else FuncFormatter(text))


def _set_whole_ticks(axes: Any, chart: Chart) -> None:
    most = 5 if chart.panels else 8
    points = sorted({x for series in chart.series for x in series.x})
    is_spread = np.diff(points, prepend=-np.inf).min() >= np.ptp(points) / (most + 2)
    if chart.kind == "lines" and len(points) <= most and is_spread:
        axes.set_xticks(points)
    else:
        locator = MaxNLocator(most - 1, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        axes.xaxis.set_major_locator(locator)


def _make_logarithmic(axes: Any, name: str, chart: Chart, look: Look) -> None:
    limits = getattr(look, f"{name}_limits")
    values = [value for series in chart.series for value in getattr(series, name) if value == value]
    positive = [value for value in values if not isinstance(value, str) and value > 0]
    if not positive or (limits and min(limits) <= 0):
        raise InputError(f"figures: log_{name} needs values and limits over 0, unlike {chart.name}")
    if len(positive) < len(values) and chart.kind != "steps":
        log.warning("log_%s leaves out the points of %s that are not over 0", name, chart.name)
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = sorted(limits or (min(positive), max(positive)))
    if high < 30 * low and not chart.log_x:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else range(1, 10)))
    unit = shown_unit(chart, look, name)
    has_powers = not all(_is_short(end / 10.0**unit.exponent) for end in (low, high))
    text = _log_tick_text if has_powers and not unit.is_time else _tick_text
    axis.set_major_formatter(FuncFormatter(functools.partial(text, unit)))
    axis.set_minor_formatter(NullFormatter())


def _tick_text(unit: ShownUnit, value: float, _position: object) -> str:
    if unit.is_time:
        return f"{1e3 * value:g} ms" if 0 < value < 1 else f"{value:g} s"
    text = _power_text(abs(value) / 10.0**unit.exponent)
    return "\N{MINUS SIGN}" + text if value < 0 else text


def _log_tick_text(unit: ShownUnit, value: float, _position: object) -> str:
    return _as_power(value / 10.0**unit.exponent)


def _is_short(value: float) -> bool:
    return not value or 1e-3 <= value < 1e5


def _power_text(value: float) -> str:
    return f"{value:.10g}" if _is_short(value) else _as_power(value)


def _as_power(value: float) -> str:
    factor, _, exponent = f"{value:e}".partition("e")
    return f"{float(factor):g}×".removeprefix("1×") + power_of_ten(int(exponent))
