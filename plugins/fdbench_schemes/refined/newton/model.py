"""One phase as the compiled code sees it, and its quantities with their gradients.

Powers are relative to the peak limits. A phase's variables are, in this order: the beams, one
after another, as (real, imaginary) pairs; an angle per UL user, whose sine is its amplitude; a
slack that puts the beams on the unit sphere; and the root of the phase's length.

Its *quantities* are the DL rates, the UL rates and, under average power limits, the powers of
the UL users and the base station. UL users stand in reverse, so each is disturbed by those before.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.algebra import add_multiple, inner, matmul, squared


class PackedPhase(NamedTuple):
    start: int  # of its variables
    size: int
    length: int  # of a beam
    beams: int
    senders: int  # UL users
    # Rows over the receiving antennas: the SI channel, the UL channels, and then the direction of
    # each source of distortion that reaches the UL. Those are the first sources.
    channels: Array
    dl: Array  # beams × length: user k receives dl[k] · w
    cci: Array  # beams × senders, in power
    dl_errors: Array
    ul_errors: Array
    totals: Array  # which total over the phases each quantity adds to
    # A source of distortion has the power Σ_k |beam_sources w_k|² + Σ_l ul_sources p_l².
    beam_sources: Array  # sources × length
    ul_sources: Array  # sources × senders
    dl_distortion: Array  # beams × sources: how much of that power each DL user receives


class Expansion(NamedTuple):
    """Gradients are in the beams and the UL *amplitudes*."""

    natural: Array  # the variables, with amplitudes in place of angles
    values: Array
    gradients: Array  # quantities × variables
    interference_plus_noise: Array  # per DL user
    interference_gradients: Array
    noise: float  # the root of UL noise plus errors
    whitened_channels: Array  # Q₁ᴴ F, for [Z; I] = Q R and Z = F X, the signals over the noise
    inverse: Array  # the columns of R⁻¹, as rows
    plain_gradients: Array  # of the UL rates, with the noise held fixed


@compiled_in_place
def beam_entry(phase: PackedPhase, vector: Array, beam: int, i: int) -> complex:
    at = 2 * (beam * phase.length + i)
    return complex(vector[at], vector[at + 1])


@compiled_in_place
def add_to_beam(phase: PackedPhase, vector: Array, beam: int, i: int, value: complex) -> None:
    at = 2 * (beam * phase.length + i)
    vector[at] += value.real
    vector[at + 1] += value.imag


@compiled
def natural_variables(x: Array, start: int, size: int, senders: int) -> Array:
    natural = x[start : start + size].copy()
    for i in range(size - 2 - senders, size - 2):
        natural[i] = np.sin(natural[i])
    return natural


@compiled_in_place
def _downlink(
    phase: PackedPhase,
    natural: Array,
    values: Array,
    received: Array,
    interference_plus_noise: Array,
) -> None:
    """Fill in the DL rates and the powers, and each user's amplitudes and interference."""
    beams, split = phase.beams, 2 * phase.beams * phase.length
    bs_power = inner(natural[:split], natural[:split])
    for user in range(beams):
        total = 1 + phase.dl_errors[user] * bs_power
        gains = phase.dl[user]
        for beam in range(beams):
            amplitude = 0j
            entries = natural[2 * beam * phase.length :]
            for i in range(len(gains)):
                amplitude += gains[i] * complex(entries[2 * i], entries[2 * i + 1])
            received[user, beam] = amplitude
            if beam != user:
                total += squared(amplitude)
        for sender in range(phase.senders):
            total += phase.cci[user, sender] * natural[split + sender] ** 2
        interference_plus_noise[user] = total
        values[user] = np.log1p(squared(received[user, user]) / total)
    if len(values) > beams + phase.senders:
        for sender in range(phase.senders):
            values[beams + phase.senders + sender] = natural[split + sender] ** 2
        values[len(values) - 1] = bs_power


@compiled_in_place
def _remove_projection(basis: Array, column: int, earlier: int, length: int) -> None:
    vector, plain, turned = basis[2 * column], basis[2 * earlier], basis[2 * earlier + 1]
    real = imaginary = 0.0
    for i in range(length):
        real += plain[i] * vector[i]
        imaginary += turned[i] * vector[i]
    for i in range(length):
        vector[i] -= real * plain[i] + imaginary * turned[i]


@compiled_in_place
def _orthonormalise(basis: Array, antennas: int, first: int, values: Array, twice: bool) -> None:
    """Gram-Schmidt on [Z; I], in real form. Fills in the rates of the columns from `first` on.

    One pass is enough for the rates. Derivatives need Q, which takes two.
    """
    columns = len(basis) // 2
    for column in range(columns):
        diagonal = 2 * (antennas + column)
        length = (diagonal + 5) & -4  # on to a multiple of four, which SIMD registers hold
        for earlier in range(column if twice else 0):
            _remove_projection(basis, column, earlier, length)
        vector, turned = basis[2 * column, :length], basis[2 * column + 1]
        sinr = inner(vector, vector)
        if column >= first:
            values[column] = np.log1p(sinr)
        vector[diagonal] = 1.0
        shrink = 1 / np.sqrt(1 + sinr)
        for i in range(length):
            vector[i] *= shrink
        for i in range(antennas + column + 1):
            turned[2 * i], turned[2 * i + 1] = -vector[2 * i + 1], vector[2 * i]
        for later in range(column + 1, columns):
            _remove_projection(basis, later, column, length)


@compiled_in_place
def _uplink_signals(phase: PackedPhase, natural: Array, basis: Array) -> float:
    """Fill in the columns of Z, as every other row. Returns the noise."""
    beams, split = phase.beams, 2 * phase.beams * phase.length
    noise = 1.0
    for sender in range(phase.senders):
        noise += phase.ul_errors[sender] * natural[split + sender] ** 2
    noise = math.sqrt(noise)
    for beam in range(beams if phase.senders else 0):
        for i in range(phase.length):
            weight = beam_entry(phase, natural, beam, i) * (1 / noise)
            add_multiple(basis[2 * beam], weight, phase.channels[i])
    for sender in range(phase.senders):
        amplitude = natural[split + sender] / noise
        add_multiple(basis[2 * (beams + sender)], amplitude, phase.channels[phase.length + sender])
    return noise


@compiled
def links_at(
    phase: PackedPhase, x: Array, twice: bool
) -> tuple[Array, Array, Array, Array, Array, float]:
    """The quantities, and then what their derivatives are made from."""
    natural = natural_variables(x, phase.start, phase.size, phase.senders)
    values = np.empty(len(phase.totals))
    received = np.empty((phase.beams, phase.beams), np.complex128)
    interference_plus_noise = np.empty(phase.beams)
    _downlink(phase, natural, values, received, interference_plus_noise)
    columns = phase.beams + phase.senders if phase.senders else 0
    antennas = phase.channels.shape[1]
    basis = np.zeros((2 * columns, antennas + columns + 1), np.complex128)
    noise = _uplink_signals(phase, natural, basis)
    _orthonormalise(basis.view(np.float64), antennas, phase.beams, values, twice)
    return values, natural, received, interference_plus_noise, basis[::2], noise


@compiled
def expand(phase: PackedPhase, x: Array) -> Expansion:
    values, natural, received, interference_plus_noise, basis, noise = links_at(phase, x, True)
    beams, senders, length = phase.beams, phase.senders, phase.length
    split, antennas = 2 * beams * length, phase.channels.shape[1]

    gradients, of_interference = np.zeros((len(values), phase.size)), np.zeros((beams, phase.size))
    for user in range(beams):
        row, signal = of_interference[user], squared(received[user, user])
        total = interference_plus_noise[user] + signal
        add_multiple(row, 2 * phase.dl_errors[user], natural[:split])
        for beam in range(beams):
            target, factor = (gradients[user], 2 / total) if beam == user else (row, 2.0)
            for i in range(length):
                change = phase.dl[user, i].conjugate() * received[user, beam] * factor
                add_to_beam(phase, target, beam, i, change)
        for sender in range(senders):
            row[split + sender] = 2 * phase.cci[user, sender] * natural[split + sender]
        add_multiple(gradients[user], -signal / (total * interference_plus_noise[user]), row)

    receivers = np.empty((len(basis), antennas), np.complex128)
    inverse = np.zeros((len(basis), len(basis)), np.complex128)
    plain = np.zeros((senders, phase.size))
    for column in range(len(basis)):
        for antenna in range(antennas):
            receivers[column, antenna] = basis[column, antenna].conjugate() * (1 / noise)
        for i in range(column + 1):
            inverse[column, i] = basis[column, antennas + i]
    whitened_channels = matmul(receivers, phase.channels.T.copy())
    for sender in range(senders):
        column, row = beams + sender, plain[sender]
        for beam in range(beams):
            for i in range(length):
                change = 2 * (inverse[column, beam] * whitened_channels[column, i]).conjugate()
                add_to_beam(phase, row, beam, i, change)
        for other in range(senders):
            slope = inverse[column, beams + other] * whitened_channels[column, length + other]
            row[split + other] = 2 * slope.real
        # More noise is the same as less of every signal.
        add_multiple(gradients[column], 1.0, row)
        by_noise = -inner(row, natural) / noise**2
        for other in range(senders):
            at = split + other
            gradients[column, at] += by_noise * phase.ul_errors[other] * natural[at]

    if len(values) > beams + senders:
        for sender in range(senders):
            gradients[beams + senders + sender, split + sender] = 2 * natural[split + sender]
        add_multiple(gradients[len(values) - 1], 2.0, natural[:split])
    return Expansion(
        natural,
        values,
        gradients,
        interference_plus_noise,
        of_interference,
        noise,
        whitened_channels,
        inverse,
        plain,
    )
