"""One phase as the compiled code sees it, and its quantities with their gradients.

Powers are relative to the peak limits. A phase's variables are, in this order: the beams, one
after another, as (real, imaginary) pairs; an angle per UL user, whose sine is its amplitude; a
slack that puts the beams on the unit sphere; and the root of the phase's length.

Its *quantities* are the DL rates, the UL rates and, under average power limits, the powers of
the UL users and the base station. UL users stand in reverse, so each is disturbed by those before.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place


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
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled_in_place
def inner(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@compiled_in_place
def add_multiple(out: Array, factor: float, vector: Array) -> None:
    for i in range(len(vector)):
        out[i] += factor * vector[i]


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
def natural_variables(phase: PackedPhase, x: Array) -> Array:
    natural = x[phase.start : phase.start + phase.size].copy()
    for i in range(2 * phase.beams * phase.length, phase.size - 2):
        natural[i] = np.sin(natural[i])
    return natural


@compiled
def _downlink(phase: PackedPhase, natural: Array, values: Array) -> tuple[Array, Array]:
    """Fill in the DL rates and the powers. Returns each user's amplitudes and interference."""
    beams, split = phase.beams, 2 * phase.beams * phase.length
    bs_power = inner(natural[:split], natural[:split])
    received, interference_plus_noise = np.zeros((beams, beams), np.complex128), np.zeros(beams)
    for user in range(beams):
        total = 1 + phase.dl_errors[user] * bs_power
        for beam in range(beams):
            amplitude = 0j
            for i in range(phase.length):
                amplitude += phase.dl[user, i] * beam_entry(phase, natural, beam, i)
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
    return received, interference_plus_noise


@compiled
def _uplink(phase: PackedPhase, natural: Array, values: Array, twice: bool) -> tuple[Array, float]:
    """Fill in the UL rates, by Gram-Schmidt on [Z; I]. Returns Q's columns, and the noise.

    One pass is enough for the rates. Derivatives need Q, which takes two.
    """
    antennas, beams, split = phase.channels.shape[1], phase.beams, 2 * phase.beams * phase.length
    noise = 1.0
    for sender in range(phase.senders):
        noise += phase.ul_errors[sender] * natural[split + sender] ** 2
    noise = np.sqrt(noise)
    columns = beams + phase.senders if phase.senders else 0
    basis = np.zeros((columns, antennas + columns), np.complex128)
    for column in range(columns):
        vector = basis[column]
        if column < beams:
            for i in range(phase.length):
                weight = beam_entry(phase, natural, column, i) * (1 / noise)
                for antenna in range(antennas):
                    vector[antenna] += phase.channels[i, antenna] * weight
        else:
            amplitude = natural[split + column - beams] / noise
            for antenna in range(antennas):
                vector[antenna] = phase.channels[phase.length + column - beams, antenna] * amplitude
        for _ in range(2 if twice else 1):
            for earlier in range(column):
                overlap, done = 0j, basis[earlier]
                for i in range(antennas + earlier + 1):
                    overlap += done[i].conjugate() * vector[i]
                for i in range(antennas + earlier + 1):
                    vector[i] -= overlap * done[i]
        sinr = 0.0
        for i in range(antennas + column):
            sinr += squared(vector[i])
        if column >= beams:
            values[column] = np.log1p(sinr)
        vector[antennas + column] = 1.0
        shrink = 1 / np.sqrt(1 + sinr)
        for i in range(antennas + column + 1):
            vector[i] *= shrink
    return basis, noise


@compiled
def quantities(phase: PackedPhase, x: Array) -> Array:
    natural, values = natural_variables(phase, x), np.zeros(len(phase.totals))
    _downlink(phase, natural, values)
    _uplink(phase, natural, values, False)
    return values


@compiled
def expand(phase: PackedPhase, x: Array) -> Expansion:
    natural, values = natural_variables(phase, x), np.zeros(len(phase.totals))
    beams, senders, length = phase.beams, phase.senders, phase.length
    split, antennas = 2 * beams * length, phase.channels.shape[1]
    received, interference_plus_noise = _downlink(phase, natural, values)
    basis, noise = _uplink(phase, natural, values, True)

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

    whitened_channels = np.zeros((len(basis), len(phase.channels)), np.complex128)
    inverse = np.zeros((len(basis), len(basis)), np.complex128)
    plain = np.zeros((senders, phase.size))
    for column in range(len(basis)):
        for i in range(len(phase.channels)):
            overlap = 0j
            for antenna in range(antennas):
                overlap += basis[column, antenna].conjugate() * phase.channels[i, antenna]
            whitened_channels[column, i] = overlap * (1 / noise)
        for i in range(column + 1):
            inverse[column, i] = basis[column, antennas + i]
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
