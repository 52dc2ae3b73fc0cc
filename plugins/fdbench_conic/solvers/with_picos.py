"""PICOS, in front of CVXOPT or of any other solver that it knows."""

import warnings
from typing import Any

import cvxopt
import numpy as np
import picos

import fdbench
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import FAILED, MAX_ITERATIONS, Answer, Solver, tolerances
from fdbench_conic.solvers.standard import standard_form
from fdbench_conic.solvers.with_cvxopt import sparse_matrix


def check_backend(name: str) -> None:
    if name not in picos.solvers.all_solvers():
        raise fdbench.InputError.unknown("PICOS solver", name, picos.solvers.all_solvers())
    if name not in picos.available_solvers():
        installed = ", ".join(picos.available_solvers())
        raise fdbench.InputError(f"the solver {name} is not installed; PICOS finds {installed}")


class Picos(Solver):
    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        standard = standard_form(form)
        x = picos.RealVariable("x", len(form.gains))

        def slack(start: int, stop: int) -> Any:
            limits = picos.Constant(cvxopt.matrix(standard.limits[start:stop]))
            return limits - picos.Constant(sparse_matrix(standard.matrix[start:stop])) * x

        problem = picos.Problem()
        problem.minimize = picos.Constant(cvxopt.matrix(standard.costs)).T * x
        if standard.linear:
            problem.add_constraint(slack(0, standard.linear) >= 0)
        start = standard.linear
        for size in standard.cone_sizes:
            problem.add_constraint(abs(slack(start + 1, start + size)) <= slack(start, start + 1))
            start += size
        optimal = solve_problem(self.name, problem, *tolerances(form, retry), retry)
        return Answer(np.array(x.value).ravel(), optimal) if x.valued else FAILED


def solve_problem(name: str, problem: Any, residual: float, gap: float, retry: bool) -> bool:
    """Solve a PICOS problem, leave the answer in its variables, and say if it is optimal."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            solution = problem.solve(
                solver=name.partition(".")[2] or "cvxopt",
                primals=None,
                duals=False,
                max_iterations=MAX_ITERATIONS,  # PICOS would allow a million
                abs_prim_fsb_tol=residual,
                rel_prim_fsb_tol=residual,
                abs_dual_fsb_tol=residual,
                rel_dual_fsb_tol=residual,
                abs_ipm_opt_tol=gap,
                rel_ipm_opt_tol=residual,
                cvxopt_kktsolver="qr" if retry else "chol",
            )
    except picos.SolutionFailure as error:
        if error.code == 1:  # the backend cannot take this kind of program
            raise fdbench.Unsupported(f"{name} cannot solve this program") from error
        return False
    except (ArithmeticError, ValueError):
        return False
    return bool(solution.claimedStatus == "optimal")
