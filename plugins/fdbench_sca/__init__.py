"""The shared engine for successive convex approximation (SCA).

At each step it replaces the rates by concave lower bounds, solves the resulting cone program, and
checks the answer on the true rates. It works in units where every noise power and every average
power limit is 1. Rates are in nats, and the L UL users are numbered before the K DL users. Numbers
in parentheses are equations of the paper.

The names in `__all__` are public, and they are all that the built-in schemes use. `Affine`,
`Program` and `make_solver` are those of `fdbench_conic`.

**Fast paths.** The engine describes a problem's interference once, in the module `interference`,
and all the optimisers of the cell derive their rates from that. If `fdbench.Problem` has a field in
use that the engine does not know, `Cell` raises `Unsupported`. The fields of a system do not count
here, since a table already says which schemes do not design for them.

`Point.features` is the set of all that is in use in that description, in the rest of the problem
and in the design. Code that computes rates in its own way lists the features that it supports, and
declines any other by `Point.require_support`. The gradient of `ris-joint` reports `unsupported` in
this way.

Attributes:
    EIGHT_MODES: The paper's eight modes, (11). Each has two phases, such as `((0, 1), (1, 1))`,
        with 1 where a half transmits.
    EXACT_ESTIMATES: The changes that remove the estimation errors, for
        `problem.replace(**EXACT_ESTIMATES)`.
    PAPER_BIBTEX: The paper's BibTeX entry, for the `bibtex` of a scheme that uses its bounds.
    Goal: The type of what a step maximises. It is a `SumRate`, or else a least weighted rate, which
        has the same methods.
"""

from fdbench_conic import Affine, Program, make_solver
from fdbench_sca.cell import Cell, warm_up_problem
from fdbench_sca.design import Design
from fdbench_sca.given_start import points_from
from fdbench_sca.goals import Goal, SumRate
from fdbench_sca.interference import EXACT_ESTIMATES
from fdbench_sca.links import Links
from fdbench_sca.paper import EIGHT_MODES, PAPER_BIBTEX
from fdbench_sca.paper.assignment import assign_users
from fdbench_sca.paper.step import PaperStep
from fdbench_sca.phase import PhaseVariables
from fdbench_sca.point import Point
from fdbench_sca.scheme import EngineScheme
from fdbench_sca.start import start_point, start_variables
from fdbench_sca.step import Step

__all__ = [
    "EIGHT_MODES",
    "EXACT_ESTIMATES",
    "PAPER_BIBTEX",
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
