"""A positive definite matrix Ψ as L D Lᴴ, and small operations on complex vectors.

Self-interference can be 120 dB over the noise, so Ψ is never formed. Its factors begin as a
diagonal, and take in one outer product at a time by Givens rotations without square roots
(W. M. Gentleman, J. Inst. Maths Applics, 1973).

Row j of a `factor` holds D_j on the diagonal, and column j of L to the right of it. A function
takes the size of Ψ from its vector, so a factor may be larger.
"""

from typing import Any

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled_in_place

ZERO: Any = np.int64(0)  # for a literal 0 as an argument, Numba compiles the function again


@compiled_in_place
def power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled_in_place
def scaled(value: complex, scale: float) -> complex:
    """Numba's own product would first make the real factor complex."""
    return complex(value.real * scale, value.imag * scale)


@compiled_in_place
def inner(left: Array, right: Array) -> complex:
    """leftᴴ right, over the length of `left`."""
    total = 0j
    for row in range(len(left)):
        total += left[row].conjugate() * right[row]
    return total


@compiled_in_place
def squared_norm(vector: Array) -> float:
    total = 0.0
    for row in range(len(vector)):
        total += power(vector[row])
    return total


@compiled_in_place
def add_multiple(total: Array, vector: Array, multiple: complex) -> None:
    for row in range(len(vector)):
        total[row] += multiple * vector[row]


@compiled_in_place
def copy(target: Array, source: Array) -> None:
    for row in range(len(target)):
        target[row] = source[row]


@compiled_in_place
def set_diagonal(factor: Array, size: int, pivot: int, value: float) -> None:
    factor[pivot, pivot] = value
    for row in range(pivot + 1, size):
        factor[pivot, row] = 0


@compiled_in_place
def add_outer_product(factor: Array, column: Array, weight: float) -> None:
    """Ψ gains weight · column columnᴴ. The column is overwritten."""
    size = len(column)
    for pivot in range(size):
        entry = column[pivot]
        before = factor[pivot, pivot].real
        after = before + weight * power(entry)
        factor[pivot, pivot] = after
        if pivot + 1 == size:
            break
        inverse = 1 / after
        kept = before * inverse
        mixed = scaled(entry.conjugate(), weight * inverse)
        weight *= kept
        lower = factor[pivot, pivot + 1 : size]
        rest = column[pivot + 1 :]
        for row in range(len(rest)):
            old = rest[row]
            rest[row] = old - entry * lower[row]
            lower[row] = scaled(lower[row], kept) + mixed * old


@compiled_in_place
def solve_lower(factor: Array, vector: Array) -> float:
    """The vector x becomes D⁻¹ L⁻¹ x. It returns xᴴ Ψ⁻¹ x."""
    size = len(vector)
    total = 0.0
    for pivot in range(size):
        entry = vector[pivot]
        inverse = 1 / factor[pivot, pivot].real
        total += power(entry) * inverse
        vector[pivot] = scaled(entry, inverse)
        add_multiple(vector[pivot + 1 :], factor[pivot, pivot + 1 : size], -entry)
    return total


@compiled_in_place
def solve_upper(factor: Array, vector: Array) -> None:
    """The vector x becomes L⁻ᴴ x. After `solve_lower`, that completes Ψ⁻¹ x."""
    size = len(vector)
    for pivot in range(size - 2, -1, -1):
        vector[pivot] -= inner(factor[pivot, pivot + 1 : size], vector[pivot + 1 :])
