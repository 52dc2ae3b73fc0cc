"""Operations on small vectors and matrices."""

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place

CACHE_LINE = 64  # bytes


@compiled_in_place
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled_in_place
def inner(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@compiled_in_place
def add_multiple(out: Array, factor: complex, vector: Array) -> None:
    for i in range(len(vector)):
        out[i] += factor * vector[i]


@compiled_in_place
def set_sum(out: Array, base: Array, factor: complex, vector: Array) -> None:
    """out = base + factor · vector"""
    for i in range(len(vector)):
        out[i] = base[i] + factor * vector[i]


@compiled_in_place
def copy_to(out: Array, vector: Array) -> None:
    for i in range(len(vector)):
        out[i] = vector[i]


@compiled_in_place
def clear(out: Array) -> None:
    for i in range(len(out)):
        out[i] = 0.0


@compiled_in_place
def add_outer(out: Array, factor: float, vector: Array) -> None:
    """out += factor · conj(vector) vectorᵀ, row after row"""
    for i in range(len(vector)):
        add_multiple(out[i * len(vector) :], vector[i].conjugate() * factor, vector)


@compiled
def real_form(matrix: Array) -> Array:
    """Each row of a complex matrix and then i times that row, as (real, imaginary) pairs.

    A complex multiple of a row is a real combination of the two. Both BLAS and compiled loops do
    that twice as fast at these sizes.
    """
    out = np.empty((2 * len(matrix), matrix.shape[1]), np.complex128)
    for row in range(len(matrix)):
        for j in range(matrix.shape[1]):
            entry = matrix[row, j]
            out[2 * row, j] = entry
            out[2 * row + 1, j] = complex(-entry.imag, entry.real)
    return out.view(np.float64)


@compiled
def set_product(out: Array, left: Array, right: Array) -> None:
    """out = left right, for complex matrices."""
    np.dot(left.view(np.float64), real_form(right), out.view(np.float64))


@compiled
def matmul(left: Array, right: Array) -> Array:
    out = np.empty((len(left), right.shape[1]), np.complex128)
    set_product(out, left, right)
    return out


@compiled
def real_combinations(factors: Array, rows: Array) -> Array:
    """factors rows, for real factors and complex rows."""
    out = np.empty((len(factors), rows.shape[1]), np.complex128)
    np.dot(factors, rows.view(np.float64), out.view(np.float64))
    return out


@compiled_in_place
def _add_rank_ones(sums: Array, factors: Array, form: Array, start: int) -> None:
    for index in range(1, len(sums)):
        row = start + index - 1
        plain, turned = form[2 * row], form[2 * row + 1]
        for i in range(sums.shape[1]):
            factor, out, before = factors[row, i], sums[index, i], sums[index - 1, i]
            for j in range(len(out)):
                out[j] = before[j] + factor.real * plain[j] + factor.imag * turned[j]


@compiled
def partial_sums(factors: Array, rows: Array, start: int, count: int) -> Array:
    """Σ_r factors[r] rows[r]ᵀ over the first `start` rows, and then over one more each time."""
    sums = np.empty((count, factors.shape[1], rows.shape[1]), np.complex128)
    if count:
        form = real_form(rows)
        pairs = sums.view(np.float64)
        np.dot(factors[:start].T.copy().view(np.float64), form[: 2 * start], pairs[0])
        _add_rank_ones(pairs, factors, form, start)
    return sums


@compiled
def aligned(size: int) -> Array:
    """An uninitialised vector that starts on a cache line, where LDLᵀ is a fifth faster."""
    memory = np.empty(size + CACHE_LINE // 8)
    start = -np.int64(memory.ctypes.data) % CACHE_LINE // 8
    return memory[start : start + size]
