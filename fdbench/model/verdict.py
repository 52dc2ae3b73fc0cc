"""What the judge finds."""

import math
from dataclasses import dataclass

from fdbench.model.arrays import Reals


@dataclass(frozen=True, eq=False)
class Verdict:
    """A solution's rates in bit/s/Hz, and every rule that it breaks.

    The rates are zero if the solution is too malformed to have any. `min_rate` has eta applied.
    """

    ul_rates: Reals
    dl_rates: Reals
    sum_rate: float
    min_rate: float
    violations: tuple[str, ...]
    weighted_sum_rate: float = math.nan  # with the problem's rate_weights

    @property
    def valid(self) -> bool:
        return not self.violations
