"""Average and peak limits on the powers of some transmitters."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fdbench.model.arrays import Reals

POWER_TOLERANCE = 1e-6  # relative; also for the sum of the phase lengths


class Powers(NamedTuple):
    used: Reals  # phases × transmitters, in W
    limits: Reals  # on each transmitter's average
    peak_ratio: float

    def violations(self, tau: Reals, name: Callable[[int], str]) -> Iterator[str]:
        """For the average and then the peak: the first transmitter, and the worst of the others."""
        for kind, used, allowed in (
            ("average", tau @ self.used, self.limits),
            ("peak", self.used.max(axis=0), self.limits * self.peak_ratio),
        ):
            excess = used / allowed - 1
            if excess.max() <= POWER_TOLERANCE:
                continue
            worst_other = 1 + np.argsort(-excess[1:])[:1]
            for index in 0, *worst_other:
                if excess[index] > POWER_TOLERANCE:
                    yield (
                        f"the {kind} power of {name(index)} is {used[index]:.6g} W, "
                        f"{100 * excess[index]:.3g}% over its limit of {allowed[index]:.6g} W"
                    )

    def factors(self, tau: Reals) -> Reals:
        """Those that bring the powers within the peak limits, and then within the average ones."""
        shares = self.used / self.limits
        factors: Reals = self.peak_ratio / np.maximum(shares, self.peak_ratio)
        return factors / np.maximum(tau @ (shares * factors), 1.0)
