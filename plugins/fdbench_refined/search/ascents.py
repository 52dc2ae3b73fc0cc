"""Single ascents on one problem, and the best feasible point that they have met."""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined.iterate import Iterate
from fdbench_refined.lagrangian import Lagrangian
from fdbench_refined.lbfgs import Ascent, Limits, Reached, Summary, ascend
from fdbench_refined.statement import NOTHING, Level, Local, Statement

MARGIN = 1e-4  # relative: constraints are aimed at from this far inside, until the polish
ROUNDING = 1e-8  # relative, of planes that count as exact
EXACT = 1e12  # a penalty parameter at which a point is measured as it is


class Candidate(NamedTuple):
    """An iterate, with the state of the ascent there."""

    iterate: Iterate
    local: Local
    multipliers: Array
    quantities: Array = NOTHING  # (1 + J) × quantities: the averages, and then each phase's
    weights: Array = NOTHING  # the Lagrangian's derivatives by the averages
    offset: float = 0.0  # of the Lagrangian over the objective's logarithm
    gain: float = 0.0  # of the Lagrangian, in the last few steps

    def over(self, level: Level) -> float:
        """The relative gain that its Lagrangian promises."""
        return self.local.level.over(level) + self.offset

    def over_value(self, value: float) -> float:
        return self.over(Level(value, self.local.level.scale))

    def beyond(self, other: "Candidate") -> float:
        return self.over(other.local.level) - other.offset


class Feasible(NamedTuple):
    iterate: Iterate
    quantities: Array
    value: float


class Ascents:
    """`trace` lists the best value each time that it rises, and `steps` counts all steps."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.steps = 0
        self.trace: list[float] = []
        self.best: Feasible | None = None
        self.latest: Feasible | None = None  # the best since this was last set to None
        self.nearest: Array | None = None  # the quantities of the least infeasible point
        self._least_distance = math.inf
        self.settled: list[Level] = []  # where a polish came to rest

    def begin(self, iterate: Iterate, multipliers: Array = NOTHING) -> Candidate:
        """A candidate for `advance`. It is measured only if its planes need that."""
        statement = self.statement
        iterate = Iterate(*map(np.array, iterate))  # of the kernel's types
        phases = len(iterate.times)
        local = Local(statement.anywhere(phases), Level(0.0, 1.0))
        if not statement.is_exact:
            local = statement.around(self._measure(iterate).quantities[0], phases)
        return Candidate(iterate, local, _fitting(multipliers, local))

    def consider(self, iterate: Iterate) -> None:
        """Take an iterate as it is, if it is feasible and the best so far."""
        reached = self._measure(Iterate(*map(np.array, iterate)))
        if self.statement.keeps_bounds(reached.logarithms):
            self._observe(iterate, reached)

    def advance(
        self, candidate: Candidate, limits: Limits, penalty: float, margin: float = MARGIN
    ) -> Candidate:
        statement = self.statement
        iterate = candidate.iterate
        planes = candidate.local.planes
        lagrangian = Lagrangian(planes, candidate.multipliers, penalty, margin)
        ascent, summary = self._ascend(iterate, lagrangian, limits)
        least = -math.inf
        if self.latest and statement.is_exact:
            rows = planes.gradients @ self.latest.quantities[0] + planes.constants
            least = rows[: planes.objectives].min() - ROUNDING * summary.scale
        if summary.best_objective > least:
            self._observe(iterate, ascent.best)
        last = ascent.last
        if self.best is None:
            self._observe_infeasible(last.quantities)
        if statement.is_exact:
            local = Local(planes, statement.level(summary.objective, summary.scale))
        else:
            local = statement.around(
                last.quantities[0], len(last.times), candidate.local, last.logarithms
            )
        multipliers = _fitting(ascent.multipliers, local)
        moved = Iterate(
            last.times, iterate.modes, last.precoders, iterate.orders, iterate.cancellable
        )
        return Candidate(
            moved, local, multipliers, last.quantities, ascent.weights, summary.offset, summary.gain
        )

    def _measure(self, iterate: Iterate) -> Reached:
        planes = self.statement.anywhere(len(iterate.times))
        lagrangian = Lagrangian(planes, np.ones(len(planes.constants)), EXACT, 0.0)
        return self._ascend(iterate, lagrangian, Limits(0, 0.0, False))[0].last

    def _ascend(
        self, iterate: Iterate, lagrangian: Lagrangian, limits: Limits
    ) -> tuple[Ascent, Summary]:
        rows, quantities = lagrangian.planes.gradients.shape
        last = _room_for(iterate, rows, quantities)
        ascent = Ascent(
            last, _room_for(iterate, rows, quantities), np.empty(rows), np.empty(quantities)
        )
        summary: Summary = ascend(self.statement.measurements, lagrangian, iterate, limits, ascent)
        self.steps += summary.steps
        return ascent, summary

    def _observe(self, start: Iterate, reached: Reached) -> None:
        value = self.statement.value(reached.quantities[0])
        if value > (self.latest.value if self.latest else -math.inf):
            iterate = start._replace(times=reached.times, precoders=reached.precoders)
            self.latest = Feasible(iterate, reached.quantities, value)
            if self.best is None or value > self.best.value:
                self.best = self.latest
                self.trace.append(value)

    def _observe_infeasible(self, quantities: Array) -> None:
        distance = self.statement.shortfall(quantities)[0]
        if distance < self._least_distance or self.nearest is None:
            self._least_distance = distance
            self.nearest = quantities


def _room_for(iterate: Iterate, rows: int, quantities: int) -> Reached:
    phases = len(iterate.times)
    precoders = np.zeros(iterate.precoders.shape, complex)
    return Reached(np.empty(phases), precoders, np.empty((1 + phases, quantities)), np.empty(rows))


def _fitting(multipliers: Array, local: Local) -> Array:
    """These, or first ones if they are for other planes.

    If the objective only has costs, as a power does, nothing but the constraints holds it up.
    """
    planes = local.planes
    if len(multipliers) == len(planes.constants):
        return multipliers
    has_gains = planes.gradients[: planes.objectives].max() > 0
    multipliers = np.full(len(planes.constants), 0.0 if has_gains else 1.0)
    multipliers[: planes.objectives] = 1 / planes.objectives
    return multipliers
