"""CVXOPT's conelp, called directly, with a KKT solver that uses the structure."""

from typing import Any

import cvxopt
import numpy as np

from fdbench_sca.affine import Array
from fdbench_sca.program import ConeForm
from fdbench_sca.solvers.base import FAILED, MAX_ITERATIONS, Answer, tolerances
from fdbench_sca.solvers.block_kkt import BlockKkt
from fdbench_sca.solvers.layout import Layout
from fdbench_sca.solvers.standard import StandardForm, standard_form
from fdbench_sca.solvers.structured import COLD_ITERATIONS, WARM_ITERATIONS, StructuredSolver

# The retry uses CVXOPT's dense QR up to this many variables; past it, memory would be the limit.
DENSE_RETRY_SIZE = 1200


def sparse_matrix(matrix: Any) -> Any:
    """A SciPy sparse matrix as CVXOPT's."""
    entries = matrix.tocsc().tocoo()
    return cvxopt.spmatrix(
        entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), entries.shape
    )


class Cvxopt(StructuredSolver):
    def prepare(self, layout: Layout, form: ConeForm) -> None:
        self._kkt = BlockKkt(layout, form)
        self._axes = np.concatenate([np.arange(form.linear), form.cone_starts])
        self._multipliers = np.zeros(len(self._axes))

    def run(self, form: ConeForm, centre: float, warm: bool) -> Answer:
        standard = standard_form(form, keep_empty_rows=True)
        arguments = _structured(standard, self._kkt, form)
        # conelp starts its embedding at a complementarity of 1, so the costs are scaled to match.
        scale = 1 / centre if warm else 1.0
        if warm:
            arguments |= _centred_start(standard, self._axes, self._multipliers * scale)
        limit = WARM_ITERATIONS if warm else COLD_ITERATIONS
        answer, result = _conelp(standard, tolerances(form, False), limit, 0, scale, **arguments)
        if answer.optimal:
            slacks, duals = _view(result["s"])[self._axes], _view(result["z"])[self._axes]
            duals[form.linear :] /= slacks[form.linear :]
            self._multipliers = duals / scale
        return answer

    def retry(self, form: ConeForm) -> Answer:
        dense = len(form.gains) <= DENSE_RETRY_SIZE
        standard = standard_form(form, keep_empty_rows=not dense)
        if dense:
            arguments = {"G": sparse_matrix(standard.matrix), "kktsolver": "qr"}
        else:
            arguments = _structured(standard, self._kkt, form)
        return _conelp(standard, tolerances(form, True), MAX_ITERATIONS, 2, 1.0, **arguments)[0]


def _view(vector: Any) -> Array:
    return np.frombuffer(vector)


def _conelp(
    standard: StandardForm,
    limits: tuple[float, float],
    iterations: int,
    refinement: int,
    scale: float,
    **arguments: Any,
) -> tuple[Answer, dict[str, Any]]:
    residual, gap = limits
    try:
        result = cvxopt.solvers.conelp(
            c=cvxopt.matrix(standard.costs * scale),
            h=cvxopt.matrix(standard.limits),
            dims={"l": standard.linear, "q": standard.cone_sizes, "s": []},
            options={
                "show_progress": False,
                "maxiters": iterations,
                "feastol": residual,
                "reltol": residual,
                "abstol": gap * scale,
                "refinement": refinement,
            },
            **arguments,
        )
    except (ArithmeticError, ValueError):
        return FAILED, {}
    if result["status"] not in ("optimal", "unknown"):
        return FAILED, result
    return Answer(_view(result["x"]).copy(), result["status"] == "optimal"), result


def _centred_start(standard: StandardForm, axes: Array, multipliers: Array) -> dict[str, Any]:
    """s near the slack at x = 0, and z with s ∘ z = e that is near the multipliers."""
    linear, s = standard.linear, standard.limits.copy()
    depths, s[axes] = 1 / np.maximum(multipliers, 1.0), 0.0
    across = np.add.reduceat(s**2, axes)
    lowest = np.concatenate([depths[:linear], np.sqrt(across + depths)[linear:]])
    s[axes] = np.maximum(standard.limits[axes], lowest)
    z = -s / np.repeat(s[axes] ** 2 - across, np.diff(axes, append=len(s)))
    z[axes] *= -1
    return {
        "primalstart": {"x": cvxopt.matrix(0.0, (len(standard.costs), 1)), "s": cvxopt.matrix(s)},
        "dualstart": {"z": cvxopt.matrix(z)},
    }


def _structured(standard: StandardForm, kkt: BlockKkt, form: ConeForm) -> dict[str, Any]:
    """G and the KKT solver, as the functions that conelp calls."""
    matrix, transposed = standard.matrix, standard.matrix.T
    kkt.load(form)

    def multiply(x: Any, y: Any, alpha: float = 1.0, beta: float = 0.0, trans: str = "N") -> None:
        result = _view(y)
        result[:] = alpha * ((matrix if trans == "N" else transposed) @ _view(x)) + beta * result

    def factor(scaling: dict[str, Any]) -> Any:
        vectors = _view(cvxopt.matrix(scaling["v"])) if scaling["v"] else np.zeros(0)
        kkt.factor(np.array(scaling["d"]).ravel(), np.array(scaling["beta"]), vectors)

        def solve(x: Any, y: Any, z: Any) -> None:
            _view(x)[:], _view(z)[:] = kkt.solve(_view(x), _view(z))

        return solve

    return {"G": multiply, "kktsolver": factor}


SOLVER = Cvxopt
