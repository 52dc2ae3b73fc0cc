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
from fdbench_conic.solvers.structured import StructuredSolver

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
        self.multipliers = np.zeros(len(self._axes))

    def run(self, form: ConeForm, start: Array, centre: float, max_iterations: int) -> Answer:
        standard = standard_form(form, keep_empty_rows=True)
        answer, result = _call(
            cvxopt.solvers.coneqp,
            standard,
            _options(form, False, max_iterations),
            P=lambda x, y, alpha=1.0, beta=0.0: cvxopt.blas.scal(beta, y),
            q=cvxopt.matrix(standard.costs),
            initvals=_centred_start(standard, start, self._axes, self.multipliers, centre),
            **_structured(standard, self._kkt, form),
        )
        if answer.optimal:
            self.multipliers = _view(result["z"])[self._axes]
            self.multipliers[form.linear :] /= _view(result["s"])[form.cone_starts]
        return answer

    def retry(self, form: ConeForm) -> Answer:
        large = len(form.gains) > DENSE_RETRY_SIZE
        standard = standard_form(form, keep_empty_rows=large)
        if large:
            arguments = _structured(standard, self._kkt, form)
        else:
            arguments = {"G": sparse_matrix(standard.matrix), "kktsolver": "qr"}
        arguments["c"] = cvxopt.matrix(standard.costs)
        options = _options(form, True, MAX_ITERATIONS)
        return _call(cvxopt.solvers.conelp, standard, options, **arguments)[0]


def _view(vector: Any) -> Array:
    return np.frombuffer(vector)


def _options(form: ConeForm, retry: bool, iterations: int) -> dict[str, Any]:
    residual, gap = tolerances(form, retry)
    return {
        "show_progress": False,
        "maxiters": iterations,
        "feastol": residual,
        "reltol": residual,
        "abstol": gap,
        "refinement": 2 if retry else 0,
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
    standard: StandardForm, x: Array, axes: Array, multipliers: Array, centre: float
) -> dict[str, Any]:
    """s near the slack at x, and z with s ∘ z = centre e that is near the multipliers."""
    linear = standard.linear
    slack = standard.limits - standard.matrix @ x
    s = slack.copy()
    s[axes] = 0.0
    across = np.add.reduceat(s**2, axes)
    depths = np.concatenate([slack[:linear], (slack[axes] * abs(slack[axes]) - across)[linear:]])
    wanted = centre / np.maximum(multipliers, centre)
    depths = np.where(multipliers > centre, wanted, np.maximum(depths, 1.0))
    s[axes] = np.concatenate([depths[:linear], np.sqrt(across + depths)[linear:]])
    z = -centre * s / np.repeat(s[axes] ** 2 - across, np.diff(axes, append=len(s)))
    z[axes] *= -1
    return {"x": cvxopt.matrix(x), "s": cvxopt.matrix(s), "z": cvxopt.matrix(z)}


def _structured(standard: StandardForm, kkt: BlockKkt, form: ConeForm) -> dict[str, Any]:
    """G and the KKT solver, as the functions that CVXOPT calls."""
    matrix = standard.matrix
    transposed = standard.matrix.T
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
