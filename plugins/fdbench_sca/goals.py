"""What a step maximises: the sum rate, the least rate, or the least margin over the floors."""

import math
from dataclasses import dataclass

import numpy as np

from fdbench_conic import Affine, Array, Program

BITS_PER_NAT = 1 / math.log(2)
# How far under a floor a step may land: half of what the judge allows.
FLOOR_SLACK = 5e-5 / BITS_PER_NAT
LEAST_WEIGHT = 1e-6  # in a step: with none at all, nothing would hold a user's bound up


@dataclass(frozen=True, eq=False)
class SumRate:
    """The goal of the greatest Σ rates, with each rate at least its floor: (30a), (30c) and (30d).

    Attributes:
        floors: Each user's least rate, in nats.
        weights: The weights of the rates in the sum, or `None`. The paper has none.
    """

    replayable = True

    floors: Array
    weights: Array | None = None

    @property
    def floored_users(self) -> Array:
        """The numbers of the users that have a floor."""
        return (self.floors > FLOOR_SLACK).nonzero()[0]

    def value(self, rates: Array) -> float:
        """Return the value of the goal, in nats.

        Args:
            rates: Each user's rate, in nats.
        """
        return float(rates.sum() if self.weights is None else self.weights @ rates)

    def level(self, rates: Array) -> float:
        """Return the size of the rates that decide the value, for relative tolerances.

        Args:
            rates: Each user's rate, in nats.
        """
        return self.value(rates)

    def allows(self, rates: Array) -> bool:
        """Return whether the rates meet the floors, within half of the judge's tolerance.

        Args:
            rates: Each user's rate, in nats.
        """
        return bool((rates >= self.floors - FLOOR_SLACK).all())

    def state(self, program: Program, bounds: Affine) -> None:
        """Add the objective and the floors to a program.

        Args:
            program: The step's `Program`.
            bounds: A lower bound on each user's rate, in nats.
        """
        weights = self.weights
        total = (bounds if weights is None else bounds * np.maximum(weights, LEAST_WEIGHT)).sum()
        program.maximise(total / np.minimum(1.0, total.value))
        users = self.floored_users
        if len(users):
            margins = bounds - self.floors
            program.non_negative(margins if len(users) == len(self.floors) else margins[users])


@dataclass(frozen=True, eq=False)
class MaxMin:
    """Maximise the least of (rate − offset) / weight over some users.

    With weights 1 and η this is (35). With the floors as offsets it is (31), the search for a
    feasible point.
    """

    replayable = True

    users: Array
    offsets: Array
    weights: Array

    def _margins(self, rates: Array) -> Array:
        margins: Array = (rates[self.users] - self.offsets) / self.weights
        return margins

    def value(self, rates: Array) -> float:
        return float(self._margins(rates).min())

    def level(self, rates: Array) -> float:
        return float(self._level(rates))

    def _level(self, rates: Array) -> Array:
        """Without an index, so that a recorded step holds whichever user is the weakest."""
        is_weakest = np.arange(len(self.users)) == self._margins(rates).argmin()
        level: Array = (rates[self.users] / self.weights) @ is_weakest
        return level

    def allows(self, rates: Array) -> bool:
        return True

    def state(self, program: Program, bounds: Affine) -> None:
        # Under strong SI the least rate can be 1e-7, so everything is relative to its own size.
        value = self._margins(bounds.value).min()
        level = self._level(bounds.value)
        relative = program.scalars("least rate", 1.0)
        rates = bounds if len(self.users) == len(bounds.value) else bounds[self.users]
        slack = rates - self.offsets - ((relative - 1.0) * level + value) * self.weights
        program.non_negative(slack / np.maximum(rates.value, slack.value))
        program.maximise(relative)


Goal = SumRate | MaxMin
