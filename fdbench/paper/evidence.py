"""From numbers to verdicts. A condition is decided only if its 95% interval is on one side."""

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fdbench.report.statistics import Estimate

Verdict = Literal["holds", "fails", "too few draws"]
LEAST_DRAWS = 3
LEAST_DRAWS_FOR_PERCENTILES = 20


def interval_over(low: float, high: float, threshold: float) -> Verdict:
    return "holds" if low > threshold else "fails" if high <= threshold else "too few draws"


def mean_over(found: Estimate, threshold: float = 0.0) -> Verdict:
    if found.margin is None or found.count < LEAST_DRAWS:
        return "too few draws"
    return interval_over(found.mean - found.margin, found.mean + found.margin, threshold)


def opposite(verdict: Verdict) -> Verdict:
    return "fails" if verdict == "holds" else "holds" if verdict == "fails" else verdict


def all_of(verdicts: Iterable[Verdict]) -> Verdict:
    found = set(verdicts)
    return "fails" if "fails" in found else "holds" if found == {"holds"} else "too few draws"


def majority(hits: int, draws: int) -> Verdict:
    """By Wilson's interval for a share."""
    z = 1.96
    centre = (hits + z * z / 2) / (draws + z * z)
    half = z * math.sqrt(hits * (draws - hits) / draws + z * z / 4) / (draws + z * z)
    return interval_over(centre - half, centre + half, 0.5)


def spread_over(values: NDArray[Any], threshold: float) -> tuple[Verdict, float]:
    """The 95th percentile less the 5th, with a bootstrap interval."""

    def spread(sample: NDArray[Any]) -> float:
        return float(np.diff(np.percentile(sample, [5, 95]))[0])

    if len(values) < LEAST_DRAWS_FOR_PERCENTILES:
        return "too few draws", spread(values)
    rng = np.random.default_rng(0)
    low, high = np.percentile(
        [spread(rng.choice(values, len(values))) for _ in range(400)], [2.5, 97.5]
    )
    # A resample never reaches past the sample, so the upper end mirrors the lower one.
    return interval_over(low, max(high, 2 * spread(values) - low), threshold), spread(values)
