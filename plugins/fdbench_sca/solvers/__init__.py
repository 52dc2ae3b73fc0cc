"""The solvers of cone programs: one module each, imported on first use."""

import importlib

import fdbench
from fdbench_sca.solvers.base import Solver

__all__ = ["Solver", "check_solver_name", "make_solver"]

_MODULES = {
    "cvxopt": "with_cvxopt",
    "picos": "with_picos",
    "clarabel": "with_clarabel",
    "native": "native",
}


def check_solver_name(name: str) -> str:
    family, _, backend = name.partition(".")
    if family == "picos" and backend:
        from fdbench_sca.solvers.with_picos import check_backend

        check_backend(backend)
    elif name not in _MODULES:
        raise fdbench.InputError.unknown("solver", name, _MODULES)
    return name


def make_solver(name: str = "cvxopt") -> Solver:
    """A solver for a sequence of programs: cvxopt, native, clarabel, picos or picos.NAME."""
    module = _MODULES[check_solver_name(name).partition(".")[0]]
    solver: Solver = importlib.import_module(f"{__name__}.{module}").SOLVER(name)
    return solver
