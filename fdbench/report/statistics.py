"""Means with 95% intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Estimate:
    mean: float
    margin: float | None  # half of the 95% interval; None with a single draw
    count: int  # of independent values

    def text(self, digits: int, sign: str = "") -> str:
        margin = "" if self.margin is None else f" ± {self.margin:.{digits}f}"
        return f"{self.mean:{sign}z.{digits}f}{margin}"


def estimate(values: NDArray[Any], layouts: NDArray[Any] | None = None) -> Estimate:
    """Student's interval. Draws that share a layout count as one cluster, unless all share one."""
    from scipy.special import stdtrit

    mean = float(values.mean())
    deviations = values - mean
    if layouts is not None and (layouts != layouts[0]).any():
        deviations = np.bincount(np.unique(layouts, return_inverse=True)[1], deviations)
    if (count := len(deviations)) < 2:
        return Estimate(mean, None, count)
    error = np.sqrt(count / (count - 1) * (deviations @ deviations)) / len(values)
    return Estimate(mean, float(stdtrit(count - 1, 0.975) * error), count)
