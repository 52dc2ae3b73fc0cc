"""Algorithms 1 to 3 of Nguyen, Nguyen, Dobre, Wu and Shin."""

import fdbench
from fdbench_sca import EIGHT_MODES, PAPER_BIBTEX, Design
from fdbench_schemes.best_form import WithBestForm
from fdbench_schemes.options import Form, Robust


class Proposed(WithBestForm):
    """Half-array mode selection over two phases (Algorithms 1 and 2).

    The scheme `proposed`. It runs successive convex approximation in each of eight modes, assigns
    the users to phases, and keeps the best mode.
    """

    name = "proposed"
    bibtex = PAPER_BIBTEX
    form: Form = "published"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design(modes) for modes in EIGHT_MODES]


class RobustProposed(Proposed):
    """`proposed`, designed for the estimation errors (Algorithm 3).

    The scheme `robust`, which is the same as `proposed:robust=true`.
    """

    name = "robust"
    robust: Robust = True
