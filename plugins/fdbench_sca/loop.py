"""The loop that every published scheme runs, with its safeguard and its stopping rule."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fdbench_sca.goals import Goal
from fdbench_sca.point import Point

FADED_SINR = 1e-6
FADED_POWER = 1e-4
HALVINGS = 10
# A gain under the tolerance still counts if it is this share of the rate: under strong SI a
# rate starts near 1e-7 nat and doubles many times before it can gain 1e-3.
GROWTH = 0.05
# At an optimum, a solver's answer can fall short of the point itself by this share of the rate.
SOLVER_ERROR = 1e-5

# "failed": the solver did not solve a step. "rejected": every halving of a step was worse.
Stop = Literal["converged", "cap", "failed", "rejected", "feasible"]
# Solves one convex step. Gives the new point, if any, and whether the step was solved exactly.
Propose = Callable[[Point, Goal], tuple[Point | None, bool]]
Rules = Callable[[Point], bool]  # whether a point keeps a system's own rules


@dataclass(frozen=True)
class ScaRun:
    point: Point
    stop: Stop
    trace: list[float] = field(default_factory=list)  # nats, from the start on
    steps: int = 0


@dataclass(frozen=True)
class ModeRun:
    """The search for a feasible point, then the ascent if the search found one."""

    search: ScaRun
    ascent: ScaRun | None


def optimise(
    start: Point, propose: Propose, rules: Rules, tolerance: float, max_iterations: int
) -> ModeRun:
    """Steps 3 to 8 of Algorithms 1 and 2, for one mode."""
    goal = start.cell.goal
    margin = start.cell.margin
    search = ScaRun(start, "feasible")
    if len(margin.users):
        search = _iterate(
            start, margin, propose, rules, tolerance, max_iterations, until=goal.allows
        )
    if search.stop != "feasible":
        return ModeRun(search, None)
    return ModeRun(search, _iterate(search.point, goal, propose, rules, tolerance, max_iterations))


def _iterate(
    point: Point,
    goal: Goal,
    propose: Propose,
    rules: Rules,
    tolerance: float,
    max_iterations: int,
    until: Callable[[np.ndarray], bool] = lambda rates: False,
) -> ScaRun:
    trace = [goal.value(point.rates)]
    steps = 0
    stop: Stop | None = None
    while not until(point.rates):
        level = goal.level(point.rates)
        if stop or not level > 0 or steps == max_iterations:
            return ScaRun(point, stop or ("cap" if level > 0 else "converged"), trace, steps)
        candidate, exact = propose(point, goal)
        steps += 1
        accepted = None if candidate is None else _safeguard(point, candidate, goal, rules)
        point = accepted or point
        trace.append(goal.value(point.rates))
        if candidate is None or not exact:
            ending: Stop = "failed"
        elif accepted or _reaches(candidate, goal, trace[-1] - SOLVER_ERROR * level):
            ending = "converged"
        else:
            ending = "rejected"
        if not (accepted and trace[-1] - trace[-2] >= min(tolerance, GROWTH * level)):
            stop = ending
    return ScaRun(point, "feasible", trace, steps)


def _reaches(point: Point, goal: Goal, value: float) -> bool:
    return goal.value(point.rates) >= value and goal.allows(point.rates)


def _safeguard(point: Point, candidate: Point, goal: Goal, rules: Rules) -> Point | None:
    """The step, halved until the true rates neither fall nor break a floor."""
    value = goal.value(point.rates)
    for halving in range(HALVINGS):
        halved = point.toward(candidate, 0.5**halving) if halving else candidate
        negligible = FADED_SINR * min(1.0, goal.level(halved.rates))
        for choice in halved.without_faded_users(negligible, FADED_POWER), halved:
            if _reaches(choice, goal, value) and rules(choice):
                return choice
    return None
