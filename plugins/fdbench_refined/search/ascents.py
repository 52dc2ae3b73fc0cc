"""Single ascents on one problem, and the best feasible point that they have met."""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined.iterate import Iterate
from fdbench_refined.lagrangian import Lagrangian
from fdbench_refined.lbfgs import Ascent, Limits, Reached, ascend
from fdbench_refined.statement import Level, Local, Statement

MARGIN = 1e-4  # relative: constraints are aimed at from this far inside, until the polish
EXACT = 1e12  # a penalty parameter at which a point is measured as it is


class Candidate(NamedTuple):
    """An iterate, with the state of the ascent there."""

    iterate: Iterate
    local: Local
    quantities: Array  # (1 + J) × quantities: the averages over the phases, and then each phase's
    multipliers: Array
    weights: Array  # the Lagrangian's derivatives by the averages
    offset: float  # of the Lagrangian over the objective's logarithm

    def over(self, level: Level) -> float:
        """The relative gain that its Lagrangian promises."""
        return self.local.level.over(level) + self.offset


class Feasible(NamedTuple):
    iterate: Iterate
    quantities: Array
    value: float


class Ascents:
    """`trace` lists the best value each time that it rises, and `steps` counts all ascents' steps."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.steps = 0
        self.trace: list[float] = []
        self.best: Feasible | None = None
        self.latest: Feasible | None = None  # the best since this was last set to None
        self.nearest: Array | None = None  # the quantities of the least infeasible point

    def begin(self, iterate: Iterate) -> Candidate:
        """Measure an iterate, which becomes the best one if it is."""
        statement = self.statement
        iterate = Iterate(
            *(np.require(each, requirements="CW") for each in iterate)
        )  # the kernel's types
        planes = statement.anywhere(len(iterate.times))
        lagrangian = Lagrangian(planes, np.ones(len(planes.constants)), EXACT, 0.0)
        reached = self._ascend(iterate, lagrangian, Limits(0, 0.0, False))[0].last
        if statement.keeps_bounds(reached.logarithms):
            self._observe(iterate, reached)
        averages = reached.quantities[0]
        local = statement.around(averages, len(iterate.times))
        return Candidate(
            iterate, local, reached.quantities, _first_multipliers(local), averages, 0.0
        )

    def advance(
        self, candidate: Candidate, limits: Limits, penalty: float, margin: float = MARGIN
    ) -> Candidate:
        iterate = candidate.iterate
        planes = candidate.local.planes
        lagrangian = Lagrangian(planes, candidate.multipliers, penalty, margin)
        ascent, value, was_feasible = self._ascend(iterate, lagrangian, limits)
        if was_feasible:
            self._observe(iterate, ascent.best)
        last = ascent.last
        local = self.statement.around(
            last.quantities[0], len(last.times), candidate.local, last.logarithms
        )
        multipliers = ascent.multipliers
        if len(multipliers) != len(local.planes.constants):  # the fixed planes were given up
            multipliers = _first_multipliers(local)
        if self.best is None:
            self._observe_infeasible(last.quantities)
        offset = value - min(last.logarithms[: planes.objectives].tolist())
        moved = Iterate(
            last.times, iterate.modes, last.precoders, iterate.orders, iterate.cancellable
        )
        return Candidate(moved, local, last.quantities, multipliers, ascent.weights, offset)

    def _ascend(
        self, iterate: Iterate, lagrangian: Lagrangian, limits: Limits
    ) -> tuple[Ascent, float, bool]:
        phases = len(iterate.times)
        rows, quantities = lagrangian.planes.gradients.shape
        last, best = (
            Reached(
                np.empty(phases),
                np.zeros(iterate.precoders.shape, complex),
                np.empty((1 + phases, quantities)),
                np.empty(rows),
            )
            for _ in range(2)
        )
        ascent = Ascent(last, best, np.empty(rows), np.empty(quantities))
        value, steps, was_feasible = ascend(
            self.statement.measurements, lagrangian, iterate, limits, ascent
        )
        self.steps += steps
        return ascent, value, was_feasible

    def _observe(self, start: Iterate, reached: Reached) -> None:
        least = self.latest.value if self.latest else -math.inf
        if (value := self.statement.value(reached.quantities[0], least)) > least:
            iterate = start._replace(times=reached.times, precoders=reached.precoders)
            self.latest = Feasible(iterate, reached.quantities, value)
            if self.best is None or value > self.best.value:
                self.best = self.latest
                self.trace.append(value)

    def _observe_infeasible(self, quantities: Array) -> None:
        shortfall = self.statement.shortfall(quantities)
        if self.nearest is None or shortfall < self.statement.shortfall(self.nearest):
            self.nearest = quantities


def _first_multipliers(local: Local) -> Array:
    """If the objective only has costs, as a power does, nothing but the constraints holds it up."""
    planes = local.planes
    has_gains = planes.gradients[: planes.objectives].max() > 0
    multipliers = np.full(len(planes.constants), 0.0 if has_gains else 1.0)
    multipliers[: planes.objectives] = 1 / planes.objectives
    return multipliers
