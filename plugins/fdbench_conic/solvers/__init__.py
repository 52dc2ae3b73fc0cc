"""The solvers of cone programs: one module each, imported on first use."""

import pkgutil
from typing import Any

import fdbench
from fdbench_conic.solvers.base import RETRY_TOLERANCE, TOLERANCE, Solver

_CLASSES = {
    "cvxopt": "with_cvxopt:Cvxopt",
    "picos": "with_picos:Picos",
    "clarabel": "with_clarabel:Clarabel",
    "native": "native:Native",
}


def check_solver_name(name: str) -> str:
    """The name itself, or an InputError if no such solver is installed."""
    family, _, backend = name.partition(".")
    if family == "picos" and backend:
        from fdbench_conic.solvers.with_picos import check_backend

        check_backend(backend)
    elif name not in _CLASSES:
        raise fdbench.InputError.unknown("solver", name, _CLASSES)
    return name


def make_solver(name: str = "cvxopt") -> Solver:
    """A solver for a sequence of programs: cvxopt, native, clarabel, picos or picos.NAME."""
    family = check_solver_name(name).partition(".")[0]
    solver: Solver = pkgutil.resolve_name(f"{__name__}.{_CLASSES[family]}")(name)
    return solver


def solve_picos_problem(problem: Any, name: str, retry: bool) -> bool:
    """Solve a problem stated in PICOS, at the tolerances of the other solvers.

    `name` is picos or picos.NAME. The answer is left in the problem's variables, and the result
    says whether it is optimal. A `retry` uses another KKT solver and looser tolerances.
    """
    from fdbench_conic.solvers.with_picos import solve_problem

    tolerance = RETRY_TOLERANCE if retry else TOLERANCE
    return solve_problem(name, problem, tolerance, tolerance, retry)
