"""What the judge finds."""

import math
from dataclasses import dataclass, field

from fdbench.model.arrays import Reals


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the judge finds: a solution's rates in bit/s/Hz, and every rule that it breaks.

    The rates are zero if the solution is too malformed to have any.

    Attributes:
        ul_rates: The rate of each UL user over the whole block. In a network, those of the UL links
            with data, in their order.
        dl_rates: The same for the DL.
        sum_rate: The sum of all the rates.
        min_rate: The least of the UL rates and of the DL rates divided by `eta`.
        violations: A sentence for each rule that is broken.
        weighted_sum_rate: The sum of the rates, each times its entry of the problem's
            `rate_weights`.
        misses_floor: Whether a missed rate floor is among the violations.
    """

    ul_rates: Reals
    dl_rates: Reals
    sum_rate: float
    min_rate: float
    violations: tuple[str, ...]
    weighted_sum_rate: float = math.nan
    misses_floor: bool = field(default=False, kw_only=True, repr=False)

    @property
    def valid(self) -> bool:
        """Whether the solution breaks no rule."""
        return not self.violations
