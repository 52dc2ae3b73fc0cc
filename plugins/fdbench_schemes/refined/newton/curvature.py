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
from fdbench_conic.kernels import compiled
from fdbench_schemes.refined.newton.algebra import (
    add_multiple,
    add_outer,
    inner,
    matmul,
    partial_sums,
    real_combinations,
)
from fdbench_schemes.refined.newton.model import Expansion, PackedPhase, add_to_beam, beam_entry


class Curvature(NamedTuple):
    """In the beams and the UL amplitudes."""

    blocks: Array  # beams × length²: a Hermitian matrix for each beam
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


@compiled
def dl_outer_products(phase: PackedPhase) -> Array:
    """conj(dl[k]) dl[k]ᵀ for each user k, as a row."""
    products = np.zeros((phase.beams, phase.length * phase.length), np.complex128)
    for user in range(phase.beams):
        add_outer(products[user], 1.0, phase.dl[user])
    return products


@compiled
def _logdet_terms(phase: PackedPhase, local: Expansion) -> tuple[Array, Array, Array]:
    """Term t covers the beams and t UL users. Each column of Q changes M, P and Π by rank one."""
    whitened, inverse = local.whitened_channels, local.inverse
    columns, width = whitened.shape
    antennas = phase.channels.shape[1]
    terms = phase.senders + 1 if phase.senders else 0
    factors = np.empty((antennas + columns, width), np.complex128)
    rows = np.empty((antennas + columns, width), np.complex128)
    for i in range(width):
        for antenna in range(antennas):
            rows[antenna, i] = phase.channels[i, antenna]
            factors[antenna, i] = rows[antenna, i].conjugate() * local.noise**-2
        for column in range(columns):
            rows[antennas + column, i] = whitened[column, i]
            factors[antennas + column, i] = -whitened[column, i].conjugate()
    gains = partial_sums(factors, rows, antennas + phase.beams, terms)
    overlaps = partial_sums(inverse, whitened, phase.beams, terms)
    remainders = partial_sums(inverse, np.conj(inverse), phase.beams, terms)
    return gains, overlaps, remainders


@compiled
def curvature_of(
    phase: PackedPhase, local: Expansion, dl_products: Array, weights: Array, time: float
) -> Curvature:
    """For time · Σ weights · quantities, where time is the square of the last variable."""
    beams, senders, length, size = phase.beams, phase.senders, phase.length, phase.size
    split, natural = 2 * beams * length, local.natural
    gains, overlaps, remainders = _logdet_terms(phase, local)
    directions = len(phase.channels) - length - senders  # `distortion` fills their rows
    rank = 2 * beams + 4 + 2 * directions
    on_interference = np.empty(beams)
    on_users = np.empty((beams, beams))  # for each beam
    for user in range(beams):
        weight, interference_plus_noise = time * weights[user], local.interference_plus_noise[user]
        total = interference_plus_noise * np.exp(local.values[user])
        on_interference[user] = 2 * weight * (1 / interference_plus_noise - 1 / total)
        for beam in range(beams):
            on_users[beam, user] = -2 * weight / total if beam == user else on_interference[user]
    result = Curvature(
        real_combinations(on_users, dl_products),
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
    )
    left, right, diagonal = result.left, result.right, result.diagonal

    on_beams = inner(on_interference, phase.dl_errors)
    for user in range(beams):
        weight, interference_plus_noise = time * weights[user], local.interference_plus_noise[user]
        add_multiple(diagonal[split:], on_interference[user], phase.cci[user])
        add_multiple(
            left[2 * user], 1 / interference_plus_noise, local.interference_gradients[user]
        )
        add_multiple(right[2 * user], -weight, left[2 * user])
        add_multiple(left[2 * user + 1], 1.0, left[2 * user])
        add_multiple(left[2 * user + 1], 1.0, local.gradients[user])
        add_multiple(right[2 * user + 1], weight, left[2 * user + 1])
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
    right, left = matmul(move, inverse), matmul(whitened, move)
    both = matmul(whitened, right)
    for sender in range(senders):
        for i in range(len(right)):
            right[i, sender] *= tails[sender]
        for i in range(beams + senders):
            left[sender, i] *= tails[sender]
        for other in range(senders):
            both[sender, other] *= tails[max(sender, other)]
    whitened_h, inverse_h = np.conj(whitened.T.copy()), np.conj(curvature.inverse[beams:])
    overlaps = curvature.overlaps[0]
    into_inverse, into_whitened = matmul(curvature.gains[0], right), matmul(overlaps, right)
    by_whitened, by_inverse = matmul(whitened_h, both), matmul(inverse, both)
    for sender in range(senders):
        for i in range(len(into_inverse)):
            into_inverse[i, sender] -= by_whitened[i, sender]
        for i in range(len(into_whitened)):
            into_whitened[i, sender] += by_inverse[i, sender]
    first = matmul(into_inverse, inverse_h)
    less = matmul(whitened_h, matmul(left, curvature.remainders[0]))
    second, more = matmul(into_whitened, whitened), matmul(inverse, matmul(left, overlaps))

    for beam in range(beams):
        for i in range(length):
            change = first[i, beam] - less[i, beam] - (second[beam, i] + more[beam, i]).conjugate()
            add_to_beam(phase, out, beam, i, change)
    for sender in range(senders):
        i, column = length + sender, beams + sender
        out[split + sender] += (
            first[i, column] - less[i, column] - second[column, i] - more[column, i]
        ).real
