"""Means and medians with 95% intervals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% interval.

    Attributes:
        mean: The mean of all the values.
        margin: Half the width of the interval. It is None with a single independent value.
        count: The number of independent values, which are draws or layouts.
    """

    mean: float
    margin: float | None
    count: int

    def text(self, digits: int, sign: str = "") -> str:
        """Write it as in `12.30 ± 0.45`.

        Args:
            digits: The number of digits after the decimal point.
            sign: `"+"` puts a sign before a positive mean too.
        """
        margin = "" if self.margin is None else f" ± {self.margin:.{digits}f}"
        return f"{self.mean:{sign}z.{digits}f}{margin}"

    @property
    def centre(self) -> float:
        """The mean, under the name that it shares with a median."""
        return self.mean

    @property
    def interval(self) -> tuple[float, float] | None:
        """The two ends of the interval, if there is one."""
        return None if self.margin is None else (self.mean - self.margin, self.mean + self.margin)


@dataclass(frozen=True)
class Median:
    """An end of its interval is infinite where it falls on a failed draw."""

    centre: float
    interval: tuple[float, float] | None


@dataclass(frozen=True)
class Share:
    centre: float
    interval: tuple[float, float]


Average = Estimate | Median | Share


def estimate(values: NDArray[Any], layouts: NDArray[Any] | None = None) -> Estimate:
    """Give the mean of some values, with Student's 95% interval.

    Args:
        values: One value for each draw.
        layouts: The number of each draw's layout. Draws that share a layout are not independent,
            so they count as one cluster, unless all the draws share one.

    Returns:
        The mean and its interval.
    """
    from scipy.special import stdtrit

    mean = float(values.mean())
    deviations = values - mean
    if layouts is not None and (layouts != layouts[0]).any():
        deviations = np.bincount(np.unique(layouts, return_inverse=True)[1], deviations)
    if (count := len(deviations)) < 2:
        return Estimate(mean, None, count)
    error = np.sqrt(count / (count - 1) * (deviations @ deviations)) / len(values)
    return Estimate(mean, float(stdtrit(count - 1, 0.975) * error), count)


def median(values: NDArray[Any], layouts: NDArray[Any]) -> Median | None:
    """There is none if it falls on an infinite value, which stands for a failed draw.

    Of n independent values, the number under the true median is binomial, whatever their
    distribution. So the r-th least and the r-th greatest enclose it in at least 95% of studies
    if P(number < r) is at most 2.5%, which takes n of six or more. Draws that share a layout
    count as one value, as in `estimate`.
    """
    from scipy.special import bdtr

    ordered = np.sort(values).tolist()
    centre = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
    if not math.isfinite(centre):
        return None
    count = _independent_count(layouts)
    rank = int((bdtr(np.arange(count), count, 0.5) <= 0.025).sum())
    if not rank:
        return Median(centre, None)
    outside = int((rank - 0.5) * len(ordered) / count)  # draws, on each side of the interval
    return Median(centre, (ordered[outside], ordered[-1 - outside]))


def share(events: NDArray[Any], layouts: NDArray[Any]) -> Share:
    """With Clopper and Pearson's interval, which unlike Student's has a width at 0 and at 1.

    Draws that share a layout count as one value, as in `estimate`.
    """
    from scipy.special import betaincinv

    centre = float(events.mean())
    count = _independent_count(layouts)
    hits = centre * count
    low = betaincinv(hits, count - hits + 1, 0.025) if centre > 0 else 0.0
    high = betaincinv(hits + 1, count - hits, 0.975) if centre < 1 else 1.0
    return Share(centre, (float(low), float(high)))


def _independent_count(layouts: NDArray[Any]) -> int:
    return len(np.unique(layouts)) if (layouts != layouts[0]).any() else len(layouts)
