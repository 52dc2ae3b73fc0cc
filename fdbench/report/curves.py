"""The curves and points of a chart, their marks for failed draws, and their axes."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from fdbench.files.figure_settings import Look, Style
from fdbench.model.errors import InputError
from fdbench.report.chart import Chart, Series
from fdbench.report.lettering import Lettering

log = logging.getLogger("fdbench")

_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#a0408c", "#8a6d00", "#666666")
_MARKERS = ("o", "s", "^", "D", "v", "x", "P", "*", "<", ">", "h")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 3)))
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _WithFactor(ScalarFormatter):
    """Writes ×10⁸ at the end of an axis, and not 1e8."""

    def get_offset(self) -> str:
        text = super().get_offset().replace("\N{MINUS SIGN}", "-")
        return "×" + _power_text(float(text), None) if text else ""


def draw_curves(
    axes: Any, chart: Chart, styles: Mapping[str, Style], look: Look, letter: Lettering
) -> tuple[list[tuple[Any, str]], list[str]]:
    """Returns the legend's entries, and the explanation of any marks."""
    handles = []
    ringed = False
    gaps = False
    names = list(dict.fromkeys(x for each in chart.series for x in each.x if isinstance(x, str)))
    # An empty series keeps its place in the order, so a scheme looks the same in every figure.
    for index, series in enumerate(chart.series):
        if series.is_empty:
            continue
        style = styles.get(series.label, Style())
        x = np.array([names.index(each) for each in series.x] if names else series.x, dtype=float)
        line = _draw_line(axes, chart, index, x, style)
        handles.append((line, series.label if style.label is None else style.label))
        if series.margins and look.error_bars:
            _draw_error_bars(axes, x, series, line.get_color())
        ringed |= _mark_failures(axes, x, series, line.get_color())
        gaps |= series.valid is not None and 0 in series.valid
    if names:
        axes.set_xticks(range(len(names)), [letter(name, 12) for name in names])
    _set_axes(axes, chart, look, letter, whole=not names and _has_whole_x(chart))
    explanation = []
    if ringed:
        explanation.append(f"A ring gives valid/all draws; {chart.failed_draws}.")
    if gaps:
        explanation.append("A missing point has no valid draw.")
    return handles, explanation


def _draw_line(axes: Any, chart: Chart, index: int, x: Any, style: Style) -> Any:
    usual = {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": "none" if chart.kind in ("points", "map") else _DASHES[index % len(_DASHES)],
    }
    own = style.model_dump(exclude_none=True, exclude={"label"})
    if chart.kind in ("points", "map"):
        own = {key: value for key, value in own.items() if key != "linestyle" and value != "none"}
    (line,) = axes.plot(
        x,
        chart.series[index].y,
        markerfacecolor="none",
        markeredgewidth=0.8,
        markevery=max(1, len(x) // 8) if chart.kind in ("curves", "steps") else 1,
        drawstyle="steps-post" if chart.kind == "steps" else "default",
        **usual | own,
    )
    return line


def _draw_error_bars(axes: Any, x: Any, series: Series, colour: str) -> None:
    """A bar stops at zero where the mean cannot be negative."""
    y = np.array(series.y, dtype=float)
    margins = np.array([margin or 0.0 for margin in series.margins or ()])
    below = np.minimum(margins, np.nan_to_num(y)) if np.nanmin(y) >= 0 else margins
    axes.errorbar(
        x, y, [below, margins], fmt="none", color=colour, elinewidth=0.5, capsize=1.5, capthick=0.5
    )


def _mark_failures(axes: Any, x: Any, series: Series, colour: str) -> bool:
    """Ring each point that has failed draws, and write its counts beside it."""
    counts = zip(x, series.y, series.valid or (), series.draws or (), strict=False)
    marked = [
        (at, y, f"{valid}/{draws}")
        for at, y, valid, draws in counts
        if valid < draws and np.isfinite(y)
    ]
    for at, y, text in marked:
        axes.scatter(at, y, s=90, facecolors="none", edgecolors=colour, linewidths=0.6, zorder=3)
        right = at < x.max() or len(x) == 1
        axes.annotate(
            text,
            (at, y),
            (5 if right else -5, -8),
            textcoords="offset points",
            ha="left" if right else "right",
            fontsize=6.5,
            color=colour,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.3},
        )
    return bool(marked)


def _has_whole_x(chart: Chart) -> bool:
    return all(isinstance(x, int | np.integer) for series in chart.series for x in series.x)


def _set_axes(axes: Any, chart: Chart, look: Look, letter: Lettering, whole: bool) -> None:
    axes.set_xlabel(letter(chart.x_label if look.x_label is None else look.x_label, 60))
    axes.set_ylabel(letter(chart.y_label if look.y_label is None else look.y_label, 40))
    axes.grid()
    axes.yaxis.set_major_formatter(_WithFactor())
    if chart.kind == "steps":
        axes.xaxis.set_major_formatter(_WithFactor())
    if chart.log_x if look.log_x is None else look.log_x:
        _make_logarithmic(axes, "x", chart, look.x_limits)
        if chart.log_x:  # whole decades
            low, high = np.log10(axes.get_xlim())
            axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    elif whole:
        points = sorted({x for series in chart.series for x in series.x})
        if (
            chart.kind == "lines"
            and len(points) <= 8
            and np.diff(points, prepend=-np.inf).min() >= np.ptp(points) / 10
        ):
            axes.set_xticks(points)
        else:
            axes.xaxis.set_major_locator(
                MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
            )
    if look.log_y:
        _make_logarithmic(axes, "y", chart, look.y_limits)
    if chart.kind == "map":
        reach = 1.1 * max(np.hypot(series.x, series.y).max(initial=1.0) for series in chart.series)
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    if look.x_limits:
        axes.set_xlim(look.x_limits)
    if look.y_limits:
        axes.set_ylim(look.y_limits)


def _make_logarithmic(
    axes: Any, name: str, chart: Chart, limits: tuple[float, float] | None
) -> None:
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
    axis.set_major_formatter(FuncFormatter(_power_text))
    axis.set_minor_formatter(NullFormatter())


def _power_text(value: float, _position: object) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:g}"
    factor, _, exponent = f"{value:.0e}".partition("e")
    return f"{factor}×".removeprefix("1×") + "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
