"""CVXOPT's conelp, called directly, with a KKT solver that uses the structure."""

from typing import Any

import cvxopt
import numpy as np

from fdbench_sca.affine import Array
from fdbench_sca.program import ConeForm
from fdbench_sca.solvers.base import FAILED, MAX_ITERATIONS, Answer, Solver, tolerances
from fdbench_sca.solvers.block_kkt import BlockKkt
from fdbench_sca.solvers.layout import Layout, layout_for
from fdbench_sca.solvers.standard import standard_form

# The retry uses CVXOPT's dense QR up to this many variables; past it, memory would be the limit.
DENSE_RETRY_SIZE = 1200


def sparse_matrix(matrix: Any) -> Any:
    """A SciPy sparse matrix as CVXOPT's."""
    entries = matrix.tocsc().tocoo()
    return cvxopt.spmatrix(
        entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), entries.shape
    )


def _view(vector: Any) -> Array:
    return np.frombuffer(vector)


class Cvxopt(Solver):
    _layout: Layout | None = None

    def attempt(self, form: ConeForm, retry: bool) -> Answer:
        dense = retry and len(form.gains) <= DENSE_RETRY_SIZE
        standard = standard_form(form, keep_empty_rows=not dense)
        residual, gap = tolerances(form, retry)
        if dense:
            matrix, kkt = sparse_matrix(standard.matrix), "qr"
        else:
            self._layout = layout_for(form, self._layout)
            matrix, kkt = _structured(standard.matrix, BlockKkt(self._layout, form))
        result = cvxopt.solvers.conelp(
            cvxopt.matrix(standard.costs),
            matrix,
            cvxopt.matrix(standard.limits),
            {"l": standard.linear, "q": standard.cone_sizes, "s": []},
            kktsolver=kkt,
            options={
                "show_progress": False,
                "maxiters": MAX_ITERATIONS,
                "feastol": residual,
                "reltol": residual,
                "abstol": gap,
                "refinement": 2 if retry else 0,
            },
        )
        if result["status"] not in ("optimal", "unknown"):
            return FAILED
        return Answer(_view(result["x"]).copy(), result["status"] == "optimal")


def _structured(matrix: Any, kkt: BlockKkt) -> tuple[Any, Any]:
    """G and the KKT solver, as the functions that conelp calls."""
    transposed = matrix.T.tocsr()

    def multiply(x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0, trans: str = "N") -> None:
        result = _view(y)
        result[:] = alpha * ((matrix if trans == "N" else transposed) @ _view(x)) + beta * result

    def factor(scaling: dict[str, Any]) -> Any:
        vectors = _view(cvxopt.matrix(scaling["v"])) if scaling["v"] else np.zeros(0)
        kkt.factor(np.array(scaling["d"]).ravel(), np.array(scaling["beta"]), vectors)

        def solve(x: Any, y: Any, z: Any) -> None:
            _view(x)[:], _view(z)[:] = kkt.solve(_view(x), _view(z))

        return solve

    return multiply, factor


SOLVER = Cvxopt
