"""Distortion: noise whose powers s are quadratic in the variables x.

With s held fixed, a phase is one without distortion, on whitened channels. So a quantity is
f(x, s(x)), where `model` and `curvature` give the derivatives in x, and this module adds those
through s. A source reaches the UL along a direction b. With A, Z and F of `curvature`, a term
logdet has the derivatives bᴴ A b in that source's power, −|bᴴ A c|² in those of two sources, and
−2 Re(bᴴ A F dX Zᴴ A b) in its power and along dX. The directions stand in F, so M and P hold these.
"""

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.algebra import add_multiple, add_outer, inner, squared
from fdbench_schemes.refined.newton.curvature import Curvature
from fdbench_schemes.refined.newton.model import (
    Expansion,
    PackedPhase,
    add_to_beam,
    beam_entry,
    natural_variables,
)


@compiled
def _power_gradients(phase: PackedPhase, natural: Array) -> Array:
    """Sources × variables. A power is half of its gradient times the variables."""
    gradients = np.zeros((len(phase.ul_sources), phase.size))
    split = 2 * phase.beams * phase.length
    for source in range(len(gradients)):
        row = phase.beam_sources[source]
        for beam in range(phase.beams):
            amplitude = 0j
            for i in range(phase.length):
                amplitude += row[i] * beam_entry(phase, natural, beam, i)
            for i in range(phase.length):
                add_to_beam(phase, gradients[source], beam, i, row[i].conjugate() * amplitude * 2.0)
        for sender in range(phase.senders):
            at = split + sender
            gradients[source, at] = 2 * phase.ul_sources[source, sender] * natural[at]
    return gradients


@compiled
def whitened(phase: PackedPhase, x: Array) -> PackedPhase:
    """The phase in units where the noise plus the distortion at x is white, of power 1."""
    if not len(phase.ul_sources):
        return phase
    natural = natural_variables(x, phase.start, phase.size, phase.senders)
    gradients, powers = _power_gradients(phase, natural), np.zeros(len(phase.ul_sources))
    for source in range(len(powers)):
        powers[source] = max(0.0, inner(gradients[source], natural) / 2)

    # The Cholesky factor of I + Σ s b bᴴ, by rotations, so that the sum is never formed.
    channels = phase.channels.copy()
    first = phase.length + phase.senders
    antennas = channels.shape[1]
    factor, diagonal = np.zeros((antennas, antennas), np.complex128), np.zeros(antennas)
    diagonal.fill(1.0)
    for source in range(len(channels) - first):
        added = channels[first + source].copy()
        for k in range(antennas):
            norm = np.sqrt(diagonal[k] ** 2 + squared(added[k]) * powers[source])
            cosine, sine = diagonal[k] / norm, added[k] * (1 / norm)
            diagonal[k] = norm
            for i in range(k + 1, antennas):
                old = factor[k, i]
                factor[k, i] = old * cosine + sine.conjugate() * added[i] * powers[source]
                added[i] = added[i] * cosine - sine * old
    for row in range(len(channels)):
        for k in range(antennas):
            channels[row, k] *= 1 / diagonal[k]
            for i in range(k + 1, antennas):
                channels[row, i] -= factor[k, i] * channels[row, k]

    dl, cci, errors = phase.dl.copy(), phase.cci.copy(), phase.dl_errors.copy()
    shares = phase.dl_distortion.copy()
    for user in range(phase.beams):
        scale = 1 / (1 + inner(shares[user], powers))
        errors[user] *= scale
        for i in range(phase.length):
            dl[user, i] *= np.sqrt(scale)
        for i in range(phase.senders):
            cci[user, i] *= scale
        for i in range(len(powers)):
            shares[user, i] *= scale
    return PackedPhase(
        phase.start, phase.size, phase.length, phase.beams, phase.senders, channels, dl, cci,
        errors, phase.ul_errors, phase.totals, phase.beam_sources, phase.ul_sources, shares,
    )  # fmt: skip


@compiled
def add_distortion_gradients(phase: PackedPhase, local: Expansion) -> tuple[Array, Array]:
    """For a whitened phase. Returns the powers' gradients, and the links' slopes in the powers."""
    gradients, first = _power_gradients(phase, local.natural), phase.length + phase.senders
    slopes = np.zeros((len(gradients), phase.beams + phase.senders))
    for source in range(len(gradients)):
        for user in range(phase.beams):
            share = phase.dl_distortion[user, source]
            slopes[source, user] = (
                share * np.expm1(-local.values[user]) / local.interference_plus_noise[user]
            )
            add_multiple(local.interference_gradients[user], share, gradients[source])
        if first + source < len(phase.channels):
            for link in range(phase.beams, phase.beams + phase.senders):
                slopes[source, link] = -squared(local.whitened_channels[link, first + source])
        for link in range(phase.beams + phase.senders):
            add_multiple(local.gradients[link], slopes[source, link], gradients[source])
    return gradients, slopes


@compiled_in_place
def add_distortion_curvature(
    phase: PackedPhase,
    curvature: Curvature,
    gradients: Array,
    slopes: Array,
    weights: Array,
    time: float,
) -> None:
    """The DL's terms of rank one are already there, through its interference gradients."""
    beams, length, first = phase.beams, phase.length, phase.length + phase.senders
    split, in_uplink = 2 * beams * length, len(phase.channels) - first
    for source in range(len(gradients)):
        weight, row = -2 * time * inner(slopes[source], weights), phase.beam_sources[source]
        for beam in range(beams):
            add_outer(curvature.blocks[beam], weight, row)
        add_multiple(curvature.diagonal[split:], weight, phase.ul_sources[source])
    for source in range(in_uplink):
        top, column = 2 * beams + 4 + 2 * source, first + source
        mixed = curvature.left[top]
        for term in range(len(curvature.coefficients)):
            factor, gains = -curvature.coefficients[term], curvature.gains[term, column]
            for beam in range(beams):
                overlap = curvature.overlaps[term, beam, column] * factor
                for i in range(length):
                    add_to_beam(phase, mixed, beam, i, (gains[i] * overlap).conjugate())
            for sender in range(phase.senders):
                overlap = curvature.overlaps[term, beams + sender, column] * factor
                mixed[split + sender] += (gains[length + sender] * overlap).real
        for other in range(in_uplink):
            second = 0.0
            for term in range(len(curvature.coefficients)):
                gain = curvature.gains[term, column, first + other]
                second -= curvature.coefficients[term] * squared(gain)
            add_multiple(mixed, second / 4, gradients[other])
        add_multiple(curvature.right[top], 1.0, gradients[source])
        add_multiple(curvature.left[top + 1], 1.0, gradients[source])
        add_multiple(curvature.right[top + 1], 1.0, mixed)
