"""The iterations from one start, Table I, and how to tell convergence from a stall."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_schemes.wmmse.multipliers import solve_step
from fdbench_schemes.wmmse.objectives import FLOOR_SLACK, MaxMin, Objective
from fdbench_schemes.wmmse.precoders import MseProblem
from fdbench_schemes.wmmse.receivers import Iterate

SHARES = 0.5 ** np.arange(8)  # of a step, tried in turn until it is no worse
STEP_ACCURACY = 1e-3  # over the tolerance
STALL_STEPS = 5
STALL_SHARE = 0.005  # of the objective

# "failed": the multipliers of the last step were not found.
Stop = Literal["converged", "cap", "failed"]


class Ascent(NamedTuple):
    iterate: Iterate
    trace: list[float]  # in nats, from the start on
    stop: Stop

    @property
    def steps(self) -> int:
        return len(self.trace[1:])


@dataclass(frozen=True)
class Iterations:
    """The sum rate takes only the published steps.

    Max-min and the search for a feasible point are not in the paper. Where the published steps
    gain no more, these go on with the long steps of `MseProblem`.
    """

    tolerance: float
    limit: int

    def feasible_point(self, start: Iterate, floors: Array) -> Ascent:
        """Maximise the least margin over the floors until it is 0. The result may fall short."""
        has_floor = floors > FLOOR_SLACK
        if not has_floor.any():
            return Ascent(start, [], "converged")
        margin = MaxMin(has_floor.astype(float), floors)
        first = self._ascend(start, margin, (self.limit + 1) // 2, enough=-FLOOR_SLACK)
        return self._with_long_steps(first, margin, enough=-FLOOR_SLACK)

    def maximise(self, start: Iterate, objective: Objective) -> Ascent:
        ascent = self._ascend(start, objective, self.limit)
        if isinstance(objective, MaxMin):
            return self._with_long_steps(ascent, objective)
        return ascent

    def missed_gain(self, iterate: Iterate, objective: Objective) -> float:
        """What a few long steps gain from a point, or 0 if that is too little to call a stall."""
        probe = self._ascend(iterate, objective, STALL_STEPS, long_steps=True)
        gain = probe.trace[-1] - probe.trace[0]
        level = objective.level(iterate.rates)
        return gain if gain > max(STALL_SHARE * level, self._least_gain(level)) else 0.0

    def _least_gain(self, level: float) -> float:
        return self.tolerance * min(1.0, level)

    def _with_long_steps(
        self, first: Ascent, objective: MaxMin, enough: float = math.inf
    ) -> Ascent:
        steps = self.limit - first.steps
        if not steps:
            return first
        rest = self._ascend(first.iterate, objective, steps, enough, long_steps=True)
        return rest._replace(trace=first.trace + rest.trace[1:])

    def _ascend(
        self,
        iterate: Iterate,
        objective: Objective,
        steps: int,
        enough: float = math.inf,
        long_steps: bool = False,
    ) -> Ascent:
        trace = [objective.value(iterate.rates)]
        multipliers = None
        accuracy = STEP_ACCURACY * self.tolerance
        while trace[-1] < enough and (level := objective.level(iterate.rates)) > 0:
            if len(trace) > steps:
                return Ascent(iterate, trace, "cap")
            step = solve_step(MseProblem(iterate, long_steps), objective, multipliers, accuracy)
            multipliers = step.multipliers
            iterate = _no_worse(iterate, step.precoders, objective)
            trace.append(objective.value(iterate.rates))
            if trace[-1] - trace[-2] <= self._least_gain(level):
                return Ascent(iterate, trace, "converged" if step.is_solved else "failed")
        return Ascent(iterate, trace, "converged")


def _no_worse(iterate: Iterate, precoders: Array, objective: Objective) -> Iterate:
    """The step to the precoders, halved until the objective does not fall, or else no step."""
    value = objective.value(iterate.rates)
    for share in SHARES:
        moved = Iterate(iterate.phase, (1 - share) * iterate.precoders + share * precoders)
        if objective.value(moved.rates) >= value:
            return moved
    return iterate
