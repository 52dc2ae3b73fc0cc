"""Clarabel, called directly."""

import clarabel
import numpy as np
from scipy import sparse

from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import MAX_ITERATIONS, Answer, Solver, tolerances
from fdbench_conic.solvers.standard import standard_form


class Clarabel(Solver):
    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        standard = standard_form(form)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_iter = MAX_ITERATIONS
        settings.max_threads = 1
        settings.direct_solve_method = "qdldl"
        settings.equilibrate_enable = not retry
        settings.tol_feas, settings.tol_gap_abs = tolerances(form, retry)
        result = clarabel.DefaultSolver(
            sparse.csc_matrix((len(form.gains),) * 2),
            standard.costs,
            standard.matrix.tocsc(),
            standard.limits,
            [
                clarabel.NonnegativeConeT(standard.linear),
                *map(clarabel.SecondOrderConeT, standard.cone_sizes),
            ],
            settings,
        ).solve()
        return Answer(np.array(result.x), result.status == clarabel.SolverStatus.Solved)
