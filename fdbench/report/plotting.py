"""Draw a chart at IEEE column width. Markers, dashes and hatches carry it in greyscale."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from fdbench.files.figure_settings import FigureSettings, Look
from fdbench.report.chart import Chart
from fdbench.report.curves import draw_curves
from fdbench.report.lettering import Lettering

PLOT_INCHES = 2.25
LINE_INCHES = 0.14
CHARACTERS_PER_INCH = 16
_STYLE = {
    "font.size": 8.5,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "pdf.fonttype": 42,  # IEEE refuses Type 3 fonts
    "ps.fonttype": 42,
    "savefig.dpi": 300,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
}
_FILLS = ("0.95", "0.45", "0.8", "0.62")
_HATCHES = ("", "", "////", "xxxx", "....", "\\\\\\\\", "++++", "oo", "----")


class StyledFigure(Figure):
    """Keeps its style whenever it is drawn or saved, and shows itself in a notebook."""

    style: Any = None

    @contextlib.contextmanager
    def styled(self) -> Iterator[None]:
        with mpl.rc_context(self.style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            yield

    def draw(self, renderer: Any) -> None:
        with self.styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self.styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=170)
        return image.getvalue()


def draw_chart(chart: Chart, settings: FigureSettings, look: Look) -> StyledFigure:
    letter = Lettering(settings.font, settings.math)
    figure = StyledFigure(layout="constrained")
    figure.style = _STYLE | {"font.family": list(letter.fonts), "text.parse_math": settings.math}
    characters = round(CHARACTERS_PER_INCH * look.width)
    with figure.styled():
        axes = figure.subplots()
        height = PLOT_INCHES
        notes = chart.note.splitlines()
        if chart.kind in ("bars", "shares"):
            handles, height = _draw_bars(axes, chart, look, letter)
        else:
            handles, explanation = draw_curves(axes, chart, settings.styles, look, letter)
            notes = explanation + notes
        if handles and look.legend != "none":
            height += _add_legend(axes, handles, look, letter, characters)
        lines = [letter(note, round(1.3 * characters)) for note in notes if note]
        lines += [letter(caveat, round(1.3 * characters), lines=12) for caveat in chart.caveats]
        if text := "\n".join(lines):
            figure.supxlabel(text, fontsize=7)
            height += 0.85 * LINE_INCHES * (text.count("\n") + 1)
        figure.set_size_inches(look.width, look.height or height)
    return figure


def _add_legend(
    axes: Any, handles: list[tuple[Any, str]], look: Look, letter: Lettering, characters: int
) -> float:
    """Returns the height that it needs outside the axes, in inches."""
    artists = [each[0] for each in handles]
    labels = [letter(each[1], 55) for each in handles]
    columns = max(1, min(4, characters // (max(map(len, labels)) + 8)))
    outside = look.legend == "above"
    options: dict[str, Any] = {"columnspacing": 1.0, "handlelength": 2.6, "labelspacing": 0.25}
    if outside:
        options |= {
            "loc": "outside upper center",
            "ncols": columns,
            "frameon": False,
            "borderpad": 0,
        }
    else:
        options |= {"loc": look.legend, "fontsize": 8, "fancybox": False}
    # The labels are set afterwards, because Matplotlib drops any that start with an underscore.
    legend = (axes.figure if outside else axes).legend(artists, ["-"] * len(labels), **options)
    legend.get_frame().set_linewidth(0.4)
    for artist, text, label in zip(artists, legend.get_texts(), labels, strict=True):
        artist.set_label(label)
        text.set_text(label)
    lines = sum(label.count("\n") + 1 for label in labels)
    return LINE_INCHES * math.ceil(lines / columns) if outside else 0.0


def _draw_bars(
    axes: Any, chart: Chart, look: Look, letter: Lettering
) -> tuple[list[tuple[Any, str]], float]:
    """They lie sideways. Returns the legend's entries, and the height in inches."""
    # A long scheme breaks between its options.
    names = [letter(str(x).replace(":", ": "), 22).replace(": ", ":") for x in chart.series[0].x]
    handles = []
    left = np.zeros(len(names))
    shares = chart.kind == "shares"
    for index, series in enumerate(chart.series):
        bars = axes.barh(
            range(len(names)),
            series.y,
            0.7,
            left=left,
            color=_FILLS[index % len(_FILLS)] if shares else "0.7",
            hatch=_HATCHES[index % len(_HATCHES)],
            edgecolor="black",
            linewidth=0.5,
        )
        handles.append((bars, series.label))
        left += series.y
    if not shares:
        axes.bar_label(handles[0][0], fmt="%.1f", padding=2)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set(
        xlabel=letter(chart.y_label if look.x_label is None else look.x_label, 60),
        xlim=look.x_limits or (0, 1 if shares else 1.25 * max(left.max(), 1)),
    )
    if look.y_label:
        axes.set_ylabel(letter(look.y_label, 40))
    tallest = max(name.count("\n") + 1 for name in names)
    return handles if shares else [], 0.55 + (0.12 + LINE_INCHES * tallest) * len(names)
