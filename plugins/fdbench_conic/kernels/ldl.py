"""The module `ldl`: LDLᵀ without pivoting, in place, for compiled code to call.

It works on the upper triangle of a square matrix whose width is a multiple of 8, which
`padded(size)` gives. It takes only arrays of `float64` in C order. A factorised row holds D Lᵀ
right of the diagonal, and `inverses` holds 1/D. Only the first `count` rows are pivots; the rows
after them are left holding the Schur complement.
"""

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.kernels import lanes
from fdbench_conic.kernels.compilation import compiled, compiled_in_place
from fdbench_conic.kernels.lanes import WIDTH, load, splat, store, sum_lanes

EXACT, ABSOLUTE, BOUNDED = range(3)  # the rules of `factor`

padded = compiled_in_place(lanes.padded)


@compiled
def factor(matrix: Array, count: int, inverses: Array, rule: int) -> int:
    """Factorise a matrix in place, and return the number of negative pivots.

    Args:
        matrix: The symmetric matrix, of which the upper triangle counts.
        count: The number of pivots.
        inverses: An array of at least `count` entries, which gets 1/D.
        rule: How a pivot is taken. `EXACT` takes it as it is. `ABSOLUTE` takes its absolute value,
            which gives the factors of a positive definite neighbour. `BOUNDED` keeps it no nearer
            to zero than the signed bound that `inverses` holds on entry.
    """
    width = len(matrix)
    negative = 0
    ratios = np.empty((count, 4))
    pivot_rows = np.empty(count, np.int64)
    for top in range(0, width, 4):
        # Four rows at a time take the updates of the pivots above them that have any.
        done = 0
        for p in range(min(top, count)):
            size = 0.0
            for i in range(4):
                size += abs(matrix[p, top + i])
            if size != 0:
                for i in range(4):
                    ratios[done, i] = matrix[p, top + i] * inverses[p]
                pivot_rows[done] = p * width
                done += 1
        for j in range(top & -WIDTH, width, 2 * WIDTH):
            at = top * width + j
            k = min(WIDTH, width - WIDTH - j)  # k = 0 repeats the last lanes
            a, b = load(matrix, at), load(matrix, at + width)
            c, d = load(matrix, at + 2 * width), load(matrix, at + 3 * width)
            e, f = load(matrix, at + k), load(matrix, at + k + width)
            g, h = load(matrix, at + k + 2 * width), load(matrix, at + k + 3 * width)
            for p in range(done):
                left, right = load(matrix, pivot_rows[p] + j), load(matrix, pivot_rows[p] + j + k)
                a, e = a - splat(ratios[p, 0]) * left, e - splat(ratios[p, 0]) * right
                b, f = b - splat(ratios[p, 1]) * left, f - splat(ratios[p, 1]) * right
                c, g = c - splat(ratios[p, 2]) * left, g - splat(ratios[p, 2]) * right
                d, h = d - splat(ratios[p, 3]) * left, h - splat(ratios[p, 3]) * right
            for i, (left, right) in enumerate(((a, e), (b, f), (c, g), (d, h))):
                store(matrix, at + i * width, left)
                store(matrix, at + i * width + k, right)
        for p in range(top, min(top + 4, count)):
            pivot, bound = matrix[p, p], inverses[p]
            if rule == ABSOLUTE:
                pivot = abs(pivot)
            elif rule == BOUNDED:
                pivot = min(pivot, bound) if bound < 0 else max(pivot, bound)
            if pivot < 0:
                negative += 1
            inverses[p] = 1 / pivot
            for j in range(top & -WIDTH, p + 1):  # so that whole registers can be read
                matrix[p, j] = 0.0
            for i in range(p + 1, top + 4):
                ratio = splat(matrix[p, i] * inverses[p])
                for j in range(top & -WIDTH, width, WIDTH):
                    update = ratio * load(matrix, p * width + j)
                    store(matrix, i * width + j, load(matrix, i * width + j) - update)
    return negative


@compiled_in_place
def forward(matrix: Array, count: int, inverses: Array, x: Array) -> None:
    """Apply L⁻¹ to a vector, in place.

    Args:
        matrix, count, inverses: As `factor` left them.
        x: The vector, which is at least as long as the matrix is wide.
    """
    width = len(matrix)
    for p in range(count):
        ratio = splat(x[p] * inverses[p])
        for j in range(p & -WIDTH, width, WIDTH):
            store(x, j, load(x, j) - ratio * load(matrix, p * width + j))


@compiled_in_place
def backward(matrix: Array, count: int, inverses: Array, x: Array) -> None:
    """Solve for the first `count` entries of a vector in place, given the entries after them.

    Args:
        matrix, count, inverses: As `factor` left them.
        x: The vector, after `forward`.
    """
    width = len(matrix)
    for p in range(count - 1, -1, -1):
        block = p & -WIDTH
        sums = splat(0.0)
        for j in range(block + WIDTH, width, WIDTH):
            sums += load(matrix, p * width + j) * load(x, j)
        rest = x[p] - sum_lanes(sums)
        for j in range(p + 1, block + WIDTH):
            rest -= matrix[p, j] * x[j]
        x[p] = rest * inverses[p]
