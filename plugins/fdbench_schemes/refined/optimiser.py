"""The best solution that `refined` finds for some designs."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_sca import Cell, Design, Point, assign_users, points_from
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.continuation import explore_by_continuation, si_levels
from fdbench_schemes.refined.extensions import with_free_order, with_one_more_phase
from fdbench_schemes.refined.objectives import OBJECTIVES, reported_unit, value_of
from fdbench_schemes.refined.search import Search
from fdbench_schemes.refined.variables import Variables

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
    baselines: Sequence[Design],
) -> fdbench.Solution:
    """Without a start, it is no worse than the result for any baseline that a design contains."""
    if cell.problem.objective not in OBJECTIVES:
        raise fdbench.Unsupported(f"it has no design for {cell.problem.objective}")
    free_order = free_order and cell.ul_users > 1
    given = [] if start is None else points_from(cell, designs, start)
    searches = _Searches(cell, rng)
    results = []
    steps = 0
    if given:
        search = Search(designs, rng, free_order=free_order)
        candidates = search.improve(given, effort)
        steps += search.steps
    else:
        candidates = searches.optimise(designs, effort)
        for baseline in baselines:
            design = _container(designs, baseline)
            if design and (best := _best(searches.optimise([baseline], effort))):
                results.append(replace(best, point=_repeated(assign_users(best.point), design)))
        if free_order:
            found, more_steps = with_free_order(candidates, designs, effort, rng)
            candidates = [*candidates, *found]
            steps += more_steps
    latest = candidates
    for _ in range(more_phases):
        latest, more_steps = with_one_more_phase(latest or candidates, free_order, effort, rng)
        candidates = [*candidates, *latest]
        steps += more_steps
    if best := _best(candidates):
        results.insert(0, replace(best, point=assign_users(best.point)))
    if not results:
        message = cell.shortfall(candidate.point.rates for candidate in candidates)
        raise fdbench.Infeasible(message, solver="newton")
    best = max(results, key=_value)
    point = best.point
    for start_point in given:  # neither the barriers nor the assignment may leave it worse
        if cell.goal.allows(start_point.rates):
            point = max(point, start_point, key=value_of)
    unit = reported_unit(cell)
    return point.solution(
        iterations=searches.steps + steps,
        converged=best.converged,
        trace=[value * unit for value in best.history],
        solver="newton",
    )


def _value(candidate: Candidate | None) -> float:
    return value_of(candidate.point) if candidate else 0.0


def _best(candidates: Sequence[Candidate]) -> Candidate | None:
    feasible = [each for each in candidates if each.point.cell.goal.allows(each.point.rates)]
    return max(feasible, key=_value, default=None)


class _Searches:
    """The searches on one cell, and their Newton steps. None is done or counted twice.

    The generator is not advanced, so a design gives the same whether it is solved alone or not.
    """

    def __init__(self, cell: Cell, rng: np.random.Generator) -> None:
        self._cell = cell
        self._rng = rng
        self._found: dict[Hashable, list[Candidate]] = {}
        self.steps = 0

    def optimise(self, designs: Sequence[Design], effort: float) -> list[Candidate]:
        """The polished candidates."""
        candidates = self._search(designs, effort)
        design, *others = designs
        if others or not effort or not design.free_times or len(set(design.modes)) > 1:
            return candidates

        # More groups can do all that fewer can, so they must never come out worse.
        fewer = [Design(design.modes[: min(len(design.modes) - 1, MOST_FEWER_PHASES)])]
        found = self.optimise(fewer, 0.0)
        if max(map(_value, found)) >= HOPELESS_SHARE * _value(_best(candidates)):
            found = self.optimise(fewer, effort)
        repeated = [replace(each, point=_repeated(each.point, design)) for each in found]
        return [*candidates, *repeated]

    def _search(self, designs: Sequence[Design], effort: float) -> list[Candidate]:
        cell = self._cell
        key = effort, *((design.modes, design.free_times) for design in designs)
        if key not in self._found:
            found, steps = _search(cell.problem, cell.robust, list(designs), effort, self._rng)
            self.steps += steps
            self._found[key] = [
                Candidate(variables.on(cell), score, converged=converged, history=history)
                for variables, score, converged, history in found
            ]
        return self._found[key]


@fdbench.reusable
def _search(
    problem: fdbench.Problem,
    robust: bool,
    designs: Sequence[Design],
    effort: float,
    rng: np.random.Generator,
) -> tuple[list[tuple[Variables, float, bool, tuple[float, ...]]], int]:
    """The fields of each polished candidate, and the Newton steps taken."""
    cell = Cell(problem, robust)
    levels = si_levels(cell, designs) if effort else []
    search = Search(designs, rng, thorough=bool(levels))
    if levels:
        candidates = search.polish(explore_by_continuation(search, cell, levels, effort))
    else:
        candidates = search.polish(search.explore(cell, effort))
    found = [
        (Variables.of(each.point), each.score, each.converged, each.history) for each in candidates
    ]
    return found, search.steps


def _container(designs: Sequence[Design], part: Design) -> Design | None:
    """A design with no limits but its modes, which are those of the part, or repeat them."""
    for design in designs:
        has_modes = design.modes[: len(part.modes)] == part.modes
        if design.features == {"modes"} and has_modes and set(design.modes) == set(part.modes):
            return design
    return None


def _repeated(point: Point, design: Design) -> Point:
    """The same point for a design with more phases: its first phase is cut into equal parts."""
    parts = len(design.modes) - len(point.times) + 1
    if parts == 1:
        return point
    phases = [0] * parts + list(range(1, len(point.times)))
    times = point.times[phases] / np.where(np.equal(phases, 0), parts, 1)
    beams = [point.beams[phase] for phase in phases]
    return Point(point.cell, design, times, beams, point.amplitudes[phases])
