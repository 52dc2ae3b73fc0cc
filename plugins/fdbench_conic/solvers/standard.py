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


def standard_form(form: ConeForm, *, keep_empty_rows: bool = False) -> StandardForm:
    starts = form.cone_starts
    count = len(form.constants)
    diagonal = np.ones(count)
    beside = np.zeros(count - 1)
    diagonal[starts] = beside[starts] = HALF_ROOT
    diagonal[starts + 1] = -HALF_ROOT
    rotation = sparse.diags([beside, diagonal, beside], [-1, 0, 1], format="csr")
    matrix = rotation @ sparse.csr_matrix(
        (-form.values, (form.rows, form.columns)), shape=(count, len(form.gains))
    )
    matrix.eliminate_zeros()
    limits = rotation @ form.constants
    sizes = form.cone_sizes
    if not keep_empty_rows and len(starts):
        keep = (np.diff(matrix.indptr) > 0) | (limits != 0)
        keep[: form.linear] = keep[starts] = keep[starts + 1] = True
        matrix = matrix[keep]
        limits = limits[keep]
        sizes = np.add.reduceat(keep, starts, dtype=int)
    return StandardForm(-form.gains, matrix, limits, form.linear, sizes.tolist())
