"""The loop that every published scheme runs: one start, one safeguard, one stopping rule."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fdbench_sca.goals import Goal, SumRate, margin_goal, objective_goal
from fdbench_sca.point import Point

ASSIGNMENT_SINR = 1e-3  # the paper's threshold for serving a user in a phase
FADED_SINR, FADED_POWER = 1e-6, 1e-4
HALVINGS = 10
# A gain under the tolerance still counts if it is this share of the rate: under strong SI a
# rate starts near 1e-7 nat and doubles many times before it can gain 1e-3.
GROWTH = 0.05

Stop = Literal["converged", "cap", "failed", "feasible"]
# Solves one convex step. Gives the new point, if any, and whether the step was solved exactly.
Propose = Callable[[Point, Goal], tuple[Point | None, bool]]


@dataclass(frozen=True)
class Climb:
    point: Point
    stop: Stop
    trace: list[float] = field(default_factory=list)  # nats, from the start on
    steps: int = 0


@dataclass(frozen=True)
class Run:
    """The search for a feasible point, then the ascent if the search found one."""

    search: Climb
    ascent: Climb | None


def optimise(start: Point, propose: Propose, tolerance: float, max_iterations: int) -> Run:
    cell = start.cell
    goal, margin = objective_goal(cell), margin_goal(cell)
    search = Climb(start, "feasible")
    if len(margin.users):
        search = _climb(start, margin, propose, tolerance, max_iterations, until=goal.allows)
    if search.stop != "feasible":
        return Run(search, None)
    return Run(search, _climb(search.point, goal, propose, tolerance, max_iterations))


def _climb(
    point: Point,
    goal: Goal,
    propose: Propose,
    tolerance: float,
    max_iterations: int,
    until: Callable[[np.ndarray], bool] = lambda rates: False,
) -> Climb:
    trace, steps = [goal.value(point.rates)], 0
    stop: Stop | None = None
    while not until(point.rates):
        level = goal.level(point.rates)
        if stop or not level > 0 or steps == max_iterations:
            return Climb(point, stop or ("cap" if level > 0 else "converged"), trace, steps)
        candidate, exact = propose(point, goal)
        steps += 1
        if candidate is not None:
            point = _safeguard(point, candidate, goal)
        trace.append(goal.value(point.rates))
        if trace[-1] - trace[-2] < min(tolerance, GROWTH * level):
            stop = "converged" if exact else "failed"
    return Climb(point, "feasible", trace, steps)


def _safeguard(point: Point, candidate: Point, goal: Goal) -> Point:
    """The step, halved until the true rates neither fall nor break a floor; else no step."""
    value = goal.value(point.rates)
    for halving in range(HALVINGS):
        trial = point.toward(candidate, 0.5**halving) if halving else candidate
        for choice in _with_faded_users_retired(trial, goal), trial:
            if goal.value(choice.rates) >= value and goal.allows(choice.rates):
                return choice
    return point


def _with_faded_users_retired(point: Point, goal: Goal) -> Point:
    negligible = FADED_SINR * min(1.0, goal.level(point.rates))
    faded = (point.sinrs < negligible) & (point.powers > 0) & (point.powers < FADED_POWER)
    return point.without(faded) if faded.any() else point


def assign_users(point: Point) -> Point:
    """Switch off each user under the threshold in a phase, if every floor still holds.

    Max-min has no floors, so there the least rate must hold instead.
    """
    goal = objective_goal(point.cell)
    least = -np.inf if isinstance(goal, SumRate) else goal.value(point.rates) * (1 - 1e-6)
    for phase, user in np.argwhere((point.sinrs < ASSIGNMENT_SINR) & (point.powers > 0)):
        off = np.zeros(point.sinrs.shape, dtype=bool)
        off[phase, user] = True
        trial = point.without(off)
        if goal.allows(trial.rates) and goal.value(trial.rates) >= least:
            point = trial
    return point
