"""Algorithms 1 to 3 of Nguyen, Nguyen, Dobre, Wu and Shin."""

import fdbench
from fdbench_sca import EIGHT_MODES, Design
from fdbench_schemes.best_form import WithBestForm
from fdbench_schemes.options import Form, Robust
from fdbench_schemes.papers import MODE_SELECTION


class Proposed(WithBestForm):
    """Half-array mode selection over two phases (Algorithms 1 and 2)."""

    name = "proposed"
    bibtex = MODE_SELECTION
    form: Form = "published"

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design(modes) for modes in EIGHT_MODES]


class RobustProposed(Proposed):
    """The same, designed for the estimation errors (Algorithm 3)."""

    name = "robust"
    robust: Robust = True
