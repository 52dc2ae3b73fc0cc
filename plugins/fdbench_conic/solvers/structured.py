"""What the two structured solvers carry from one step to the next: its move and multipliers."""

import math
from abc import abstractmethod

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import FAILED, Answer, Solver
from fdbench_conic.solvers.layout import Layout

WARM_ITERATIONS = 25
COLD_ITERATIONS = 80
# A warm start's complementarity is this share of the last step's gain, times the relative error of
# that step's own start. With less, the iterates creep along the boundary, and what the objective
# hardly depends on stays where it was, unlike after a cold start.
SHARE_OF_GAIN = 0.3
SHARE_OF_OBJECTIVE = 1e-7  # the least complementarity


class StructuredSolver(Solver):
    """Consecutive steps share a layout and have nearly the same multipliers and the same move x.

    So each starts at the last one's x, on the central path of the last one's multipliers.
    """

    multipliers: Array  # per linear row and per cone; `prepare` makes it
    _layout: Layout | None = None
    _next: tuple[Array, float] | None = None  # the next step's x and a complementarity

    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        if retry:
            return self.retry(form)
        if self._layout is None or not self._layout.fits(form):
            self._layout = Layout(form)
            self._next = None
            self.prepare(self._layout, form)
        size = max(1.0, abs(form.offset))
        answer = FAILED
        start = np.zeros(len(form.gains))
        if self._next is not None:
            start, centre = self._next
            self._next = None
            centre = min(size, max(SHARE_OF_OBJECTIVE * size, centre))
            answer = self.run(form, start, centre, WARM_ITERATIONS)
        if not answer.optimal:
            self.multipliers[:] = 0.0
            answer = self.run(form, np.zeros_like(start), size, COLD_ITERATIONS)
        if answer.optimal and answer.x is not None:
            x = answer.x.copy()
            miss = x - start
            error = min(1.0, math.sqrt((miss @ miss) / (x @ x or 1.0)))
            self._next = x, SHARE_OF_GAIN * error * float(form.gains @ x)
        return answer

    @abstractmethod
    def prepare(self, layout: Layout, form: ConeForm) -> None:
        """Get ready for programs with this layout."""

    @abstractmethod
    def run(self, form: ConeForm, start: Array, centre: float, max_iterations: int) -> Answer:
        """Solve from x = `start`, the complementarity `centre` and `multipliers`. Renew those."""

    @abstractmethod
    def retry(self, form: ConeForm) -> Answer:
        """Solve in another way."""
