"""The diagonal blocks of a phase's curvature, as real matrices."""

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.curvature import Curvature
from fdbench_schemes.refined.newton.model import PackedPhase


@compiled_in_place
def add_complex(matrix: Array, row: int, column: int, linear: complex, mirrored: complex) -> None:
    """Add the real form of Re(conj(u) linear v) − Re(u mirrored v)."""
    matrix[row, column] += linear.real - mirrored.real
    matrix[row, column + 1] += mirrored.imag - linear.imag
    matrix[row + 1, column] += linear.imag + mirrored.imag
    matrix[row + 1, column + 1] += linear.real + mirrored.real


@compiled_in_place
def add_blocks(matrix: Array, blocks: Array, factor: float) -> None:
    """Add Hermitian blocks along the diagonal of a real matrix."""
    length = blocks.shape[1]
    for beam in range(len(blocks)):
        for i in range(length):
            for j in range(length):
                top = 2 * beam * length
                add_complex(matrix, top + 2 * i, top + 2 * j, blocks[beam, i, j] * factor, 0j)


@compiled
def diagonal_block(phase: PackedPhase, curvature: Curvature, first: int, last: int) -> Array:
    """The upper triangle for beams first to last − 1. The last block takes the other variables."""
    length, count, terms = phase.length, last - first, len(curvature.coefficients)
    start, split = 2 * first * length, 2 * count * length
    stop = phase.size if last == phase.beams else start + split
    matrix: Array = np.dot(
        curvature.left[:, start:stop].copy().T, curvature.right[:, start:stop].copy()
    )
    for i in range(stop - start):
        matrix[i, i] += curvature.diagonal[start + i]
    add_blocks(matrix, curvature.blocks[first:last], 1.0)
    if not terms:
        return matrix

    gains, overlaps, remainders = curvature.gains, curvature.overlaps, curvature.remainders
    if count:
        # Over the beams, both parts are sums over the terms of outer products: two matrix products.
        own_remainders = np.zeros((terms, count * count), np.complex128)
        own_overlaps = np.zeros((terms + 2, count * length), np.complex128)
        weighted = np.zeros((terms + 2, count * length), np.complex128)
        for term in range(terms):
            factor = curvature.coefficients[term]
            for k in range(count):
                for m in range(count):
                    own_remainders[term, k * count + m] = (
                        remainders[term, first + m, first + k] * factor
                    )
                for i in range(length):
                    own_overlaps[term, k * length + i] = overlaps[term, first + k, i]
                    weighted[term, k * length + i] = overlaps[term, first + k, i] * factor
        for k in range(count):  # the path adds two more
            for i in range(length):
                at = k * length + i
                weighted[terms, at] = own_overlaps[terms + 1, at] = overlaps[0, first + k, i]
                weighted[terms + 1, at] = curvature.path_gradient[first + k, i]
                own_overlaps[terms, at] = curvature.path_gradient[first + k, i]
        linear = np.dot(own_remainders.T, curvature.beam_gains)
        mirrored = np.dot(weighted.T, own_overlaps)
        for k in range(count):
            for i in range(length):
                for m in range(k, count):
                    for j in range(length):
                        add_complex(
                            matrix,
                            2 * (k * length + i),
                            2 * (m * length + j),
                            linear[k * count + m, i * length + j],
                            mirrored[m * length + i, k * length + j],
                        )
    for sender in range(phase.senders if last == phase.beams else 0):
        j, m = length + sender, phase.beams + sender
        for term in range(sender + 1, terms):
            factor = curvature.coefficients[term]
            for k in range(first, last):
                remainder, overlap = remainders[term, m, k] * factor, overlaps[term, k, j] * factor
                for i in range(length):
                    change = (
                        gains[term, i, j] * remainder - (overlap * overlaps[term, m, i]).conjugate()
                    )
                    matrix[2 * ((k - first) * length + i), split + sender] += change.real
                    matrix[2 * ((k - first) * length + i) + 1, split + sender] += change.imag
            for other in range(sender + 1):
                i, k = length + other, phase.beams + other
                change = gains[term, i, j] * remainders[term, m, k]
                change -= overlaps[term, k, j] * overlaps[term, m, i]
                matrix[split + other, split + sender] += factor * change.real
    return matrix
