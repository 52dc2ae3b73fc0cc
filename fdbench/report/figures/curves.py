"""The curves and points of a chart, with their intervals and their rings for failed draws."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from fdbench.files.figure_settings import Style
from fdbench.report.figures.chart import Chart, Series, groups_of
from fdbench.report.labels import value_text

MAX_LISTED_COUNTS = 4  # of one curve; more are given as a range
MAX_LISTED_CURVES = 10

_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#a0408c", "#8a6d00", "#666666")
_MARKERS = ("o", "s", "^", "D", "v", "x", "P", "*", "<", ">", "h")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 3)))
_GROUP_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")


def x_names(chart: Chart) -> list[str]:
    """The texts along the x axis. There are none if it has numbers."""
    return list(dict.fromkeys(x for each in chart.series for x in each.x if isinstance(x, str)))


def draw_curves(
    panels: Sequence[Any], chart: Chart, styles: Mapping[str, Style], error_bars: bool
) -> list[tuple[Any, str]]:
    """On one axes, or on one for each group. Returns the legend's entries."""
    names = x_names(chart)
    groups = groups_of(chart)
    is_overlaid = len(groups) > 1 and not chart.panels
    handles: dict[int, tuple[Any, str]] = {}
    group_handles = []
    for number, (group, members) in enumerate(groups.items()):
        axes = panels[number if chart.panels else 0]
        dashes = _GROUP_DASHES[number % len(_GROUP_DASHES)]
        if is_overlaid:
            group_handles.append((Line2D([], [], color="0.45", linestyle=dashes), group))
        # An empty series keeps its place in the order, so a scheme looks the same in every figure.
        for index, series in enumerate(members):
            if series.is_empty:
                continue
            style = _style_of(series, styles)
            x = np.array([names.index(each) for each in series.x] if names else series.x, float)
            line = _draw_line(axes, chart, x, series, _line_style(chart, index, style))
            if is_overlaid:
                line.set_linestyle(dashes)
            handles.setdefault(index, (line, series.label if style.label is None else style.label))
            if error_bars:
                _draw_error_bars(axes, x, series, line.get_color())
            if ringed := _ringed(series):
                axes.scatter(
                    *(x[ringed], np.array(series.y)[ringed]),
                    s=90,
                    facecolors="none",
                    edgecolors=line.get_color(),
                    linewidths=0.6,
                    zorder=3,
                )
    return [handles[index] for index in sorted(handles)] + group_handles


def _style_of(series: Series, styles: Mapping[str, Style]) -> Style:
    return styles.get(series.style or series.label, Style())


def _line_style(chart: Chart, index: int, style: Style) -> dict[str, Any]:
    usual = {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": "none" if chart.kind in ("points", "map") else _DASHES[index % len(_DASHES)],
    }
    own = style.model_dump(exclude_none=True, exclude={"label"})
    if chart.kind in ("points", "map"):
        own = {key: value for key, value in own.items() if key != "linestyle" and value != "none"}
    return usual | own


def _draw_line(axes: Any, chart: Chart, x: Any, series: Series, style: dict[str, Any]) -> Any:
    (line,) = axes.plot(
        x,
        series.y,
        markerfacecolor="none",
        markeredgewidth=0.8,
        markevery=max(1, len(x) // 8) if chart.kind in ("curves", "steps") else 1,
        drawstyle="steps-post" if chart.kind == "steps" else "default",
        **style,
    )
    return line


def _draw_error_bars(axes: Any, x: Any, series: Series, colour: str) -> None:
    if not (series.margins or series.x_margins or series.intervals):
        return
    lengths = _bar_lengths(series)
    is_open = np.isinf(lengths)
    axes.errorbar(
        *(x, series.y, np.where(is_open, 0.0, lengths)),
        [margin or 0.0 for margin in series.x_margins] if series.x_margins else None,
        fmt="none",
        color=colour,
        elinewidth=0.5,
        capsize=1.5,
        capthick=0.5,
    )
    for edge, at in np.argwhere(is_open):  # the edge is 0 for the axes' bottom, and 1 for their top
        axes.annotate(
            "",
            xytext=(x[at], series.y[at]),
            textcoords="data",
            xy=(x[at], edge),
            xycoords=("data", "axes fraction"),
            arrowprops={"arrowstyle": "->", "color": colour, "linewidth": 0.5, "shrinkA": 0},
        )


def _bar_lengths(series: Series) -> Any:
    """A row of those under the values, and a row of those over them."""
    if not series.intervals:
        margins = [margin or 0.0 for margin in series.margins or [None] * len(series.y)]
        return np.array([margins, margins])
    ends = [interval or (y, y) for y, interval in zip(series.y, series.intervals, strict=True)]
    return np.abs(np.transpose(ends) - series.y)


def _ringed(series: Series) -> list[int]:
    """The points that are drawn, and have failed draws."""
    counts = zip(series.y, series.valid or (), series.draws or (), strict=False)
    return [at for at, (y, valid, draws) in enumerate(counts) if valid < draws and np.isfinite(y)]


def failure_notes(chart: Chart, styles: Mapping[str, Style], error_bars: bool) -> list[str]:
    """The counts stand under the axes, where they hide no curve and none of each other."""
    notes = []
    if failing := [series for series in chart.series if _ringed(series)]:
        notes.append(f"A ring marks a point with failed draws; {chart.failed_draws}.")
        if len(failing) > MAX_LISTED_CURVES:
            counts = [pair for series in failing for pair in _counts(series)]
            notes.append(f"{chart.valid_draws}: {_count_range(counts)}.")
        else:
            notes.append(" ".join(_counts_by_group(chart, styles)))
    gaps = [
        valid
        for series in chart.series
        for y, valid in zip(series.y, series.valid or (), strict=False)
        if np.isnan(y) and (valid or not series.is_empty)
    ]
    if gaps and chart.missing_points:
        notes.append(chart.missing_points)
    elif any(gaps):
        notes.append("A point is missing where half or more of the draws failed.")
    elif gaps:
        notes.append("A missing point has no valid draw.")
    if error_bars and any(np.isinf(_bar_lengths(series)).any() for series in chart.series):
        notes.append("An arrow marks an interval that failed draws leave without an end.")
    return notes


def panel_mark(number: int) -> str:
    return f"({chr(ord('a') + number % 26)})"


def _counts_by_group(chart: Chart, styles: Mapping[str, Style]) -> Iterator[str]:
    groups = groups_of(chart)
    for number, (group, members) in enumerate(groups.items()):
        where = f" in {panel_mark(number)}" if chart.panels else f" at {group}"
        if texts := [_counts_text(series, styles) for series in members if _ringed(series)]:
            yield f"{chart.valid_draws}{where if len(groups) > 1 else ''}: {'; '.join(texts)}."


def _counts(series: Series) -> list[tuple[int, int]]:
    pairs = list(zip(series.valid or (), series.draws or (), strict=False))
    return [pairs[at] for at in _ringed(series)]


def _count_range(counts: Sequence[tuple[int, int]]) -> str:
    ends = dict.fromkeys(f"{valid}/{draws}" for valid, draws in (min(counts), max(counts)))
    return f"{' to '.join(ends)} at {len(counts)} points"


def _counts_text(series: Series, styles: Mapping[str, Style]) -> str:
    name = _style_of(series, styles).label or series.label
    counts = _counts(series)
    if len(counts) > MAX_LISTED_COUNTS:
        return f"{name} {_count_range(counts)}"
    texts = [f"{valid}/{draws}" for valid, draws in counts]
    if len(series.x) > 1:
        places = (value_text(series.x[at]) for at in _ringed(series))
        texts = [f"{text} at {place}" for text, place in zip(texts, places, strict=True)]
    return f"{name} {', '.join(texts)}"
