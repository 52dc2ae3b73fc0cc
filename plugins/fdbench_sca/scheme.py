"""The base of the schemes that run on the engine."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_sca.cell import BITS_PER_NAT, Cell
from fdbench_sca.design import Design
from fdbench_sca.goals import Goal, margin_goal, objective_goal
from fdbench_sca.links import orthonormal
from fdbench_sca.loop import Propose, Run, assign_users, optimise
from fdbench_sca.paper_step import PaperStep
from fdbench_sca.point import Point
from fdbench_sca.solvers import Solver, check_solver_name, make_solver
from fdbench_sca.start import Start, start_point
from fdbench_sca.step import Step

Robust = Annotated[bool, Field(description="design for the estimation errors")]
Form = Annotated[
    Literal["published", "shared"],
    Field(description="shared: this design on the optimiser of `proposed`"),
]


class EngineScheme(fdbench.Scheme):
    """Optimises each of its `designs` by successive convex approximation and keeps the best."""

    robust: Robust = False
    start: Annotated[Start, Field(description="split: UL and DL in separate phases")] = "default"
    tolerance: Annotated[float, Field(ge=0, description="stop under this gain, nats")] = 1e-3
    max_iterations: Annotated[int, Field(ge=1, description="cap on steps per mode")] = 200
    solver: Annotated[
        str,
        AfterValidator(check_solver_name),
        Field(description="cvxopt, native, clarabel, picos or picos.NAME"),
    ] = "cvxopt"

    def designs(self, problem: fdbench.Problem) -> Iterable[Design]:
        raise NotImplementedError(f"{type(self).__name__} has no designs method")

    def warm_up(self) -> None:
        orthonormal(np.eye(2))  # loads LAPACK
        self._make_solver().warm_up()

    def speed_hint(self) -> str | None:
        if self.solver == "native":
            return None
        return "--solver native solves the same programs many times faster"

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        cell, solver = Cell(problem, self.robust), self._make_solver()
        propose = self._proposer(solver)
        runs = [
            optimise(
                start_point(cell, design, self.start), propose, self.tolerance, self.max_iterations
            )
            for design in self.designs(problem)
        ]
        return _best_solution(cell, runs, solver)

    def _make_solver(self) -> Solver:
        return make_solver(self.solver)

    def _step(self, point: Point, goal: Goal) -> Step:
        return PaperStep(point, goal)

    def _proposer(self, solver: Solver) -> Propose:
        def propose(point: Point, goal: Goal) -> tuple[Point | None, bool]:
            step = self._step(point, goal)
            answer = solver.solve(step.program)
            return (None if answer.x is None else step.point_at(answer.x)), answer.optimal

        return propose


def _best_solution(cell: Cell, runs: list[Run], solver: Solver) -> fdbench.Solution:
    if not runs:
        raise fdbench.Unsupported("the scheme has no design for this cell")
    goal = objective_goal(cell)
    finished = [
        (assign_users(run.ascent.point), run.search, run.ascent) for run in runs if run.ascent
    ]
    last = [run.ascent or run.search for run in runs]
    notes = []
    for stop, event in (
        ("cap", "the iteration cap ended"),
        ("failed", "a convex step failed after its retry and ended, at the last good point,"),
    ):
        if names := sorted({str(climb.point.design) for climb in last if climb.stop == stop}):
            notes.append(f"{event} {'mode' if len(names) == 1 else 'modes'} {', '.join(names)}")
    searched = sum(run.search.steps for run in runs)
    if not finished:
        message = "; ".join([shortfall([run.search.point for run in runs]), *notes])
        raise fdbench.Infeasible(message, solver=solver.name, feasibility_iterations=searched)
    point, search, ascent = max(finished, key=lambda run: goal.value(run[0].rates))
    return point.solution(
        iterations=sum(ascent.steps for _, _, ascent in finished),
        feasibility_iterations=searched,
        converged=all(climb.stop != "cap" for climb in last),
        trace=[value * BITS_PER_NAT for value in ascent.trace],
        feasibility_trace=[value * BITS_PER_NAT for value in search.trace],
        solver=solver.name,
        fallbacks=solver.fallbacks,
        message="; ".join(notes),
    )


def shortfall(points: list[Point]) -> str:
    """The message of a search that ended at these points."""
    margin = max(margin_goal(point.cell).value(point.rates) for point in points) * BITS_PER_NAT
    return f"found no point that meets the floors: the best is {-margin:.3g} bit/s/Hz short"
