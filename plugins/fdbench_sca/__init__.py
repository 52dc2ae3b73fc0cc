"""The shared engine for successive convex approximation.

The names in `__all__` are public. The modules below serve the built-in schemes and may change.
"""

from fdbench_sca.affine import Affine
from fdbench_sca.design import Design
from fdbench_sca.program import Program
from fdbench_sca.scheme import EngineScheme
from fdbench_sca.solvers import make_solver

__all__ = ["Affine", "Design", "EngineScheme", "Program", "make_solver"]
