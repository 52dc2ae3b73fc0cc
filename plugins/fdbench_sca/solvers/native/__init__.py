"""The compiled solver. It checks its own residuals and hands a failed program to CVXOPT."""

import numpy as np

from fdbench_sca.program import ConeForm
from fdbench_sca.solvers.base import Answer, Solver, tolerances
from fdbench_sca.solvers.layout import Layout, layout_for
from fdbench_sca.solvers.native import interior
from fdbench_sca.solvers.native.plan import make_plan
from fdbench_sca.solvers.with_cvxopt import Cvxopt

# The complementarity to start from, relative to the objective, and the iterations allowed.
WARM_CENTRE, WARM_LIMIT = 1e-5, 25
COLD_CENTRE, COLD_LIMIT = 1e-2, 60
STATS = []


class Native(Solver):
    """Consecutive steps have nearly the same multipliers, so each starts from the last one's."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._layout: Layout | None = None
        self._warm = False
        self._fallback = Cvxopt("cvxopt")

    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        if retry:
            self.fallbacks += 1
            return self._fallback.solve(form)
        layout = layout_for(form, self._layout)
        if layout is not self._layout:
            self._layout, self._warm = layout, False
            self._plan, self._memory = make_plan(layout, form)
        x = np.empty(len(form.gains))
        solved = self._warm and self._run(form, WARM_CENTRE, WARM_LIMIT, x)
        if not solved:
            self._memory.multipliers[:] = 0.0
            solved = self._run(form, COLD_CENTRE, COLD_LIMIT, x)
        self._warm = solved
        return Answer(x, solved)

    def _run(self, form: ConeForm, centre: float, limit: int, x: np.ndarray) -> bool:
        residual, gap = tolerances(form, retry=False)
        centre *= max(1.0, abs(form.offset))
        data = form.values, form.constants, form.gains
        n = interior.solve(self._plan, self._memory, *data, centre, residual, gap, limit, x)
        STATS.append((limit,n))
        return bool(n >= 0)


SOLVER = Native
