"""CVXOPT, called directly, with a KKT solver that uses the structure.

A step goes to coneqp with a zero quadratic term. Unlike conelp it has no self-dual embedding, so
it profits from a warm start and solves one system fewer an iteration. conelp takes the retry.
"""

from collections.abc import Callable
from typing import Any

import cvxopt
import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.base import FAILED, MAX_ITERATIONS, Answer, tolerances
from fdbench_conic.solvers.block_kkt import BlockKkt
from fdbench_conic.solvers.layout import Layout
from fdbench_conic.solvers.standard import StandardForm, standard_form
from fdbench_conic.solvers.structured import COLD_ITERATIONS, WARM_ITERATIONS, StructuredSolver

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
        answer, result = _call(
            cvxopt.solvers.coneqp,
            standard,
            _options(tolerances(form, False), WARM_ITERATIONS if warm else COLD_ITERATIONS, 0),
            P=lambda x, y, alpha=1.0, beta=0.0: cvxopt.blas.scal(beta, y),
            q=cvxopt.matrix(standard.costs),
            initvals=_centred_start(standard, self._axes, self._multipliers * warm, centre),
            **_structured(standard, self._kkt, form),
        )
        if answer.optimal:
            self._multipliers = _view(result["z"])[self._axes]
            self._multipliers[form.linear :] /= _view(result["s"])[form.cone_starts]
        return answer

    def retry(self, form: ConeForm) -> Answer:
        large = len(form.gains) > DENSE_RETRY_SIZE
        return solve_with_conelp(form, tolerances(form, True), self._kkt if large else None)


def solve_with_conelp(form: ConeForm, limits: tuple[float, float], kkt: BlockKkt | None) -> Answer:
    """With no `kkt`, by CVXOPT's own dense QR."""
    standard = standard_form(form, keep_empty_rows=kkt is not None)
    if kkt is None:
        arguments = {"G": sparse_matrix(standard.matrix), "kktsolver": "qr"}
    else:
        arguments = _structured(standard, kkt, form)
    options, costs = _options(limits, MAX_ITERATIONS, 2), cvxopt.matrix(standard.costs)
    return _call(cvxopt.solvers.conelp, standard, options, c=costs, **arguments)[0]


def _view(vector: Any) -> Array:
    return np.frombuffer(vector)


def _options(limits: tuple[float, float], iterations: int, refinement: int) -> dict[str, Any]:
    residual, gap = limits
    return {
        "show_progress": False,
        "maxiters": iterations,
        "feastol": residual,
        "reltol": residual,
        "abstol": gap,
        "refinement": refinement,
    }


def _call(
    solver: Callable[..., Any], standard: StandardForm, options: dict[str, Any], **arguments: Any
) -> tuple[Answer, dict[str, Any]]:
    cones = {"l": standard.linear, "q": standard.cone_sizes, "s": []}
    try:
        result = solver(h=cvxopt.matrix(standard.limits), dims=cones, options=options, **arguments)
    except (ArithmeticError, ValueError):
        return FAILED, {}
    if result["status"] not in ("optimal", "unknown"):
        return FAILED, result
    return Answer(_view(result["x"]).copy(), result["status"] == "optimal"), result


def _centred_start(
    standard: StandardForm, axes: Array, multipliers: Array, centre: float
) -> dict[str, Any]:
    """s near the slack at x = 0, and z with s ∘ z = centre e that is near the multipliers."""
    linear, s = standard.linear, standard.limits.copy()
    depths, s[axes] = centre / np.maximum(multipliers, centre), 0.0
    across = np.add.reduceat(s**2, axes)
    lowest = np.concatenate([depths[:linear], np.sqrt(across + depths)[linear:]])
    s[axes] = np.maximum(standard.limits[axes], lowest)
    z = -centre * s / np.repeat(s[axes] ** 2 - across, np.diff(axes, append=len(s)))
    z[axes] *= -1
    return {"s": cvxopt.matrix(s), "z": cvxopt.matrix(z)}


def _structured(standard: StandardForm, kkt: BlockKkt, form: ConeForm) -> dict[str, Any]:
    """G and the KKT solver, as the functions that CVXOPT calls."""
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
