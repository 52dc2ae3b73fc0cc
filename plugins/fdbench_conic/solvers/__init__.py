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
    """Return the name of a solver if it is installed, as a pydantic validator must.

    Args:
        name: A name for `make_solver`.

    Raises:
        InputError: If there is no such solver.
    """
    family, _, backend = name.partition(".")
    if family == "picos" and backend:
        from fdbench_conic.solvers.with_picos import check_backend

        check_backend(backend)
    elif name not in _CLASSES:
        raise fdbench.InputError.unknown("solver", name, _CLASSES)
    return name


def make_solver(name: str = "cvxopt") -> Solver:
    """Return a `Solver` for a sequence of programs.

    Keep one solver for a whole run, because `native` and `cvxopt` start each step from the last.

    Args:
        name: `"cvxopt"`, `"native"`, `"clarabel"`, `"picos"`, or `"picos.NAME"` for another solver
            that PICOS finds.
    """
    family = check_solver_name(name).partition(".")[0]
    solver: Solver = pkgutil.resolve_name(f"{__name__}.{_CLASSES[family]}")(name)
    return solver


def solve_picos_problem(problem: Any, name: str, retry: bool) -> bool:
    """Solve a problem that is stated in PICOS, at the tolerances of the other solvers.

    Args:
        problem: The `picos.Problem`. The answer is left in its variables.
        name: `"picos"`, which runs CVXOPT, or `"picos.NAME"`.
        retry: Whether to use another KKT solver and looser tolerances, after a failure.

    Returns:
        Whether the answer is optimal.
    """
    from fdbench_conic.solvers.with_picos import solve_problem

    tolerance = RETRY_TOLERANCE if retry else TOLERANCE
    return solve_problem(name, problem, tolerance, tolerance, retry)
