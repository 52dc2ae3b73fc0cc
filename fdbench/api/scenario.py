"""The interface of a channel model."""

from typing import ClassVar

from fdbench.api.options import Configurable
from fdbench.model.arrays import Reals
from fdbench.model.problem import BaseProblem


class Scenario(Configurable):
    """A source of problems.

    A subclass sets `name` and implements `draw`. Its annotated attributes are the keys of `--set`,
    `--sweep` and scenario files. A key that is a parameter of Problem, and not one of those
    attributes, is applied to the problem after it is drawn.
    """

    default_schemes: ClassVar[str] = ""  # of `compare`, such as "mine,hd"; if empty, the model's

    def draw(self, seed: int, draw: int) -> BaseProblem:
        """The problem of this number. The same arguments must give the same problem."""
        raise NotImplementedError(f"{type(self).__name__} has no draw method")

    def layout(self, draw: int) -> int:
        """The number of the draw's user layout. Draws that share one are not independent."""
        return draw

    def positions(self, seed: int, draw: int) -> tuple[Reals, Reals] | None:
        """The UL and the DL users' (x, y) in metres from the base station, if they have any."""
        return None
