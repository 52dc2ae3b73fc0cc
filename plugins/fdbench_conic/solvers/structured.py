"""What the two structured solvers carry from one step to the next."""

from abc import abstractmethod

from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import Answer, Solver
from fdbench_conic.solvers.layout import Layout

WARM_ITERATIONS, COLD_ITERATIONS = 25, 80
# A warm start's complementarity is this share of the last step's gain, and at least this share
# of the objective. With less, the iterates creep along the boundary.
SHARE_OF_GAIN, SHARE_OF_OBJECTIVE = 0.3, 1e-5


class StructuredSolver(Solver):
    """Consecutive steps share a layout and have nearly the same multipliers.

    So each starts at x = 0 on the central path of the last one's multipliers.
    """

    _layout: Layout | None = None
    _last_gain: float | None = None

    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        if retry:
            return self.retry(form)
        if self._layout is None or not self._layout.fits(form):
            self._layout, self._last_gain = Layout(form), None
            self.prepare(self._layout, form)
        gain, self._last_gain = self._last_gain, None
        size = max(1.0, abs(form.offset))
        answer = None
        if gain is not None:
            answer = self.run(
                form, min(size, max(SHARE_OF_OBJECTIVE * size, SHARE_OF_GAIN * gain)), True
            )
        if answer is None or not answer.optimal:
            answer = self.run(form, size, False)
        if answer.optimal and answer.x is not None:
            self._last_gain = float(form.gains @ answer.x)
        return answer

    @abstractmethod
    def prepare(self, layout: Layout, form: ConeForm) -> None:
        """Get ready for programs with this layout."""

    @abstractmethod
    def run(self, form: ConeForm, centre: float, warm: bool) -> Answer:
        """Solve from the complementarity `centre`, with or without the last multipliers."""

    @abstractmethod
    def retry(self, form: ConeForm) -> Answer:
        """Solve in another way."""
