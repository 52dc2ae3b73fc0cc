"""FD-CDQS: D. Nguyen, L.-N. Tran, P. Pirinen and M. Latva-aho, IEEE TWC, 2014."""

import functools

import fdbench
from fdbench_sca.design import FIXED_HALVES, Design
from fdbench_sca.loop import Propose
from fdbench_sca.scheme import EngineScheme, Form
from fdbench_sca.solvers import Solver, make_solver

# CVXOPT holds the semidefinite program densely: this many real unknowns take about 2 GB.
MAX_UNKNOWNS = 5000


class Conventional(EngineScheme):
    """FD-CDQS: fixed halves in one phase, by covariance relaxation, with floors."""

    name = "fdcdqs"
    form: Form = "published"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        side = min(problem.halves[1], problem.ul_users + problem.dl_users)
        if self.form == "published" and problem.dl_users * side**2 > MAX_UNKNOWNS:
            raise fdbench.Unsupported(
                f"the covariances have {problem.dl_users * side**2} unknowns, past the limit "
                f"of {MAX_UNKNOWNS}; form=shared solves the same design"
            )
        return [Design((FIXED_HALVES,))]

    def speed_hint(self) -> str | None:
        if self.form == "shared":
            return super().speed_hint()
        return "fdcdqs:form=shared solves the FD-CDQS design without its semidefinite program"

    def _make_solver(self) -> Solver:
        if self.form == "shared" or self.solver.startswith("picos."):
            return super()._make_solver()
        return make_solver("picos")

    def _proposer(self, solver: Solver) -> Propose:
        if self.form == "shared":
            return super()._proposer(solver)
        from fdbench_schemes.fdcdqs.relaxation import propose

        return functools.partial(propose, solver)
