"""Means with 95% intervals."""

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
