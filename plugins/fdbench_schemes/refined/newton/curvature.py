"""Minus the Hessian of a weighted sum of one phase's quantities, in factored form.

A DL rate is a difference of logs of quadratics: a block per beam, and two terms of rank one.
A UL rate is a difference of terms logdet(I + Z Zᴴ) over the first columns of Z = F X. With
A = (I + Z Zᴴ)⁻¹, M = Fᴴ A F, P = Zᴴ A F and Π = (I + Zᴴ Z)⁻¹, such a term's second derivative
along dX is 2 tr(dXᴴ M dX Π) − 2 Re tr((P dX)²).

The beams do not move in a straight line, but to W + dW + dW P dW Π, with P and Π of the term that
holds the beams alone. `products.add_path_bend` says why. Along that path, the second derivative
gains 2 Re tr(Π Gᴴ dW P dW), where G is the gradient in the beams.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.model import (
    Expansion,
    PackedPhase,
    add_multiple,
    add_to_beam,
    beam_entry,
    inner,
)


class Curvature(NamedTuple):
    """In the beams and the UL amplitudes."""

    blocks: Array  # beams × length × length, Hermitian
    diagonal: Array
    left: Array  # the low-rank part is leftᵀ right
    right: Array
    coefficients: Array  # of the logdet terms, times −2
    gains: Array  # M, per term
    overlaps: Array  # P
    remainders: Array  # Π
    path_gradient: Array  # Π Gᴴ, for the gradient G in the beams
    whitened_channels: Array  # as in Expansion
    inverse: Array
    beam_gains: Array  # M over one beam, as a row for each term


@compiled_in_place
def add_outer(out: Array, factor: float, first: Array, second: Array) -> None:
    """out += factor · conj(first) secondᵀ"""
    for i in range(out.shape[0]):
        weight = first[i].conjugate() * factor
        for j in range(out.shape[1]):
            out[i, j] += weight * second[j]


@compiled_in_place
def _copy(out: Array, matrix: Array) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = matrix[i, j]


@compiled
def _logdet_terms(phase: PackedPhase, local: Expansion) -> tuple[Array, Array, Array]:
    """Term t covers the beams and t UL users. Each column of Q changes M, P and Π by rank one."""
    columns, width = local.whitened_channels.shape
    terms = phase.senders + 1 if phase.senders else 0
    gains = np.zeros((terms, width, width), np.complex128)
    overlaps = np.zeros((terms, columns, width), np.complex128)
    remainders = np.zeros((terms, columns, columns), np.complex128)
    if terms:
        for antenna in range(phase.channels.shape[1]):
            row = phase.channels[:, antenna].copy()
            add_outer(gains[0], local.noise**-2, row, row)
    for column in range(columns):
        term = max(0, column - phase.beams + 1)
        before = max(0, term - 1)
        whitened, inverse = local.whitened_channels[column], local.inverse[column]
        if term:
            _copy(gains[term], gains[before])
        add_outer(gains[term], -1.0, whitened, whitened)
        for i in range(column + 1):
            for j in range(width):
                overlaps[term, i, j] = overlaps[before, i, j] + inverse[i] * whitened[j]
            for j in range(column + 1):
                remainders[term, i, j] = (
                    remainders[before, i, j] + inverse[i] * inverse[j].conjugate()
                )
    return gains, overlaps, remainders


@compiled
def curvature_of(phase: PackedPhase, local: Expansion, weights: Array, time: float) -> Curvature:
    """For time · Σ weights · quantities, where time is the square of the last variable."""
    beams, senders, length, size = phase.beams, phase.senders, phase.length, phase.size
    split, natural = 2 * beams * length, local.natural
    gains, overlaps, remainders = _logdet_terms(phase, local)
    directions = len(phase.channels) - length - senders  # `distortion` fills their rows
    rank = 2 * beams + 4 + 2 * directions
    result = Curvature(
        np.zeros((beams, length, length), np.complex128),
        np.zeros(size),
        np.zeros((rank, size)),
        np.zeros((rank, size)),
        np.zeros(len(gains)),
        gains,
        overlaps,
        remainders,
        np.zeros((beams, length), np.complex128),
        local.whitened_channels,
        local.inverse,
        np.zeros((len(gains), length * length), np.complex128),
    )
    for term in range(len(gains)):
        for i in range(length):
            for j in range(length):
                result.beam_gains[term, i * length + j] = gains[term, i, j]
    left, right, diagonal = result.left, result.right, result.diagonal

    on_beams, on_others = 0.0, np.zeros(beams)
    for user in range(beams):
        weight, interference_plus_noise = time * weights[user], local.interference_plus_noise[user]
        total = interference_plus_noise * np.exp(local.values[user])
        on_interference = 2 * weight * (1 / interference_plus_noise - 1 / total)
        add_outer(result.blocks[user], -2 * weight / total, phase.dl[user], phase.dl[user])
        on_others[user] = on_interference
        on_beams += on_interference * phase.dl_errors[user]
        add_multiple(diagonal[split:], on_interference, phase.cci[user])
        add_multiple(
            left[2 * user], 1 / interference_plus_noise, local.interference_gradients[user]
        )
        add_multiple(right[2 * user], -weight, left[2 * user])
        add_multiple(left[2 * user + 1], 1.0, left[2 * user])
        add_multiple(left[2 * user + 1], 1.0, local.gradients[user])
        add_multiple(right[2 * user + 1], weight, left[2 * user + 1])
    for backward in range(2):  # a beam's block gets the users before it, and then those after it
        others = np.zeros((length, length), np.complex128)
        for place in range(beams):
            user = beams - 1 - place if backward else place
            for i in range(length):
                for j in range(length):
                    result.blocks[user, i, j] += others[i, j]
            add_outer(others, on_others[user], phase.dl[user], phase.dl[user])
    if len(weights) > beams + senders:
        add_multiple(diagonal[split:], -2 * time, weights[beams + senders : len(weights) - 1])
        on_beams -= 2 * time * weights[len(weights) - 1]
    for i in range(split):
        diagonal[i] = on_beams

    plain, by_noise = np.zeros(size), np.zeros(size)
    for sender in range(senders):
        weight = time * weights[beams + sender]
        result.coefficients[sender + 1] -= 2 * weight
        result.coefficients[sender] += 2 * weight
        add_multiple(plain, weight, local.plain_gradients[sender])
        by_noise[split + sender] = (
            phase.ul_errors[sender] * natural[split + sender] / local.noise**2
        )
    if inner(by_noise, by_noise) > 0:
        # The UL rates depend on X/σ alone, which gives the derivatives in σ from those in X.
        mixed, slope = left[2 * beams], inner(plain, natural)
        add_multiple(mixed, 1.0, plain)
        add_logdet_product(phase, result, natural, -1.0, mixed)
        add_multiple(mixed, -(inner(mixed, natural) + 2 * slope) / 2, by_noise)
        add_multiple(right[2 * beams], 1.0, by_noise)
        add_multiple(left[2 * beams + 1], 1.0, by_noise)
        add_multiple(right[2 * beams + 1], 1.0, mixed)
        add_multiple(diagonal[split:], slope / local.noise**2, phase.ul_errors)

    for quantity in range(len(weights)):
        factor = -2 * natural[size - 1] * weights[quantity]
        add_multiple(left[2 * beams + 2], factor, local.gradients[quantity])
    add_multiple(right[2 * beams + 3], 1.0, left[2 * beams + 2])
    right[2 * beams + 2, size - 1] = left[2 * beams + 3, size - 1] = 1.0
    diagonal[size - 1] = -2 * inner(weights, local.values)
    return result


@compiled
def add_logdet_product(
    phase: PackedPhase, curvature: Curvature, vector: Array, sign: float, out: Array
) -> None:
    """Σ_t c_t (M_t dX Π_t − (P_t dX P_t)ᴴ), at the cost of about one term.

    From one term to the next, M, P and Π change by −conj(s) sᵀ, r sᵀ and r rᴴ, for the rows s of
    `whitened_channels` and r of `inverse`. The c_t add up to zero. That leaves the products with
    one change, weighted by the sum of the c_t that include it, and those with two changes.
    """
    beams, senders, length = phase.beams, phase.senders, phase.length
    if not senders:
        return
    split = 2 * beams * length
    move = np.zeros((len(phase.channels), beams + senders), np.complex128)
    for beam in range(beams):
        for i in range(length):
            move[i, beam] = beam_entry(phase, vector, beam, i)
    tails = np.zeros(senders + 1)
    for sender in range(senders - 1, -1, -1):
        move[length + sender, beams + sender] = vector[split + sender]
        tails[sender] = tails[sender + 1] + sign * curvature.coefficients[sender + 1]

    whitened = curvature.whitened_channels[beams:]
    inverse = curvature.inverse[beams:].T.copy()
    right, left = np.dot(move, inverse), np.dot(whitened, move)
    both = np.dot(whitened, right)
    for sender in range(senders):
        for i in range(len(right)):
            right[i, sender] *= tails[sender]
        for i in range(beams + senders):
            left[sender, i] *= tails[sender]
        for other in range(senders):
            both[sender, other] *= tails[max(sender, other)]
    whitened_h, inverse_h = np.conj(whitened.T.copy()), np.conj(curvature.inverse[beams:])
    overlaps = curvature.overlaps[0]
    into_inverse, into_whitened = np.dot(curvature.gains[0], right), np.dot(overlaps, right)
    by_whitened, by_inverse = np.dot(whitened_h, both), np.dot(inverse, both)
    for sender in range(senders):
        for i in range(len(into_inverse)):
            into_inverse[i, sender] -= by_whitened[i, sender]
        for i in range(len(into_whitened)):
            into_whitened[i, sender] += by_inverse[i, sender]
    first = np.dot(into_inverse, inverse_h)
    less = np.dot(whitened_h, np.dot(left, curvature.remainders[0]))
    second, more = np.dot(into_whitened, whitened), np.dot(inverse, np.dot(left, overlaps))

    for beam in range(beams):
        for i in range(length):
            change = first[i, beam] - less[i, beam] - (second[beam, i] + more[beam, i]).conjugate()
            add_to_beam(phase, out, beam, i, change)
    for sender in range(senders):
        i, column = length + sender, beams + sender
        out[split + sender] += (
            first[i, column] - less[i, column] - second[column, i] - more[column, i]
        ).real
