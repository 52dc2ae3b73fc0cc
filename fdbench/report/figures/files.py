"""A figure's files, and its image on the page."""

import base64
import io
import itertools
import math
from pathlib import Path
from typing import NamedTuple, TextIO

from fdbench.files.figure_settings import FigureSettings
from fdbench.report.escaping import write_csv
from fdbench.report.figures.chart import Chart
from fdbench.report.tables.latex import for_latex

WIDEST_COLUMN_INCHES = 5


class Image(NamedTuple):
    stem: str  # of its files
    caption: str
    source: str  # a data URL
    inches: float  # its width


def write_figure(
    chart: Chart, folder: Path, stem: str, settings: FigureSettings, is_large: bool
) -> Image:
    """As PDF and PNG. A large image on the page is an SVG, which is sharp at any size."""
    from fdbench.report.figures.plotting import caption, draw_chart

    look = settings.look(chart.name, chart.main)
    figure = draw_chart(chart, settings, look)
    figure.savefig(folder / f"{stem}.pdf", metadata={"CreationDate": None})
    figure.set_layout_engine("none")  # the other formats keep this layout, which is slow to find
    figure.savefig(folder / f"{stem}.png")
    if is_large:
        figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
        source = _data_url("svg+xml", svg.getvalue())
    else:
        source = _data_url("png", (folder / f"{stem}.png").read_bytes())
    return Image(stem, caption(chart, settings, look), source, figure.get_figwidth())


def figure_latex(image: Image, math: bool) -> str:
    """A float with the figure and its caption."""
    is_wide = image.inches > WIDEST_COLUMN_INCHES
    environment = "figure*" if is_wide else "figure"
    return "\n".join(
        [
            r"% Needs \usepackage{graphicx}, and this folder in \graphicspath.",
            rf"\begin{{{environment}}}",
            r"\centering",
            rf"\includegraphics[width=\linewidth]{{{image.stem}.pdf}}",
            rf"\caption{{{for_latex(image.caption, math)}}}",
            rf"\label{{fig:{image.stem}}}",
            rf"\end{{{environment}}}",
        ]
    )


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def write_data(file: TextIO, chart: Chart) -> None:
    """In the data's own units. Only a combined chart has columns for groups and x intervals.

    The interval of a median or a share is not symmetric, so it has two columns for its ends.
    """
    columns = {"ci95": "margins"}
    if any(series.valid for series in chart.series):
        columns |= {"valid": "valid", "draws": "draws"}
    if chart.combined and any(series.x_margins for series in chart.series):
        columns["x_ci95"] = "x_margins"
    header = ["series", chart.x_column or chart.x_label, chart.y_label, *columns]
    has_ends = any(series.intervals and not series.margins for series in chart.series)
    if has_ends:
        header += ["ci95_low", "ci95_high"]
    has_groups = any(series.group for series in chart.series)
    if has_groups:
        header.append("group")
    if chart.caveats:
        header.append("caveats")
    rows = []
    for series in chart.series:
        y = [None if math.isnan(value) else value for value in series.y]
        more = [getattr(series, name) or itertools.repeat(None) for name in columns.values()]
        if has_ends:
            ends = [each or (None, None) for each in series.intervals or [None] * len(y)]
            more += [[low for low, _ in ends], [high for _, high in ends]]
        if has_groups:
            more.append(itertools.repeat(series.group))
        if chart.caveats:
            more.append(itertools.repeat(" ".join(chart.caveats)))
        rows += [(series.label, *values) for values in zip(series.x, y, *more, strict=False)]
    write_csv(file, header, rows)
