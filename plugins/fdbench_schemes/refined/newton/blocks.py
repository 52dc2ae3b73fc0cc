"""The diagonal blocks of a phase's curvature, as real matrices.

Between two beams u and v, the curvature is Re(uᴴ linear v) − Re(uᵀ mirrored v) plus a real part of
low rank. Over the logdet terms, `linear` and `mirrored` are sums of outer products, so each is a
matrix product. The *pairs* of beams (k, m) are those of one block with k ≤ m, in that order.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.algebra import (
    add_multiple,
    clear,
    copy_to,
    matmul,
    set_product,
    set_sum,
)
from fdbench_schemes.refined.newton.curvature import Curvature
from fdbench_schemes.refined.newton.damping import BeamMetric
from fdbench_schemes.refined.newton.model import PackedPhase


class BlockCurvature(NamedTuple):
    """For beams first to last − 1. A phase's last block also takes its other variables."""

    first: int
    last: int
    real: Array  # the upper triangle of all that is not in the next two
    linear: Array  # pairs × length²
    mirrored: Array  # by k, then (m, i), then j


@compiled
def linear_parts(phase: PackedPhase, curvature: Curvature, per_block: int) -> Array:
    """`linear` for the pairs of all the blocks."""
    beams, length = phase.beams, phase.length
    terms = len(curvature.coefficients)
    factors = np.empty((beams * min(beams, per_block), terms), np.complex128)
    gains = np.empty((terms, length * length), np.complex128)
    for term in range(terms):
        for i in range(length):
            copy_to(gains[term, i * length :], curvature.gains[term, i, :length])
    own_pairs = np.empty(beams, np.int64)
    pairs = 0
    for k in range(beams):
        own_pairs[k] = pairs
        for m in range(k, min(beams, (k // per_block + 1) * per_block)):
            for term in range(terms):
                remainder = curvature.remainders[term, m, k]
                factors[pairs, term] = remainder * curvature.coefficients[term]
            pairs += 1
    linear = matmul(factors[:pairs], gains)
    for k in range(beams):
        add_multiple(linear[own_pairs[k]], 1.0, curvature.blocks[k])
    return linear


@compiled_in_place
def _set_mirrored_factors(curvature: Curvature, first: int, left: Array, right: Array) -> None:
    """The path adds two terms to the logdet terms."""
    count, _, length = right.shape
    terms = len(curvature.coefficients)
    for k in range(count):
        slopes = curvature.path_gradient[first + k]
        for term in range(terms):
            overlaps = curvature.overlaps[term, first + k, :length]
            copy_to(right[k, term], overlaps)
            factor = curvature.coefficients[term]
            for i in range(length):
                left[k * length + i, term] = overlaps[i] * factor
        for i in range(length):
            left[k * length + i, terms] = right[k, terms + 1, i] = right[k, 0, i]
            left[k * length + i, terms + 1] = right[k, terms, i] = slopes[i]


@compiled_in_place
def _add_senders(
    phase: PackedPhase, curvature: Curvature, first: int, matrix: Array, sums: Array
) -> None:
    """The logdet terms in the columns of the UL amplitudes. `sums` has room for a beam."""
    gains, overlaps, remainders = curvature.gains, curvature.overlaps, curvature.remainders
    length = phase.length
    terms = len(curvature.coefficients)
    split = 2 * (phase.beams - first) * length
    for sender in range(phase.senders):
        j, m = length + sender, phase.beams + sender
        for k in range(first, phase.beams):
            clear(sums)
            for term in range(sender + 1, terms):
                factor = curvature.coefficients[term]
                remainder = remainders[term, k, m] * factor
                overlap = overlaps[term, k, j] * factor
                gain_row, overlap_row = gains[term, j], overlaps[term, m]
                for i in range(length):
                    sums[i] += remainder * gain_row[i] - overlap * overlap_row[i]
            column = matrix[2 * (k - first) * length :, split + sender]
            for i in range(length):
                column[2 * i] += sums[i].real
                column[2 * i + 1] -= sums[i].imag
        for term in range(sender + 1, terms):
            for other in range(sender + 1):
                i, k = length + other, phase.beams + other
                change = gains[term, i, j] * remainders[term, m, k]
                change -= overlaps[term, k, j] * overlaps[term, m, i]
                matrix[split + other, split + sender] += curvature.coefficients[term] * change.real


@compiled
def block_curvature(
    phase: PackedPhase, curvature: Curvature, first: int, last: int, linear: Array
) -> BlockCurvature:
    length, count, terms = phase.length, last - first, len(curvature.coefficients)
    start = 2 * first * length
    stop = phase.size if last == phase.beams else 2 * last * length
    left = np.empty((len(curvature.left), stop - start))
    right = np.empty(left.shape)
    for row in range(len(left)):
        copy_to(left[row], curvature.left[row, start:stop])
        copy_to(right[row], curvature.right[row, start:stop])
    real = np.empty((stop - start, stop - start))
    np.dot(left.T, right, real)
    for i in range(stop - start):
        real[i, i] += curvature.diagonal[start + i]
    if last == phase.beams:
        _add_senders(phase, curvature, first, real, np.empty(length, np.complex128))

    mirrored = np.empty((count, count * length, length), np.complex128)
    if terms:
        weighted = np.empty((count * length, terms + 2), np.complex128)
        overlaps = np.empty((count, terms + 2, length), np.complex128)
        _set_mirrored_factors(curvature, first, weighted, overlaps)
        for k in range(count):
            set_product(mirrored[k, k * length :], weighted[k * length :], overlaps[k])
    else:
        mirrored.fill(0.0)
    return BlockCurvature(first, last, real, linear, mirrored)


@compiled_in_place
def set_damped_block(
    matrix: Array, block: BlockCurvature, metric: BeamMetric, damping: float, sums: Array
) -> None:
    """Write the upper triangle into the corner of a matrix. `sums` has room for a pair."""
    count, _, length = block.mirrored.shape
    size, split = len(block.real), 2 * count * length
    pair = 0
    for k in range(count):
        for m in range(k, count):
            weight = metric.remainders[block.first + m, block.first + k] * damping
            set_sum(sums, block.linear[pair], weight, metric.gains)
            if m == k:
                add_multiple(sums, damping, metric.blocks[block.first + k])
            pair += 1
            for i in range(length):
                row, column = 2 * (k * length + i), 2 * m * length
                linear, mirrored = sums[i * length :], block.mirrored[k, m * length + i]
                upper, real_upper = matrix[row, column:], block.real[row, column:]
                lower, real_lower = matrix[row + 1, column:], block.real[row + 1, column:]
                for j in range(length):
                    less, more = linear[j] - mirrored[j], linear[j] + mirrored[j]
                    upper[2 * j] = real_upper[2 * j] + less.real
                    upper[2 * j + 1] = real_upper[2 * j + 1] - less.imag
                    lower[2 * j] = real_lower[2 * j] + more.imag
                    lower[2 * j + 1] = real_lower[2 * j + 1] + more.real
    for row in range(size):
        copy_to(matrix[row, split:], block.real[row, split:])
