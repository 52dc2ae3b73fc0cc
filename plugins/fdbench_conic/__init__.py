"""Second-order cone programs and their solvers. Nothing here knows about radio.

The names in `__all__`, and those of `kernels` and `replay`, are public.
"""

from fdbench_conic.affine import Affine, Array
from fdbench_conic.program import ConeForm, Program
from fdbench_conic.solvers import check_solver_name, make_solver, solve_picos_problem
from fdbench_conic.solvers.base import Solver

__all__ = [
    "Affine",
    "Array",
    "ConeForm",
    "Program",
    "Solver",
    "check_solver_name",
    "make_solver",
    "solve_picos_problem",
]
