"""Draw a chart at IEEE column width. Markers, dashes and hatches carry it in greyscale."""

import contextlib
import functools
import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from fdbench.files.figure_settings import FigureSettings, Look
from fdbench.report.figures.axes import set_axes, shown_unit
from fdbench.report.figures.chart import Chart, Series, groups_of
from fdbench.report.figures.curves import draw_curves, failure_notes, panel_mark
from fdbench.report.figures.lettering import Lettering

PLOT_INCHES = 2.25
LINE_INCHES = 0.14
PAGE_INCHES = 7.16  # both columns, for a figure with panels
LEAST_PANEL_INCHES = 1.7
LEAST_LEGEND_COLUMN_INCHES = 0.7
MARGIN_INCHES = 0.1
CHARACTERS_PER_INCH = 16
MAX_NOTE_LINES = 16
MAX_LABEL_LINES = 4
_STYLE = {
    "font.size": 8.5,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "pdf.fonttype": 42,  # IEEE refuses Type 3 fonts
    "ps.fonttype": 42,
    "savefig.dpi": 300,
    "svg.hashsalt": "fdbench",  # so that the same figure gives the same page
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.88",
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
}
_FILLS = (  # a grey and a hatch
    *(("0.95", ""), ("0.45", ""), ("0.8", "////"), ("0.62", "xxxx"), ("0.95", "....")),
    *(("0.45", "\\\\\\\\"), ("0.8", "++++"), ("0.62", "oo"), ("0.95", "----"), ("0.1", "")),
    *(("0.95", "||||"), ("0.72", "")),
)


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
    is_wide = chart.panels and len(groups_of(chart)) > 1 and "width" not in look.model_fields_set
    figure.set_figwidth(PAGE_INCHES if is_wide else look.width)
    with figure.styled():
        if chart.kind in ("bars", "shares"):
            handles, height = _draw_bars(figure.subplots(), chart, look, letter)
        else:
            height = _add_panels(figure, chart, look, letter)
            handles = draw_curves(figure.axes, chart, settings.styles, look.error_bars)
            for axes in figure.axes:
                set_axes(axes, chart, look, letter)
        if handles and look.legend != "none":
            height += _add_legend(figure, handles, look, letter)
        notes = _notes(chart, settings, look) if look.notes == "figure" else []
        if notes := list(filter(None, [*notes, *chart.caveats])):
            height += _add_notes(figure, notes, letter)
        figure.set_figheight(look.height or height)
    return figure


def caption(chart: Chart, settings: FigureSettings, look: Look) -> str:
    """With the notes that the figure itself leaves out."""
    notes = _notes(chart, settings, look) if look.notes == "caption" else []
    return " ".join([chart.caption, *notes])


def _notes(chart: Chart, settings: FigureSettings, look: Look) -> list[str]:
    notes = chart.note.splitlines()
    if chart.kind in ("bars", "shares"):
        return notes
    return failure_notes(chart, settings.styles, look.error_bars) + notes


def _add_panels(figure: Figure, chart: Chart, look: Look, letter: Lettering) -> float:
    """One axes, or one for each group, with their labels. Returns their height in inches."""
    titles = list(groups_of(chart)) if chart.panels else [""]
    rows = math.ceil(len(titles) / max(1, figure.get_figwidth() // LEAST_PANEL_INCHES))
    columns = math.ceil(len(titles) / rows)
    characters = round(CHARACTERS_PER_INCH * figure.get_figwidth() / columns)
    title_lines = 0
    for index, title in enumerate(titles):
        first = figure.axes[0] if index else None
        axes = figure.add_subplot(rows, columns, index + 1, sharex=first, sharey=first)
        is_lowest = index >= len(titles) - columns
        is_leftmost = index % columns == 0
        axes.tick_params(labelbottom=is_lowest, labelleft=is_leftmost)
        if is_lowest:
            axes.set_xlabel(letter(shown_unit(chart, look, "x").label, characters + 4))
        if is_leftmost:
            axes.set_ylabel(letter(shown_unit(chart, look, "y").label, 40))
        if title:
            lines = f"{panel_mark(index)} {title}".replace(", ", ",\n")
            text = letter(lines, characters, MAX_LABEL_LINES)
            title_lines = max(title_lines, axes.set_title(text, size=8).get_text().count("\n") + 1)
    return rows * (PLOT_INCHES + LINE_INCHES * title_lines) - 0.5 * (rows - 1)


def _inches(artist: Any) -> tuple[float, float]:
    box = artist.get_window_extent()
    return box.width / artist.figure.dpi, box.height / artist.figure.dpi


def _fits(artist: Any) -> bool:
    return bool(_inches(artist)[0] <= artist.figure.get_figwidth() - MARGIN_INCHES)


def _add_notes(figure: Figure, notes: Sequence[str], letter: Lettering) -> float:
    """Under the axes, in lines that fit. Returns their height in inches."""
    text = figure.supxlabel("", fontsize=7)
    for characters in _line_lengths(1.4 * CHARACTERS_PER_INCH * figure.get_figwidth()):
        text.set_text("\n".join(letter(note, characters, MAX_NOTE_LINES) for note in notes))
        if _fits(text):
            break
    return _inches(text)[1]


def _line_lengths(longest: float) -> list[int]:
    """In characters, ever shorter, since some letters are three times as wide as others."""
    return [max(1, round(longest * 0.85**step)) for step in range(8)]


def _add_legend(
    figure: Figure, handles: list[tuple[Any, str]], look: Look, letter: Lettering
) -> float:
    """Returns the height that it needs outside the axes, in inches."""
    options: dict[str, Any] = {"columnspacing": 1.0, "handlelength": 2.6, "labelspacing": 0.25}
    if look.legend != "above":
        options |= {"loc": look.legend, "fontsize": 8, "fancybox": False}
        _legend(figure.axes[0], handles, functools.partial(letter, width=55), options)
        return 0.0
    options |= {"loc": "outside upper center", "frameon": False, "borderpad": 0}
    most = figure.get_figwidth() / LEAST_LEGEND_COLUMN_INCHES
    even = {math.ceil(len(handles) / rows) for rows in range(1, len(handles))}
    # It has fewer columns, and then shorter lines, until it fits.
    layouts = [(columns, 55) for columns in sorted(even, reverse=True) if columns <= most]
    for columns, length in layouts + [(1, length) for length in _line_lengths(55)]:
        figure.legends.clear()
        wrap = functools.partial(letter, width=length, lines=MAX_LABEL_LINES)
        legend = _legend(figure, handles, wrap, options | {"ncols": columns})
        if _fits(legend):
            break
    return _inches(legend)[1]


def _legend(
    owner: Any, handles: list[tuple[Any, str]], wrap: Callable[[str], str], options: dict[str, Any]
) -> Any:
    # The labels are set afterwards, because Matplotlib drops any that start with an underscore.
    legend = owner.legend([artist for artist, _ in handles], ["-"] * len(handles), **options)
    legend.get_frame().set_linewidth(0.4)
    for (artist, label), text in zip(handles, legend.get_texts(), strict=True):
        text.set_text(wrap(label))
        artist.set_label(text.get_text())
    return legend


def _one_for_each_fill(series: list[Series]) -> list[Series]:
    """If there are more series than fills, the smallest are drawn as one."""
    if len(series) <= len(_FILLS):
        return series
    largest = sorted(series, key=lambda each: -sum(each.y))
    rest = largest[len(_FILLS) - 1 :]
    others = Series(f"{len(rest)} others", rest[0].x, np.sum([each.y for each in rest], axis=0))
    return [*largest[: len(_FILLS) - 1], others]


def _draw_bars(
    axes: Any, chart: Chart, look: Look, letter: Lettering
) -> tuple[list[tuple[Any, str]], float]:
    """They lie sideways. Returns the legend's entries, and the height in inches."""
    # A long scheme breaks between its options.
    names = [letter(str(x).replace(":", ": "), 22).replace(": ", ":") for x in chart.series[0].x]
    handles = []
    left = np.zeros(len(names))
    shares = chart.kind == "shares"
    for series, (grey, hatch) in zip(_one_for_each_fill(chart.series), _FILLS, strict=False):
        bars = axes.barh(
            range(len(names)),
            series.y,
            0.7,
            left=left,
            color=grey if shares else "0.7",
            hatch=hatch,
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
