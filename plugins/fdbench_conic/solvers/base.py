"""What all solvers share: tolerances, the retry, and the answer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.program import ConeForm, Program

# On the residuals, and on the duality gap relative to the objective.
TOLERANCE = 1e-7
RETRY_TOLERANCE = 1e-5
MAX_ITERATIONS = 100


@dataclass(frozen=True)
class Answer:
    """`x` goes to `Affine.at`. It may be usable even if it is not optimal."""

    x: Array | None
    optimal: bool


FAILED = Answer(None, False)


class Solver(ABC):
    """The base of the solvers that `make_solver` returns. A subclass implements `attempt`.

    Args:
        name: Its name, which goes into a trial's row.

    Attributes:
        fallbacks: The number of programs that it has handed to another solver.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.fallbacks = 0

    def solve(self, program: Program | ConeForm) -> Answer:
        """Solve a program to a tolerance of 1e-7, or if that fails, in another way to 1e-5.

        Args:
            program: A `Program`, or its `ConeForm`.

        Returns:
            An answer with the fields `optimal` and `x`. `x` goes to `Affine.at`, and may be usable
            even if it is not optimal. It is `None` if there is no answer, as for a program with a
            number that is not finite.
        """
        form = program.compile() if isinstance(program, Program) else program
        numbers = form.values, form.constants, form.gains
        if not (math.isfinite(form.offset) and all(np.isfinite(each).all() for each in numbers)):
            return FAILED
        first = self._checked(form, retry=False)
        if first.optimal:
            return first
        second = self._checked(form, retry=True)
        return first if second.x is None else second

    def _checked(self, form: ConeForm, retry: bool) -> Answer:
        try:
            with np.errstate(all="ignore"):
                answer = self.attempt(form, retry)
        except (ArithmeticError, ValueError):  # how CVXOPT and LAPACK report a breakdown
            return FAILED
        return answer if answer.x is not None and np.isfinite(answer.x).all() else FAILED

    @abstractmethod
    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        """Call the solver once, and return an answer as `solve` does.

        Args:
            form: The `ConeForm`.
            retry: Whether this is the second attempt.
        """

    def warm_up(self) -> None:
        """Pay for imports and compilation now."""
        program = Program()
        vector = program.vectors("vector", np.zeros((2, 1)))
        height = program.scalars("height", 0.0)
        program.cones([np.ones((1, 2)) @ vector - 1.0, vector], 1.0 - height)
        program.non_negative(height)
        program.maximise(height)
        self.solve(program)


def tolerances(form: ConeForm, retry: bool) -> tuple[float, float]:
    """The tolerance on residuals and the absolute one on the duality gap."""
    tolerance = RETRY_TOLERANCE if retry else TOLERANCE
    return tolerance, tolerance * max(1.0, abs(form.offset))
