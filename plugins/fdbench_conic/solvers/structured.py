"""What the two structured solvers carry from one step to the next."""

from abc import abstractmethod

from fdbench_conic.affine import Array
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import FAILED, Answer, Solver
from fdbench_conic.solvers.layout import Layout

WARM_ITERATIONS = 25
COLD_ITERATIONS = 80
# A warm start's complementarity is this share of the last step's gain, and at least this share
# of the objective. With less, the iterates creep along the boundary.
SHARE_OF_GAIN = 0.3
SHARE_OF_OBJECTIVE = 1e-5


class StructuredSolver(Solver):
    """Consecutive steps share a layout and have nearly the same multipliers.

    So each starts at x = 0 on the central path of the last one's multipliers.
    """

    multipliers: Array  # per linear row and per cone; `prepare` makes it
    _layout: Layout | None = None
    _last_gain: float | None = None

    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        if retry:
            return self.retry(form)
        if self._layout is None or not self._layout.fits(form):
            self._layout = Layout(form)
            self._last_gain = None
            self.prepare(self._layout, form)
        size = max(1.0, abs(form.offset))
        answer = FAILED
        if self._last_gain is not None:
            centre = max(SHARE_OF_OBJECTIVE * size, SHARE_OF_GAIN * self._last_gain)
            self._last_gain = None
            answer = self.run(form, min(size, centre), WARM_ITERATIONS)
        if not answer.optimal:
            self.multipliers[:] = 0.0
            answer = self.run(form, size, COLD_ITERATIONS)
        if answer.optimal and answer.x is not None:
            self._last_gain = float(form.gains @ answer.x)
        return answer

    @abstractmethod
    def prepare(self, layout: Layout, form: ConeForm) -> None:
        """Get ready for programs with this layout."""

    @abstractmethod
    def run(self, form: ConeForm, centre: float, max_iterations: int) -> Answer:
        """Solve from the complementarity `centre` and `multipliers`, and renew those."""

    @abstractmethod
    def retry(self, form: ConeForm) -> Answer:
        """Solve in another way."""
