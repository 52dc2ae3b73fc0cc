"""The compiled solver. It checks its own residuals and hands a failed program to CVXOPT."""

from fdbench_conic.affine import Array
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import Answer, tolerances
from fdbench_conic.solvers.layout import Layout
from fdbench_conic.solvers.native import interior
from fdbench_conic.solvers.native.simd_layout import make_simd_layout
from fdbench_conic.solvers.structured import StructuredSolver
from fdbench_conic.solvers.with_cvxopt import Cvxopt


class Native(StructuredSolver):
    def prepare(self, layout: Layout, form: ConeForm) -> None:
        self._simd, self._memory = make_simd_layout(layout, form)
        self.multipliers = self._memory.multipliers

    def run(self, form: ConeForm, start: Array, centre: float, max_iterations: int) -> Answer:
        x = start.copy()
        data = form.values, form.constants, form.gains
        limits = *tolerances(form, retry=False), max_iterations
        return Answer(x, interior.solve(self._simd, self._memory, *data, centre, *limits, x))

    def retry(self, form: ConeForm) -> Answer:
        self.fallbacks += 1
        return Cvxopt("cvxopt").solve(form)
