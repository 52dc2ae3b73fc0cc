"""FD-CDQS: D. Nguyen, L.-N. Tran, P. Pirinen and M. Latva-aho, IEEE TWC, 2014."""

import fdbench
from fdbench_conic import Solver
from fdbench_sca import Cell, Design, Goal, Point
from fdbench_schemes.best_form import WithBestForm
from fdbench_schemes.options import BaselineForm
from fdbench_schemes.papers import SMALL_CELL

# CVXOPT holds the semidefinite program densely: this many real unknowns take about 2 GB.
MAX_UNKNOWNS = 5000


class Conventional(WithBestForm):
    """FD-CDQS: fixed halves in one phase, by covariance relaxation, with floors.

    The scheme `fdcdqs`. In the published form each step is a semidefinite program, which PICOS
    solves.
    """

    name = "fdcdqs"
    bibtex = SMALL_CELL
    form: BaselineForm = "published"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        side = min(problem.halves[1], problem.ul_users + problem.dl_users)
        if len(Cell(problem, self.robust).channels[0, 1].distortion):
            side = problem.halves[1]
        if self.form == "published" and problem.dl_users * side**2 > MAX_UNKNOWNS:
            raise fdbench.Unsupported(
                f"the covariances have {problem.dl_users * side**2} unknowns, past the limit "
                f"of {MAX_UNKNOWNS}; form=shared and form=best solve the same design"
            )
        return [Design.named("01")]

    def speed_hint(self) -> str | None:
        if self.form != "published":
            return super().speed_hint()
        return "fdcdqs:form=shared solves the FD-CDQS design without its semidefinite program"

    def solver_name(self) -> str:
        return self.solver if self.form == "shared" or self.solver.startswith("picos.") else "picos"

    def next_point(self, solver: Solver, point: Point, goal: Goal) -> tuple[Point | None, bool]:
        if self.form == "shared":
            return super().next_point(solver, point, goal)
        from fdbench_schemes.fdcdqs.relaxation import Relaxation

        return Relaxation(point, goal).solve(solver.name)
