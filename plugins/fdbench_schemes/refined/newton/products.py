"""Products with a phase's curvature, and the bend of the path that it describes."""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.algebra import add_multiple, copy_to, inner, matmul
from fdbench_schemes.refined.newton.curvature import Curvature, add_logdet_product
from fdbench_schemes.refined.newton.model import PackedPhase, add_to_beam, beam_entry


@compiled
def beam_matrix(phase: PackedPhase, vector: Array) -> Array:
    matrix = np.empty((phase.length, phase.beams), np.complex128)
    for beam in range(phase.beams):
        for i in range(phase.length):
            matrix[i, beam] = beam_entry(phase, vector, beam, i)
    return matrix


@compiled_in_place
def add_beam_matrix(phase: PackedPhase, out: Array, factor: float, matrix: Array) -> None:
    for beam in range(phase.beams):
        for i in range(phase.length):
            add_to_beam(phase, out, beam, i, matrix[i, beam] * factor)


class Bend(NamedTuple):
    """Pᵀ and Πᵀ of the term that holds the beams alone, over the beams. Empty without a UL."""

    overlaps: Array
    remainders: Array


@compiled
def bend_of(phase: PackedPhase, curvature: Curvature) -> Bend:
    beams = phase.beams if phase.senders else 0
    bend = Bend(
        np.empty((phase.length, beams), np.complex128), np.empty((beams, beams), np.complex128)
    )
    for beam in range(beams):
        copy_to(bend.overlaps[:, beam], curvature.overlaps[0, beam, : phase.length])
        copy_to(bend.remainders[:, beam], curvature.remainders[0, beam, :beams])
    return bend


@compiled
def add_path_bend(bend: Bend, move: Array, out: Array) -> None:
    """out += dW P dW Π

    Under strong SI the beams must span fewer dimensions than there are DL users, to leave some for
    the UL. A straight step leaves that set of low-rank matrices, and the UL rates collapse. With
    this term added, the combinations of beams that cancel at the receiver still cancel.
    """
    length, beams = bend.overlaps.shape
    if beams:
        change = move[: 2 * beams * length].view(np.complex128).reshape(beams, length)
        mixing = matmul(bend.remainders, matmul(change, bend.overlaps))
        add_multiple(out, 1.0, matmul(mixing, change).ravel().view(np.float64))


@compiled_in_place
def set_path_gradient(phase: PackedPhase, curvature: Curvature, gradient: Array) -> None:
    for beam in range(phase.beams if phase.senders else 0):
        for other in range(phase.beams):
            for i in range(phase.length):
                slope = beam_entry(phase, gradient, other, i).conjugate()
                curvature.path_gradient[beam, i] += curvature.remainders[0, beam, other] * slope


@compiled
def _add_path_product(phase: PackedPhase, curvature: Curvature, vector: Array, out: Array) -> None:
    if phase.beams and phase.senders:
        change, slopes = beam_matrix(phase, vector), curvature.path_gradient
        overlaps = curvature.overlaps[0, : phase.beams, : phase.length].copy()
        first = matmul(matmul(slopes, change), overlaps)
        second = matmul(matmul(overlaps, change), slopes)
        for beam in range(phase.beams):
            for i in range(phase.length):
                add_to_beam(phase, out, beam, i, -(first[beam, i] + second[beam, i]).conjugate())


@compiled_in_place
def add_block_product(
    phase: PackedPhase, blocks: Array, factor: float, vector: Array, out: Array
) -> None:
    for beam in range(phase.beams):
        entries = vector[2 * beam * phase.length :]
        for i in range(phase.length):
            total = 0j
            row = blocks[beam, i * phase.length :]
            for j in range(phase.length):
                total += row[j] * complex(entries[2 * j], entries[2 * j + 1])
            add_to_beam(phase, out, beam, i, total * factor)


@compiled
def product(phase: PackedPhase, curvature: Curvature, vector: Array) -> Array:
    """The curvature times a vector, with no matrix over all the beams."""
    out = np.zeros(phase.size)
    for i in range(phase.size):
        out[i] = curvature.diagonal[i] * vector[i]
    add_block_product(phase, curvature.blocks, 1.0, vector, out)
    for row in range(len(curvature.left)):
        add_multiple(out, inner(curvature.right[row], vector), curvature.left[row])
    add_logdet_product(phase, curvature, vector, 1.0, out)
    _add_path_product(phase, curvature, vector, out)
    return out
