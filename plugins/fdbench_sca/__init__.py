"""The shared engine for successive convex approximation (SCA).

The names in `__all__` are public, and they are all that the built-in schemes use.
"""

from fdbench_conic import Affine, Program, make_solver
from fdbench_sca.cell import Cell, warm_up_problem
from fdbench_sca.design import Design
from fdbench_sca.given_start import points_from
from fdbench_sca.goals import Goal, SumRate
from fdbench_sca.interference import EXACT_ESTIMATES
from fdbench_sca.links import Links
from fdbench_sca.paper.assignment import assign_users
from fdbench_sca.paper.modes import EIGHT_MODES
from fdbench_sca.paper.step import PaperStep
from fdbench_sca.phase import PhaseVariables
from fdbench_sca.point import Point
from fdbench_sca.scheme import EngineScheme
from fdbench_sca.start import start_point, start_variables
from fdbench_sca.step import Step

__all__ = [
    "EIGHT_MODES",
    "EXACT_ESTIMATES",
    "Affine",
    "Cell",
    "Design",
    "EngineScheme",
    "Goal",
    "Links",
    "PaperStep",
    "PhaseVariables",
    "Point",
    "Program",
    "Step",
    "SumRate",
    "assign_users",
    "make_solver",
    "points_from",
    "start_point",
    "start_variables",
    "warm_up_problem",
]
