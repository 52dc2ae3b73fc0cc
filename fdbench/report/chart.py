"""The data of a figure. `plotting` draws it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

Kind = Literal["lines", "curves", "steps", "points", "bars", "shares", "map"]


@dataclass(frozen=True)
class Series:
    """One curve, or one set of points or bars."""

    label: str
    x: Sequence[Any]
    y: Sequence[float]
    margins: Sequence[float | None] | None = None  # half of the 95% interval
    # For each point: its valid draws, and all its draws. With none valid, y is NaN.
    valid: Sequence[int] | None = None
    draws: Sequence[int] | None = None

    @property
    def is_empty(self) -> bool:
        return not np.isfinite(self.y).any()


@dataclass(frozen=True)
class Chart:
    """The data of one figure. Its files are called `name`."""

    name: str
    caption: str
    kind: Kind
    x_label: str
    y_label: str
    series: list[Series]
    log_x: bool = False
    _: KW_ONLY
    x_column: str = ""  # the heading of x in its CSV file, if that is not x_label
    note: str = ""  # printed in the figure itself
    caveats: Sequence[str] = ()  # the same, and they also stand in its CSV file
    failed_draws: str = "a failed draw counts as zero"  # explains the points that have some
    main: bool = True  # the page leads with the main figures

    @property
    def is_empty(self) -> bool:
        """Bars that are all zero and curves of one point show nothing either."""
        shown = [series for series in self.series if not series.is_empty]
        if self.kind == "bars":
            return not any(any(series.y) for series in shown)
        least = 2 if self.kind == "curves" else 1
        return all(len(series.y) < least for series in shown)
