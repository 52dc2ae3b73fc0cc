"""The form that solver libraries take: h − G x in ordinary second-order cones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fdbench_conic.affine import Array
from fdbench_conic.program import HALF_ROOT, ConeForm


@dataclass(frozen=True)
class StandardForm:
    """Minimise costs · x, with limits − matrix x non-negative, then in cones s₀ ≥ ‖s₁…‖."""

    costs: Array
    matrix: Any  # scipy.sparse.csr_matrix
    limits: Array
    linear: int
    cone_sizes: list[int]


def turn(vector: Array, starts: Array) -> Array:
    """Swap between (a, b) with 2ab ≥ ‖y‖² and (s₀, s₁) with s₀ ≥ ‖(s₁, y)‖, in place."""
    first, second = vector[starts], vector[starts + 1]
    vector[starts], vector[starts + 1] = (first + second) * HALF_ROOT, (first - second) * HALF_ROOT
    return vector


def standard_form(form: ConeForm, *, keep_empty_rows: bool = False) -> StandardForm:
    starts, count = form.cone_starts, len(form.constants)
    diagonal, beside = np.ones(count), np.zeros(count - 1)
    diagonal[starts], diagonal[starts + 1], beside[starts] = HALF_ROOT, -HALF_ROOT, HALF_ROOT
    rotation = sparse.diags([beside, diagonal, beside], [-1, 0, 1], format="csr")
    matrix = rotation @ sparse.csr_matrix(
        (-form.values, (form.rows, form.columns)), shape=(count, len(form.gains))
    )
    matrix.eliminate_zeros()
    limits, sizes = rotation @ form.constants, form.cone_sizes
    if not keep_empty_rows and len(starts):
        keep = (np.diff(matrix.indptr) > 0) | (limits != 0)
        keep[: form.linear] = keep[starts] = keep[starts + 1] = True
        matrix, limits, sizes = matrix[keep], limits[keep], np.add.reduceat(keep * 1, starts)
    return StandardForm(-form.gains, matrix, limits, form.linear, sizes.tolist())
