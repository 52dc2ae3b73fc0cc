"""Second-order cone programs and their solvers. Nothing here knows about radio.

Declare each variable at its current value::

    import numpy as np
    from fdbench_conic import Program, make_solver

    program = Program()
    beam = program.vectors("beam", np.zeros((2, 1)))  # complex, one vector a column
    gain = program.scalars("gain", 0.0)
    program.cones([beam], 1.0)  # ‖beam‖² ≤ 1
    signal = (np.array([[3, 4j]]) @ beam).real.sum()  # Re(hᴴ beam)
    program.cones([gain], signal, 5.0)  # gain² ≤ signal · 5
    program.non_negative(gain)
    program.maximise(gain)
    answer = make_solver("native").solve(program)
    assert answer.optimal and abs(gain.at(answer.x) - 5) < 1e-5

The names in `__all__`, and those of `kernels` and `replay`, are public.

Attributes:
    Array: The type of any NumPy array, for annotations.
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
