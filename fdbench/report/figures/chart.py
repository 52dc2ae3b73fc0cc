"""The data of a figure. `plotting` draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

Kind = Literal["lines", "curves", "steps", "points", "bars", "shares", "map"]


class ShownUnit(NamedTuple):
    """How an axis is labelled, so that it has the unit of the tables. The data keep their own."""

    label: str
    exponent: int = 0  # its ticks are in units of ten to this power
    is_time: bool = False  # each tick has its own unit, as in "10 ms"


@dataclass(frozen=True)
class Series:
    """One curve, or one set of points or bars.

    Attributes:
        label: Its name in the legend, and its key under `[figures.styles]`.
        x: The numbers or names along the x axis. For bars, their names.
        y: One value for each of `x`. A point whose value is NaN is left out.
        margins: Half the width of each value's 95% interval, or None where there is none.
        valid: The number of valid draws at each point. A point with failed draws gets a ring.
        draws: The number of all draws at each point.
        x_margins: The same as `margins`, for `x`.
        group: What it has in common with other series of its chart, such as the value of a
            second swept key. Each group gets a line style or a panel of its own.
        intervals: The two ends of each value's error bar, where they are not `margins` away from
            it. An infinite end is drawn as an arrow.
        style: Its key under `[figures.styles]`, if that is not `label`.
    """

    label: str
    x: Sequence[Any]
    y: Sequence[float]
    margins: Sequence[float | None] | None = None
    valid: Sequence[int] | None = None
    draws: Sequence[int] | None = None
    _: KW_ONLY
    x_margins: Sequence[float | None] | None = None
    group: str = ""
    intervals: Sequence[tuple[float, float] | None] | None = None
    style: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether it has no point to draw."""
        return not np.isfinite(self.y).any()


@dataclass(frozen=True)
class Chart:
    """The data of one figure, which a report draws and writes as CSV.

    Attributes:
        name: The name of its files, without a suffix.
        caption: The text under it on the page.
        kind: `lines` has a marker at each point, and `curves` at a few. `steps` is a
            distribution, `points` has no lines, and `map` is points on equal axes. `bars` has
            one series, and `shares` stacks several that add up to 1.
        x_label: The label of the x axis, with the unit of the data.
        y_label: The same for the y axis. For bars, it labels their lengths.
        series: The curves, points or bars.
        log_x: Whether the x axis is logarithmic.
        x_column: The heading of x in the CSV file, if that is not `x_label`.
        note: A text that is printed in the figure, under the axes.
        caveats: Sentences that are printed there too, and also stand in the CSV file.
        failed_draws: How failed draws count. It is printed if any point has some.
        valid_draws: The words before the counts of `Series.valid`.
        missing_points: Why a curve lacks points, if that is not for the usual reasons.
        main: Whether it is a main figure, which `--only main` writes.
        combined: Whether it holds in one figure what several of the study's others show.
        panels: Whether each group of series gets a panel, in place of a line style.
        shown_units: For `x_label` or `y_label`, the unit in which the figure shows that axis.
            A study sets it where its table has a prefix, as in Mbit/J.
    """

    name: str
    caption: str
    kind: Kind
    x_label: str
    y_label: str
    series: list[Series]
    log_x: bool = False
    _: KW_ONLY
    x_column: str = ""
    note: str = ""
    caveats: Sequence[str] = ()
    failed_draws: str = "a failed draw counts as zero"
    valid_draws: str = "Valid draws"
    missing_points: str = ""
    main: bool = True
    combined: bool = False
    panels: bool = False
    shown_units: Mapping[str, ShownUnit] = field(default_factory=dict, compare=False)

    @property
    def is_empty(self) -> bool:
        """Whether it shows nothing. That holds for bars of zero and curves of one point too."""
        shown = [series for series in self.series if not series.is_empty]
        if self.kind == "bars":
            return not any(any(series.y) for series in shown)
        least = 2 if self.kind == "curves" else 1
        return all(len(series.y) < least for series in shown)


def groups_of(chart: Chart) -> dict[str, list[Series]]:
    groups: dict[str, list[Series]] = {}
    for series in chart.series:
        groups.setdefault(series.group, []).append(series)
    return groups
