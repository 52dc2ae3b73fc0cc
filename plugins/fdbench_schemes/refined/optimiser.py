"""The best solution that `refined` finds for some designs."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_sca import Cell, Design, Point, assign_users, points_from
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.continuation import explore_by_continuation, si_levels
from fdbench_schemes.refined.extensions import with_free_order, with_one_more_phase
from fdbench_schemes.refined.objectives import OBJECTIVES, reported_unit, value_of
from fdbench_schemes.refined.search import Search

# A design with repeated phases is also solved with fewer, but never with more than this many. That
# is skipped if a quick search with fewer gives under this share of the objective.
MOST_FEWER_PHASES = 4
HOPELESS_SHARE = 0.8


def best_solution(
    cell: Cell,
    designs: Sequence[Design],
    effort: float,
    rng: np.random.Generator,
    start: fdbench.Solution | None,
    free_order: bool,
    more_phases: int,
) -> fdbench.Solution:
    if cell.problem.objective not in OBJECTIVES:
        raise fdbench.Unsupported(f"it has no design for {cell.problem.objective}")
    free_order = free_order and cell.ul_users > 1
    given = [] if start is None else points_from(cell, designs, start)
    if given:
        search = Search(designs, rng, free_order=free_order)
        candidates = search.improve(given, effort)
        steps = search.steps
    else:
        candidates, steps = _optimise(cell, designs, effort, rng)
        if free_order:
            found, more_steps = with_free_order(candidates, designs, effort, rng)
            candidates = [*candidates, *found]
            steps += more_steps
    latest = candidates
    for _ in range(more_phases):
        latest, more_steps = with_one_more_phase(latest or candidates, free_order, effort, rng)
        candidates = [*candidates, *latest]
        steps += more_steps
    if (best := _best(candidates)) is None:
        message = cell.shortfall(candidate.point.rates for candidate in candidates)
        raise fdbench.Infeasible(message, solver="newton")
    point = assign_users(best.point)
    for start_point in given:  # neither the barriers nor the assignment may leave it worse
        if cell.goal.allows(start_point.rates):
            point = max(point, start_point, key=value_of)
    unit = reported_unit(cell)
    return point.solution(
        iterations=steps,
        converged=best.converged,
        trace=[value * unit for value in best.history],
        solver="newton",
    )


def _value(candidate: Candidate | None) -> float:
    return value_of(candidate.point) if candidate else 0.0


def _best(candidates: Sequence[Candidate]) -> Candidate | None:
    feasible = [each for each in candidates if each.point.cell.goal.allows(each.point.rates)]
    return max(feasible, key=_value, default=None)


def _optimise(
    cell: Cell, designs: Sequence[Design], effort: float, rng: np.random.Generator
) -> tuple[list[Candidate], int]:
    """The polished candidates, and the Newton steps that they took.

    The generator is not advanced, so a design gives the same whether it is solved alone or not.
    """
    levels = si_levels(cell, designs) if effort else []
    search = Search(designs, copy.deepcopy(rng), thorough=bool(levels))
    if levels:
        candidates = search.polish(explore_by_continuation(search, cell, levels, effort))
    else:
        candidates = search.polish(search.explore(cell, effort))
    design, *others = designs
    if others or not effort or not design.free_times or len(set(design.modes)) > 1:
        return candidates, search.steps

    # More groups can do all that fewer can, so they must never come out worse.
    fewer = [Design(design.modes[: min(len(design.modes) - 1, MOST_FEWER_PHASES)])]
    found, steps = _optimise(cell, fewer, 0.0, rng)
    if max(map(_value, found)) >= HOPELESS_SHARE * _value(_best(candidates)):
        found, more_steps = _optimise(cell, fewer, effort, rng)
        steps += more_steps
    repeated = [replace(each, point=_repeated(each.point, design)) for each in found]
    return [*candidates, *repeated], search.steps + steps


def _repeated(point: Point, design: Design) -> Point:
    """The same point for a design with more phases: its first phase is cut into equal parts."""
    parts = len(design.modes) - len(point.times) + 1
    phases = [0] * parts + list(range(1, len(point.times)))
    times = point.times[phases] / np.where(np.equal(phases, 0), parts, 1)
    beams = [point.beams[phase] for phase in phases]
    return Point(point.cell, design, times, beams, point.amplitudes[phases])
