"""From numbers to conclusions. A condition is decided only if its 95% interval is on one side."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fdbench.report import Estimate

Conclusion = Literal["holds", "fails", "too few draws", "not testable"]
Finding = tuple[Conclusion, str]  # and what was measured
LEAST_DRAWS = 3
LEAST_DRAWS_FOR_PERCENTILES = 20


def interval_over(low: float, high: float, threshold: float) -> Conclusion:
    return "holds" if low > threshold else "fails" if high <= threshold else "too few draws"


def mean_over(found: Estimate, threshold: float = 0.0) -> Conclusion:
    if found.margin is None or found.count < LEAST_DRAWS:
        return "too few draws"
    return interval_over(found.mean - found.margin, found.mean + found.margin, threshold)


def opposite(conclusion: Conclusion) -> Conclusion:
    return "fails" if conclusion == "holds" else "holds" if conclusion == "fails" else conclusion


def mean_under(found: Estimate, threshold: float = 0.0) -> Conclusion:
    return opposite(mean_over(found, threshold))


def mean_between(found: Estimate, low: float, high: float) -> Conclusion:
    return all_of([mean_over(found, low), mean_under(found, high)])


def all_of(conclusions: Iterable[Conclusion]) -> Conclusion:
    """For a claim with several parts."""
    found = set(conclusions)
    worst_first: tuple[Conclusion, ...] = "fails", "not testable", "too few draws", "holds"
    return next((each for each in worst_first if each in found), "too few draws")


def under_every_reading(conclusions: Iterable[Conclusion]) -> Conclusion:
    """For a claim that leaves something open: the readings must agree."""
    found = set(conclusions)
    if "not testable" in found or found >= {"holds", "fails"}:
        return "not testable"
    return found.pop() if len(found) == 1 else "too few draws"


def spread_over(values: NDArray[Any], threshold: float) -> tuple[Conclusion, float]:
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
