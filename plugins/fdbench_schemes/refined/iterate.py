"""A point under refinement. It stays in the variables of the compiled Newton loop."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Point
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.newton.loop import maximise
from fdbench_schemes.refined.newton.merit import LOG_SCALE
from fdbench_schemes.refined.packing import Packed

# Up to so many beam variables a phase, the Newton system is factorised whole. Past that, small
# blocks precondition conjugate gradients, whose rough answer is as good for the line search.
DENSE_SIZE = 200
BLOCK_SIZE = 64
CG_TOLERANCE = 0.1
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
    sinrs: Array
    score: float
    damping: float
    converged: bool
    history: tuple[float, ...]

    @classmethod
    def of(cls, candidate: Candidate) -> "Iterate":
        point = candidate.point
        packed = Packed(point)
        state = candidate.score, candidate.damping, candidate.converged, candidate.history
        return cls(packed, packed.x, point.times, point.sinrs, *state)

    @classmethod
    def at(cls, point: Point) -> "Iterate":
        return cls.of(Candidate(point))

    @cached_property
    def point(self) -> Point:
        return self.packed.point_at(self.x)

    def candidate(self) -> Candidate:
        return Candidate(self.point, self.score, self.damping, self.converged, self.history)

    @property
    def recent_gain(self) -> float:
        """How far the objective moved over the last three steps, in the units of the score."""
        cell = self.packed.point.cell
        recent = self.history[-4:]
        if self.converged or not recent or min(recent) <= 0:
            return 0.0
        if cell.problem.objective != "sum-rate":
            return LOG_SCALE * cell.users * abs(math.log(recent[-1] / recent[0]))
        return abs(recent[-1] - recent[0])

    def _without_faded_users(self) -> tuple[Packed, Array]:
        rates = self.times @ np.log1p(self.sinrs)
        negligible = np.expm1(FADED_SHARE * np.minimum(rates, 1.0))
        has_variables = self.packed.point.powers > 0
        if not (has_variables & (self.sinrs <= negligible)).any():
            return self.packed, self.x
        packed = Packed(self.point.without_faded_users(negligible, FADED_POWER))
        return packed, packed.x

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
        if score == -math.inf:
            return replace(
                self, score=score, damping=Candidate.damping, converged=True, history=()
            ), 0
        history = (*self.history, *trace.tolist())
        sinrs = np.expm1(rates)
        return Iterate(packed, x, times, sinrs, score, damping, converged, history), len(trace)
