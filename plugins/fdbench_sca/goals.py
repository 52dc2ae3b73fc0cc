"""What a step maximises: the sum rate, the least rate, or the least margin over the floors."""

from dataclasses import dataclass

import numpy as np

from fdbench_sca.affine import Affine, Array
from fdbench_sca.cell import BITS_PER_NAT, Cell
from fdbench_sca.program import Program

# How far under a floor a step may land: half of what the judge allows.
FLOOR_SLACK = 5e-5 / BITS_PER_NAT


@dataclass(frozen=True)
class SumRate:
    """Maximise Σ rates, with each rate at least its floor."""

    floors: Array

    def value(self, rates: Array) -> float:
        return float(rates.sum())

    def level(self, rates: Array) -> float:
        """The size of the rates that decide the value."""
        return self.value(rates)

    def allows(self, rates: Array) -> bool:
        return bool((rates >= self.floors - FLOOR_SLACK).all())

    def state(self, program: Program, bounds: Affine) -> None:
        """Add the goal to a program, given lower bounds on the rates."""
        program.maximise(bounds.sum() / min(1.0, float(bounds.value.sum())))
        users = (self.floors > FLOOR_SLACK).nonzero()[0]
        if len(users):
            margins = bounds - self.floors
            program.non_negative(margins if len(users) == len(self.floors) else margins[users])


@dataclass(frozen=True)
class Least:
    """Maximise the least of (rate − offset) / weight over some users."""

    users: Array
    offsets: Array
    weights: Array

    def _margins(self, rates: Array) -> Array:
        margins: Array = (rates[self.users] - self.offsets) / self.weights
        return margins

    def value(self, rates: Array) -> float:
        return float(self._margins(rates).min())

    def level(self, rates: Array) -> float:
        return float((rates[self.users] / self.weights)[self._margins(rates).argmin()])

    def allows(self, rates: Array) -> bool:
        return True

    def state(self, program: Program, bounds: Affine) -> None:
        # Under strong SI the least rate can be 1e-7, so everything is relative to its own size.
        value, level = self.value(bounds.value), self.level(bounds.value)
        relative = program.scalars("least rate", 1.0)
        rates = bounds if len(self.users) == len(bounds.value) else bounds[self.users]
        slack = rates - self.offsets - self.weights * (level * (relative - 1.0) + value)
        program.non_negative(slack / np.maximum(rates.value, slack.value))
        program.maximise(relative)


Goal = SumRate | Least


def objective_goal(cell: Cell) -> Goal:
    if cell.problem.objective == "sum-rate":
        return SumRate(cell.floors)
    return Least(np.arange(cell.users), np.zeros(cell.users), cell.weights)


def margin_goal(cell: Cell) -> Least:
    """The goal of the search for a feasible point."""
    users = np.flatnonzero(cell.floors > FLOOR_SLACK)
    return Least(users, cell.floors[users], np.ones(len(users)))
