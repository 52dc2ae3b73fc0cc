"""Draw a chart at IEEE column width. Markers, dashes and hatches carry it in greyscale."""

import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fdbench.report.charts import Chart
from fdbench.streams import one_line

COLUMN_INCHES, PLOT_INCHES, LINE_INCHES = 3.5, 2.25, 0.14
_STYLE: Any = {
    "font.family": "STIXGeneral",
    "font.size": 8.5,
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
}
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#a0408c", "#8a6d00", "#666666")
_MARKERS = ("o", "s", "^", "D", "v", "x", "P", "*", "<", ">", "h")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 3)))
_FILLS = ("0.95", "0.45", "0.8", "0.62")
_HATCHES = ("", "", "////", "xxxx", "....", "\\\\\\\\", "++++", "oo", "----")


def _label(text: object, width: int) -> str:
    return (
        "\n".join(textwrap.wrap(one_line(str(text)), width, max_lines=3, placeholder="...")) or " "
    )


def save_chart(chart: Chart, stem: Path) -> None:
    """Write stem.pdf and stem.png."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # glyphs that the font lacks
        labels = (
            [] if chart.kind == "bars" else [_label(series.label, 55) for series in chart.series]
        )
        longest = max(map(len, labels), default=1)
        columns = max(1, min(4, 56 // (longest + 8)))
        legend_lines = -(-sum(label.count("\n") + 1 for label in labels) // columns)
        sideways = chart.kind in ("bars", "shares")
        height = PLOT_INCHES
        if sideways:
            names = _bar_names(chart)
            tallest = max(name.count("\n") + 1 for name in names)
            height = 0.55 + (0.12 + LINE_INCHES * tallest) * len(names)
        figure = Figure((COLUMN_INCHES, height + LINE_INCHES * legend_lines), layout="constrained")
        axes = figure.subplots()
        handles = _bars(axes, chart) if sideways else _lines(axes, chart)
        if labels:
            figure.legend(
                handles,
                labels,
                loc="outside upper center",
                ncols=columns,
                frameon=False,
                columnspacing=1.0,
                handlelength=2.6,
                labelspacing=0.25,
                borderpad=0.0,
            )
        figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
        figure.savefig(f"{stem}.png", dpi=300)


def _lines(axes: Any, chart: Chart) -> list[Any]:
    handles = []
    for index, series in enumerate(chart.series):
        x = [_label(value, 12) if isinstance(value, str) else value for value in series.x]
        colour = _COLOURS[index % len(_COLOURS)]
        (line,) = axes.plot(
            x,
            series.y,
            color=colour,
            marker=_MARKERS[index % len(_MARKERS)],
            markerfacecolor="none",
            markeredgewidth=0.8,
            markevery=max(1, len(x) // 8) if chart.kind in ("curves", "steps") else 1,
            linestyle="none" if chart.kind in ("points", "map") else _DASHES[index % len(_DASHES)],
            drawstyle="steps-post" if chart.kind == "steps" else "default",
        )
        handles.append(line)
        if series.margins:
            margins = [margin or 0.0 for margin in series.margins]
            axes.errorbar(
                x,
                series.y,
                margins,
                fmt="none",
                color=colour,
                elinewidth=0.5,
                capsize=1.5,
                capthick=0.5,
            )
    axes.set(xlabel=_label(chart.x_label, 60), ylabel=chart.y_label)
    axes.grid()
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        low, high = np.log10(axes.get_xlim())
        axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    elif chart.x_label in ("Draw", "Iteration"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if chart.kind == "map":
        reach = 1.1 * max(np.hypot(series.x, series.y).max(initial=1.0) for series in chart.series)
        axes.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    return handles


def _bar_names(chart: Chart) -> list[str]:
    """A long scheme breaks between its options."""
    return [
        _label(str(name).replace(":", ": "), 22).replace(": ", ":") for name in chart.series[0].x
    ]


def _bars(axes: Any, chart: Chart) -> list[Any]:
    names = _bar_names(chart)
    handles, left = [], np.zeros(len(names))
    for index, series in enumerate(chart.series):
        bars = axes.barh(
            range(len(names)),
            series.y,
            0.7,
            left=left,
            color=_FILLS[index % len(_FILLS)] if chart.kind == "shares" else "0.7",
            hatch=_HATCHES[index % len(_HATCHES)],
            edgecolor="black",
            linewidth=0.5,
        )
        handles.append(bars)
        left += series.y
    if chart.kind == "bars":
        axes.bar_label(handles[0], fmt="%.1f", padding=2)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set(
        xlabel=chart.y_label, xlim=(0, 1 if chart.kind == "shares" else 1.25 * max(left.max(), 1))
    )
    return handles
