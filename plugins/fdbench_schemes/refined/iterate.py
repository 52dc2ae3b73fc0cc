"""A point under refinement. It stays in the variables of the compiled Newton loop."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Cell, Point
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.newton.loop import maximise
from fdbench_schemes.refined.newton.merit import LOG_SCALE
from fdbench_schemes.refined.packing import Packed
from fdbench_schemes.refined.serving import only, powers_of
from fdbench_schemes.refined.variables import Variables

# Up to so many beam variables a phase, the Newton system is factorised whole. Past that, small
# blocks precondition conjugate gradients, whose rough answer is as good for the line search.
DENSE_SIZE = 200
BLOCK_SIZE = 64
CG_TOLERANCE = 0.3
PENALTY = 200.0
FADED_SHARE = 1e-4
FADED_POWER = 1e-3  # of the user's rate, and of its power limit


@dataclass(frozen=True)
class Iterate:
    """`times` and `sinrs` are those of `point`, which is costly and is made only on demand. The
    fields after them are those of a Candidate."""

    packed: Packed
    x: Array
    times: Array
    sinrs: Array | None  # None for a start
    score: float = Candidate.score
    damping: float = Candidate.damping
    converged: bool = Candidate.converged
    history: tuple[float, ...] = Candidate.history

    @classmethod
    def of(cls, candidate: Candidate) -> "Iterate":
        point = candidate.point
        packed = Packed(point.cell, Variables.of(point))
        state = candidate.score, candidate.damping, candidate.converged, candidate.history
        return cls(packed, packed.x, point.times, point.sinrs, *state)

    @classmethod
    def at(cls, cell: Cell, start: Variables) -> "Iterate":
        packed = Packed(cell, start)
        return cls(packed, packed.x, start.times, None)

    @cached_property
    def point(self) -> Point:
        return self.packed.variables_at(self.x).on(self.packed.cell)

    def candidate(self) -> Candidate:
        return Candidate(self.point, self.score, self.damping, self.converged, self.history)

    @property
    def recent_gain(self) -> float:
        """How far the objective moved over the last three steps, in the units of the score."""
        cell = self.packed.cell
        recent = self.history[-4:]
        if self.converged or not recent or min(recent) <= 0:
            return 0.0
        if cell.problem.objective != "sum-rate":
            return LOG_SCALE * cell.users * abs(math.log(recent[-1] / recent[0]))
        return abs(recent[-1] - recent[0])

    @property
    def identity(self) -> Hashable:
        """The same for iterates that have reached the same point."""
        assert self.sinrs is not None
        phases = zip(self.packed.variables.design.modes, self.sinrs > 0.1, self.times, strict=True)
        served = sorted((mode, on.tobytes()) for mode, on, time in phases if time > 0.02)
        return *served, round(self.score, 0)

    def _without_faded_users(self) -> tuple[Packed, Array]:
        packed = self.packed
        if self.sinrs is None:
            return packed, self.x
        rates = self.times @ np.log1p(self.sinrs)
        negligible = self.sinrs < np.expm1(FADED_SHARE * np.minimum(rates, 1.0))
        if (faded := negligible & packed.has_power).any():
            variables = packed.variables_at(self.x)
            if (faded := faded & (powers_of(variables) < FADED_POWER)).any():
                packed = Packed(packed.cell, only(variables, ~faded))
                return packed, packed.x
        return packed, self.x

    def advance(
        self, barrier: float, steps: int, penalty: float = PENALTY
    ) -> tuple["Iterate", int]:
        """The iterate after at most so many Newton steps, and the steps taken."""
        packed, x = self._without_faded_users()
        largest = max(2 * basis.shape[1] * len(dl_users) for _, dl_users, basis in packed.phases)
        block_size = DENSE_SIZE if largest <= DENSE_SIZE else BLOCK_SIZE
        objective = packed.objective(barrier, penalty)
        x, times, rates, score, damping, trace, converged = maximise(
            packed.stack, objective, x, self.damping, steps, block_size, CG_TOLERANCE
        )
        sinrs = np.expm1(rates)
        if score == -math.inf:
            return Iterate(self.packed, self.x, self.times, sinrs, converged=True), 0
        history = (*self.history, *trace.tolist())
        return Iterate(packed, x, times, sinrs, score, damping, converged, history), len(trace)
