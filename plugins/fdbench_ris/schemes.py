"""No surface, random phases, and phases that are optimised in turn with the beams."""

import dataclasses
import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

import fdbench
from fdbench_ris.angles import best_for_beams, strongest_channels
from fdbench_ris.system import Array, WithSurface
from fdbench_sca import EXACT_ESTIMATES, warm_up_problem

MOST_DOUBLINGS = 6
# So many of the best starts get so many rounds, and so many of those then run to the end.
TRIED_STARTS = 6
TRIAL_ROUNDS = 2
FINISHED_STARTS = 3


class Result(NamedTuple):
    value: float  # minus infinity without a valid solution
    angles: Array | None  # None: no surface
    solution: fdbench.Solution | None


@dataclasses.dataclass
class Alternation:
    """The run from one start."""

    best: Result
    trace: list[float]
    converged: bool = False


class NoSurface(fdbench.Scheme):
    """The cell without its surface."""

    name = "ris-none"
    optimiser: Annotated[
        Literal["refined", "wmmse"],
        Field(description="the scheme that optimises the beams, powers and times"),
    ] = "refined"
    robust: Annotated[bool, Field(description="whether to design for the estimation errors")] = (
        False
    )

    _iterations = 0

    def warm_up(self) -> None:
        self._beams_for(warm_up_problem(), None)

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        self._iterations = 0
        if not self.robust:
            problem = problem.replace(**EXACT_ESTIMATES)
        if isinstance(problem, WithSurface):
            results = self._results(problem)
        else:
            results = [self._beams_for(problem, None)]
        _, angles, solution = max(results, key=lambda result: result.value)
        if solution is None:
            raise fdbench.Infeasible(f"{self.optimiser} found no point that meets the floors")
        extras = {} if angles is None else {"reflection": np.exp(1j * angles)}
        return dataclasses.replace(solution, extras=extras, iterations=self._iterations)

    def _results(self, problem: WithSurface) -> list[Result]:
        return [self._beams_for(problem, None)]

    def _random_angles(self, problem: WithSurface) -> Array:
        return self.rng.uniform(0, 2 * np.pi, problem.elements)

    def _beams_for(
        self, problem: fdbench.Problem, angles: Array | None, start: fdbench.Solution | None = None
    ) -> Result:
        if isinstance(problem, WithSurface):
            reflection = np.zeros(problem.elements) if angles is None else np.exp(1j * angles)
            problem = problem.reflected(reflection)
        scheme = f"{self.optimiser}:robust=true"
        if self.optimiser == "wmmse":
            scheme += f":modes={_one_phase_mode(problem)}"
        elif start:
            scheme += ":effort=0"
        try:
            solution = fdbench.solve(scheme, problem, start=start, draw=self.draw)
        except fdbench.Infeasible:
            return Result(-math.inf, angles, None)
        self._iterations += solution.iterations or 0
        verdict = fdbench.judge(problem, solution)
        value = verdict.min_rate if problem.objective == "max-min" else verdict.weighted_sum_rate
        return Result(value if verdict.valid else -math.inf, angles, solution)


def _one_phase_mode(problem: fdbench.Problem) -> str:
    """The array is split only if there are users in both directions."""
    if not problem.ul_users:
        return "11"
    return "01" if problem.dl_users else "00"


class RandomPhases(NoSurface):
    """A surface with random phases."""

    name = "ris-random"
    problem_types = (WithSurface,)

    def _results(self, problem: WithSurface) -> list[Result]:
        return [self._beams_for(problem, self._random_angles(problem))]


class JointPhases(NoSurface):
    """The surface's phases and the beams, optimised in turn."""

    name = "ris-joint"
    problem_types = (WithSurface,)
    rounds: Annotated[
        int,
        Field(
            ge=1, le=10_000, description="the most rounds, each on the surface and then the beams"
        ),
    ] = 20
    tolerance: Annotated[
        float,
        Field(ge=0, description="stop when a round gains less than this share of the objective"),
    ] = 1e-4

    def _results(self, problem: WithSurface) -> list[Result]:
        """The other two schemes' results are among them, so this one is never worse."""
        starts = [self._beams_for(problem, angles) for angles in self._first_angles(problem)]
        runs = [Alternation(start, [start.value]) for start in starts]
        stages = (TRIED_STARTS, min(TRIAL_ROUNDS, self.rounds)), (FINISHED_STARTS, self.rounds)
        for kept, rounds in stages:
            runs = sorted(runs, key=lambda run: -run.best.value)[:kept]
            for run in runs:
                self._alternate(problem, run, rounds)
        run = max(runs, key=lambda run: run.best.value)
        best = run.best
        if best.solution is not None:
            solution = dataclasses.replace(best.solution, trace=run.trace, converged=run.converged)
            best = best._replace(solution=solution)
        return [best, self._beams_for(problem, None)]

    def _first_angles(self, problem: WithSurface) -> list[Array]:
        """Random ones, the best for all channels together, and the best for each user alone.

        The local optima differ mainly in which users the surface favours.
        """
        angles = self._random_angles(problem)
        users = list(range(problem.ul_users + problem.dl_users))
        groups = [users]
        if len(users) > 1:
            groups += [[user] for user in users]
        return [angles, *(strongest_channels(problem, angles, group) for group in groups)]

    def _alternate(self, problem: WithSurface, run: Alternation, rounds: int) -> None:
        """Go on until the run has converged, or has had so many rounds in all."""
        while run.best.solution and not run.converged and len(run.trace) <= rounds:
            before = run.best
            run.best = self._round(problem, before)
            if not self._gains(run.best, before):
                # Beams that go on from the last ones never serve a user that they have dropped.
                anew = self._beams_for(problem, run.best.angles)
                run.best = max(run.best, anew, key=lambda result: result.value)
            run.converged = not self._gains(run.best, before)
            run.trace.append(run.best.value)

    def _gains(self, after: Result, before: Result) -> bool:
        return after.value - before.value > self.tolerance * after.value

    def _round(self, problem: WithSurface, best: Result) -> Result:
        """Fixed beams hold the angles near their nulls, so the step on the angles is too short.

        It is doubled while the objective still rises.
        """
        angles = best.angles
        assert angles is not None and best.solution is not None
        move = best_for_beams(problem, best.solution, angles) - angles
        for doubling in range(MOST_DOUBLINGS):
            tried = self._beams_for(problem, angles + 2**doubling * move, best.solution)
            if not tried.value > best.value:
                break
            best = tried
        return best
