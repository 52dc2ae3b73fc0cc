"""LDLᵀ without pivoting, on the upper triangle of a matrix whose width is whole lanes.

A factorised row p holds D Lᵀ right of the diagonal. The signs of the pivots give the inertia.
"""

import numpy as np

from fdbench_sca.affine import Array
from fdbench_sca.compiled import compiled
from fdbench_sca.lanes import WIDTH, load, splat, store


@compiled
def eliminate(matrix: Array, count: int, inverses: Array, absolute: bool) -> int:
    """Take `count` pivots, leaving the Schur complement after them. Returns the negative ones.

    With `absolute`, the factors are those of a positive definite neighbour.
    """
    width, negative, ratios = len(matrix), 0, np.zeros((count, 4))
    for top in range(0, width, 4):
        # Four rows at a time take the updates of all the pivots above them.
        done = min(top, count)
        for p in range(done):
            for i in range(4):
                ratios[p, i] = matrix[p, top + i] * inverses[p]
        for j in range(top & -WIDTH, width, 2 * WIDTH):
            at, k = top * width + j, min(WIDTH, width - WIDTH - j)  # k = 0 repeats the last lanes
            a, b = load(matrix, at), load(matrix, at + width)
            c, d = load(matrix, at + 2 * width), load(matrix, at + 3 * width)
            e, f = load(matrix, at + k), load(matrix, at + k + width)
            g, h = load(matrix, at + k + 2 * width), load(matrix, at + k + 3 * width)
            for p in range(done):
                left, right = load(matrix, p * width + j), load(matrix, p * width + j + k)
                a, e = a - splat(ratios[p, 0]) * left, e - splat(ratios[p, 0]) * right
                b, f = b - splat(ratios[p, 1]) * left, f - splat(ratios[p, 1]) * right
                c, g = c - splat(ratios[p, 2]) * left, g - splat(ratios[p, 2]) * right
                d, h = d - splat(ratios[p, 3]) * left, h - splat(ratios[p, 3]) * right
            for i, (left, right) in enumerate(((a, e), (b, f), (c, g), (d, h))):
                store(matrix, at + i * width, left)
                store(matrix, at + i * width + k, right)
        for p in range(top, min(top + 4, count)):
            pivot = abs(matrix[p, p]) if absolute else matrix[p, p]
            negative += pivot < 0
            inverses[p] = 1 / pivot
            for i in range(p + 1, top + 4):
                ratio = splat(matrix[p, i] * inverses[p])
                for j in range(top & -WIDTH, width, WIDTH):
                    update = ratio * load(matrix, p * width + j)
                    store(matrix, i * width + j, load(matrix, i * width + j) - update)
    return negative


@compiled
def forward(matrix: Array, count: int, inverses: Array, x: Array) -> None:
    for p in range(count):
        ratio, row, rest = x[p] * inverses[p], matrix[p, p + 1 :], x[p + 1 :]
        for j in range(len(row)):
            rest[j] -= ratio * row[j]


@compiled
def backward(matrix: Array, count: int, inverses: Array, x: Array) -> None:
    for p in range(count - 1, -1, -1):
        total, row, rest = x[p], matrix[p, p + 1 :], x[p + 1 :]
        for j in range(len(row)):
            total -= row[j] * rest[j]
        x[p] = total * inverses[p]
