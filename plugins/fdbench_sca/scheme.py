"""The base of the schemes that run on the engine."""

import functools
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_conic import Solver, check_solver_name, make_solver
from fdbench_conic.replay import Recording, Tape
from fdbench_sca.cell import Cell
from fdbench_sca.design import Design
from fdbench_sca.given_start import points_from
from fdbench_sca.goals import BITS_PER_NAT, Goal
from fdbench_sca.interference import EXACT_ESTIMATES
from fdbench_sca.links import orthonormal
from fdbench_sca.loop import ModeRun, Rules, optimise
from fdbench_sca.paper.assignment import assign_users
from fdbench_sca.paper.step import PaperStep
from fdbench_sca.point import Point
from fdbench_sca.start import Start, start_point
from fdbench_sca.step import Step

_EARLY_STOPS = {
    "cap": "the iteration cap ended",
    "failed": "a convex step failed after its retry and ended, at the last good point,",
    "rejected": "a step that was worse at every halving ended",
}


class EngineScheme(fdbench.Scheme):
    """Optimises each of its `designs` by successive convex approximation and keeps the best.

    A subclass sets `name` and implements `designs`. It gets the initial point, the stopping rule
    and the solvers of the published schemes. For other bounds, it overrides `make_step`. For the
    constraints of a system, it also overrides `keeps_rules` and `initial_points`. For a step that
    is not a second-order cone program, it overrides `next_point`, and `solver_name` or
    `make_solver`, as `fdcdqs` does.

    Args:
        **options: `robust`, `start`, `tolerance`, `max_iterations` and `solver`, which
            `fdbench list proposed` explains, and those of the subclass.
    """

    robust: Annotated[bool, Field(description="whether to design for the estimation errors")] = (
        False
    )
    start: Annotated[
        Start,
        Field(
            description="the initial point: by default each user is strongest in one phase; "
            "`split` puts UL and DL in separate phases, and `even` makes all phases alike"
        ),
    ] = "default"
    tolerance: Annotated[
        float, Field(ge=0, description="stop when a step gains fewer nats than this")
    ] = 1e-3
    max_iterations: Annotated[
        int,
        Field(
            ge=1,
            description="the most steps in each mode, and again in its search for a feasible point",
        ),
    ] = 200
    solver: Annotated[
        str,
        AfterValidator(check_solver_name),
        Field(description="the solver of each step: cvxopt, native, clarabel, picos or picos.NAME"),
    ] = "cvxopt"

    @property
    def unused_fields(self) -> tuple[str, ...]:
        """The estimation errors, unless the scheme is `robust`."""
        return () if self.robust else tuple(EXACT_ESTIMATES)

    def designs(self, problem: fdbench.Problem) -> Iterable[Design]:
        """Return the subproblems to solve, each as a `Design`.

        Args:
            problem: The `Problem`.
        """
        raise NotImplementedError(f"{type(self).__name__} has no designs method")

    def make_step(self, point: Point, goal: Goal) -> Step:
        """Return the convex `Step` around a point. By default it is a `PaperStep`.

        Args:
            point: The current `Point`.
            goal: What the step maximises.
        """
        return PaperStep(point, goal)

    def next_point(self, solver: Solver, point: Point, goal: Goal) -> tuple[Point | None, bool]:
        """Solve one step. Override this in place of `make_step` if that is not a `Program`.

        Args:
            solver: What `make_solver` returned.
            point: The current `Point`.
            goal: What the step maximises.

        Returns:
            The new point, or `None` if there is none, and whether it is the step's optimum.
        """
        step = self.make_step(point, goal)
        answer = solver.solve(step.program)
        return (None if answer.x is None else step.point_at(answer.x)), answer.optimal

    def has_paper_step(self, point: Point) -> bool:
        """Return whether `make_step` is the engine's own. It has no effect on how a step is run.

        Args:
            point: It is ignored.
        """
        return type(self).make_step is EngineScheme.make_step

    def solver_name(self) -> str:
        """Return the name of the solver that will really run. By default it is the option's."""
        return self.solver

    def make_solver(self) -> Solver:
        """Return a new `Solver`. It is called once for each problem."""
        return make_solver(self.solver_name())

    def initial_points(self, cell: Cell) -> Iterable[Point]:
        """Return the points from which runs start. By default each design has its `start_point`.

        A point for which `keeps_rules` is false is left out.

        Args:
            cell: The `Cell`.
        """
        return (start_point(cell, design, self.start) for design in self.designs(cell.problem))

    def keeps_rules(self, point: Point) -> bool:
        """Return whether a point meets a system's own constraints, which the step states.

        No other point is taken.

        Args:
            point: The `Point`.
        """
        return True

    def warm_up(self) -> None:
        """Load the solver, and compile it if it is `native`."""
        orthonormal(np.eye(2))  # loads LAPACK
        try:
            self.make_solver().warm_up()
        finally:  # also while another process compiles the solver
            if self.solver_name() == "native":
                Recording(Tape(), lambda arrays: [-arrays[0]], [np.ones(1)])

    def speed_hint(self) -> str | None:
        """Suggest the solver `native`, unless it is in use."""
        if self.solver == "native":
            return None
        return "--solver native solves the same programs many times faster"

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        """Run from each initial point, and return the best solution: Algorithms 1 to 3.

        Args:
            problem: The `Problem`.
        """
        cell = _cell_for(self, problem)
        return self._optimise(cell, self.initial_points(cell))

    def solve_from(self, problem: fdbench.Problem, start: fdbench.Solution) -> fdbench.Solution:
        """The same from a given solution, for those of the designs that have its modes.

        Args:
            problem: The `Problem`.
            start: The `Solution` to go on from. It takes the place of the option `start`.
        """
        cell = _cell_for(self, problem)
        return self._optimise(cell, points_from(cell, self.designs(problem), start))

    def _optimise(self, cell: Cell, starts: Iterable[Point]) -> fdbench.Solution:
        if cell.problem.objective not in self.designed_for:
            raise fdbench.Unsupported(f"it has no design for {cell.problem.objective}")
        if not (starts := list(starts)):
            raise fdbench.Unsupported("the scheme has no design for this cell")
        solver = self.make_solver()
        propose = functools.partial(self.next_point, solver)
        runs = [
            optimise(start, propose, self.keeps_rules, self.tolerance, self.max_iterations)
            for start in filter(self.keeps_rules, starts)
        ]
        if not runs:
            raise fdbench.Infeasible("found no start that keeps the system's own rules")
        try:
            return _best_solution(cell, runs, solver, self.keeps_rules)
        finally:  # they refer to the cell, so nothing else would free them soon
            cell.recorders.clear()


def _cell_for(scheme: EngineScheme, problem: fdbench.Problem) -> Cell:
    """The steps are compiled where the solver is, so that the other solvers need no compiler.

    `fdbench check` tests a step's declaration with any solver.
    """
    compiled = scheme.solver_name() == "native" or fdbench.is_checking()
    return Cell(problem, scheme.robust, compiled)


def _best_solution(
    cell: Cell, runs: list[ModeRun], solver: Solver, rules: Rules
) -> fdbench.Solution:
    """Steps 9 to 11 of Algorithms 1 and 2, on the true rates and not on their bounds."""
    finished = [
        (assign_users(run.ascent.point, rules), run.search, run.ascent)
        for run in runs
        if run.ascent
    ]
    last = [run.ascent or run.search for run in runs]
    notes = []
    for stop, event in _EARLY_STOPS.items():
        if names := sorted({str(run.point.design) for run in last if run.stop == stop}):
            notes.append(f"{event} {'mode' if len(names) == 1 else 'modes'} {', '.join(names)}")
    searched = sum(run.search.steps for run in runs)
    if not finished:
        message = "; ".join([cell.shortfall(run.search.point.rates for run in runs), *notes])
        raise fdbench.Infeasible(message, solver=solver.name, feasibility_iterations=searched)
    point, search, ascent = max(finished, key=lambda run: cell.goal.value(run[0].rates))
    converged = not notes
    for cls, recorder in cell.recorders.items():
        if recorder.refusal:
            notes.append(f"slow path: {cls.__name__} ran without replay, as {recorder.refusal}")
    declared = [recorder.is_declared for recorder in cell.recorders.values()]
    return point.solution(
        iterations=sum(ascent.steps for _, _, ascent in finished),
        feasibility_iterations=searched,
        converged=converged,
        trace=[value * BITS_PER_NAT * cell.mean_weight for value in ascent.trace],
        feasibility_trace=[value * BITS_PER_NAT for value in search.trace],
        solver=solver.name,
        fallbacks=solver.fallbacks,
        replayed=all(declared) if declared else None,
        message="; ".join(notes),
    )
