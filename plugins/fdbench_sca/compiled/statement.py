"""`PaperStep` once more, compiled: it writes the cone program directly, and reads its answer.

`fdbench_sca.paper` is the reference, and explains each formula. The tests hold the two to the same
optimum. This one covers what `compiled.SUPPORTED` names.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import Kernel, compiled, compiled_in_place
from fdbench_sca.compiled.links import (
    ModeChannels,
    PhaseLinks,
    orthonormalise,
    phase_links,
    power,
    product,
    remove,
)

HALF_ROOT = math.sqrt(0.5)
# The columns of `places`: where each phase's variables start, and how many there are.
BEAMS, LENGTH, AMPLITUDES, NORM, GAINS = range(5)


class Settings(NamedTuple):
    """The goal holds each `bounded` rate over its offset, plus its weight times any least rate."""

    max_min: bool
    weights: Array  # per user
    offsets: Array
    bounded: Array
    free_times: bool
    shortest_phase: float
    strong_si_gain: float
    least_power: float


class Triplets(NamedTuple):
    rows: Array
    columns: Array
    values: Array
    constants: Array
    counts: Array  # of the entries and of the rows so far


@compiled_in_place
def _row(out: Triplets, constant: float) -> None:
    out.constants[out.counts[1]] = constant
    out.counts[1] += 1


@compiled_in_place
def _entry(out: Triplets, column: int, value: float) -> None:
    at = out.counts[0]
    out.rows[at], out.columns[at], out.values[at] = out.counts[1] - 1, column, value
    out.counts[0] += 1


@compiled_in_place
def _scalar_row(out: Triplets, constant: float, column: int, value: float) -> None:
    _row(out, constant)
    _entry(out, column, value)


@compiled_in_place
def _beam_row(out: Triplets, constant: float, first: int, gains: Array, factor: complex) -> None:
    """The real part of factor · gains · (the move of one beam)."""
    _row(out, constant)
    for i in range(len(gains)):
        gain = gains[i] * factor
        _entry(out, first + 2 * i, gain.real)
        _entry(out, first + 2 * i + 1, -gain.imag)


@compiled
def _set_basis(links: PhaseLinks, basis: Array, scales: Array, strong_si_gain: float) -> None:
    """Orthonormal rows that span the links' gains. The strongest SI comes first, scaled down."""
    count, antennas = links.beam_gains.shape
    rest = np.zeros((count + antennas, antennas), np.complex128)
    for i in range(antennas):
        rest[count + i, i] = 1.0  # these complete it where the links' rows are dependent
        for link in range(count):
            rest[link, i] = links.beam_gains[link, i].conjugate()
    for row in range(len(basis)):
        best, size = 0, 0.0
        for first, last in (0, links.senders), (links.senders, count), (count, len(rest)):
            for each in range(first, last if size == 0 else first):
                full_power = power(links.beam_gains[each]) if each < count else 1.0
                if power(rest[each]) > max(size, 1e-26 * full_power):
                    best, size = each, power(rest[each])
        strong = best < links.senders and size > strong_si_gain**2
        scales[row] = strong_si_gain / np.sqrt(size) if strong else 1.0
        for i in range(antennas):
            basis[row, i] = rest[best, i]
        orthonormalise(basis, row, antennas)
        for each in range(len(rest)):
            remove(rest[each], basis[row], antennas)


@compiled
def _phase_cones(
    out: Triplets, ends: list[int], links: PhaseLinks, at: Array, basis: Array, scales: Array,
    coordinates: Array, amplitudes: Array,
) -> None:  # fmt: skip
    """(8h), then (21) for each UL link, and (24) for each DL link."""
    senders, count, length = links.senders, len(links.users), at[LENGTH]
    norm = 0.0
    for beam in range(count - senders):
        norm += power(coordinates[beam])
    norm = np.sqrt(norm)
    if count > senders:
        for _ in range(2):
            _row(out, HALF_ROOT * (norm if at[NORM] >= 0 else 1.0))
            if at[NORM] >= 0:
                _entry(out, at[NORM], HALF_ROOT)
        for beam in range(count - senders):
            for i in range(length):
                column = at[BEAMS] + 2 * (beam * length + i)
                _scalar_row(out, coordinates[beam, i].real, column, scales[i])
                _scalar_row(out, coordinates[beam, i].imag, column + 1, scales[i])
        ends.append(out.counts[1])

    gains, scaled = np.zeros(length, np.complex128), np.zeros(length, np.complex128)
    for link in range(count):
        for i in range(length):
            gains[i] = product(links.beam_gains[link], basis[i], links.beam_gains.shape[1])
            scaled[i] = gains[i] * scales[i]
        if link < senders:
            per_amplitude = 1 / amplitudes[links.users[link]]
            _scalar_row(out, HALF_ROOT, at[AMPLITUDES] + link, 2 * HALF_ROOT * per_amplitude)
            _entry(out, at[GAINS] + link, -HALF_ROOT)
            _row(out, HALF_ROOT)
            _scalar_row(out, 0.0, at[AMPLITUDES] + link, np.sqrt(links.sinrs[link]) * per_amplitude)
        else:
            signal = product(gains, coordinates[link - senders], length)
            first = at[BEAMS] + 2 * length * (link - senders)
            _beam_row(out, HALF_ROOT, first, scaled, 2 * HALF_ROOT / signal)
            _scalar_row(out, HALF_ROOT, at[GAINS] + link, HALF_ROOT)
            if at[NORM] >= 0:
                _scalar_row(out, norm * links.error_gains[link], at[NORM], links.error_gains[link])
        _row(out, links.noise[link])
        for other in range(senders):
            gain = links.ul_gains[link, other]
            if gain > 0 or other > link or link >= senders:
                amplitude = amplitudes[links.users[other]]
                _scalar_row(out, gain * amplitude, at[AMPLITUDES] + other, gain)
        for beam in range(count - senders):
            if beam != link - senders:
                received = product(gains, coordinates[beam], length)
                first = at[BEAMS] + 2 * length * beam
                _beam_row(out, received.real, first, scaled, 1 + 0j)
                _beam_row(out, received.imag, first, scaled, -1j)
        ends.append(out.counts[1])


@compiled_in_place
def _goal(
    out: Triplets, settings: Settings, rates: Array, slopes: Array, present: Array, gains: Array
) -> float:
    """(30a), (30c) and (30d), or (31) or (35), on rates + slopes · x. Returns the offset."""
    least = level = math.inf
    total = 0.0
    for user in range(len(rates)):
        margin = (rates[user] - settings.offsets[user]) / settings.weights[user]
        if settings.bounded[user] and margin < least:
            least, level = margin, rates[user] / settings.weights[user]
        total += settings.weights[user] * rates[user]
    for user in range(len(rates)):
        slack, unit = rates[user] - settings.offsets[user], 1.0
        if settings.max_min:
            slack -= settings.weights[user] * least
            unit = max(rates[user], slack)
        if settings.bounded[user]:
            _row(out, slack / unit)
            if settings.max_min:
                _entry(out, slopes.shape[1] - 1, -settings.weights[user] * level / unit)
        for column in range(slopes.shape[1]):
            if settings.bounded[user] and present[user, column]:
                _entry(out, column, slopes[user, column] / unit)
            if not settings.max_min:
                gains[column] += slopes[user, column] * settings.weights[user] / min(1.0, total)
    if settings.max_min:
        gains[slopes.shape[1] - 1] = 1.0
    return 1.0 if settings.max_min else total / min(1.0, total)


def _state(
    channels: ModeChannels, settings: Settings, times: Array, beams: Array, amplitudes: Array
) -> tuple[float, Array, Array, Array, Array, Array, int, Array, Array, Array, Array, Array, Array]:
    """The fields of a ConeForm; then the places, bases, scales and coordinates for `point_at`.

    The columns are μ/μ₀ and τ/τ₀, each phase's scalars, the least rate, and last the beams.
    """
    phases, dl_users, antennas = beams.shape
    users = amplitudes.shape[1] + dl_users
    links = [phase_links(channels, j, beams[j], amplitudes[j]) for j in range(phases)]
    places = np.zeros((phases, 5), np.int64)
    size = 2 * phases if settings.free_times else 0
    capacity = (2 * phases + 1) * (users + 4)  # for the entries of the matrix
    for j in range(phases):
        count, senders = len(links[j].users), links[j].senders
        errors = False
        for link in range(senders, count):
            errors = errors or links[j].error_gains[link] > 0
        places[j, LENGTH] = min(count, channels.antennas[j, 1]) if count > senders else 0
        places[j, AMPLITUDES], places[j, GAINS] = size, size + senders
        size += senders + count
        places[j, NORM] = size if errors else -1
        if errors:
            size += 1
        capacity += (count + 1) * (count + 8 + 4 * (count - senders) * (places[j, LENGTH] + 1))
    if settings.max_min:
        size += 1
    scalars = size
    groups, group_count = np.zeros((phases, 3), np.int64), 0
    for j in range(phases):
        places[j, BEAMS] = size
        served = len(links[j].users) - links[j].senders
        if served > 0:
            group = groups[group_count]
            group[0], group[1], group[2] = size, served, 2 * places[j, LENGTH]
            size += 2 * served * places[j, LENGTH]
            group_count += 1
    rows, columns = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    out = Triplets(rows, columns, np.empty(capacity), np.empty(capacity), np.zeros(2, np.int64))

    longest = min(users, antennas)
    bases = np.zeros((phases, longest, antennas), np.complex128)
    scales = np.zeros((phases, longest))
    coordinates = np.zeros((phases, dl_users, longest), np.complex128)
    rates, slopes, present = np.zeros(users), np.zeros((users, scalars)), np.zeros((users, scalars))
    for j in range(phases):
        phase, at = links[j], places[j]
        if at[LENGTH]:
            _set_basis(phase, bases[j, : at[LENGTH]], scales[j], settings.strong_si_gain)
        for link, user in enumerate(phase.users):
            rate, share = np.log1p(phase.sinrs[link]), phase.sinrs[link] / (1 + phase.sinrs[link])
            rates[user] += times[j] * rate
            if settings.free_times:
                slopes[user, j], present[user, j] = -times[j] * rate, 1.0
            slopes[user, at[GAINS] + link] = times[j] * (share if link < phase.senders else -share)
            present[user, at[GAINS] + link] = 1.0
            if link < phase.senders:  # (8f) and (15b)
                _scalar_row(out, amplitudes[j, user], at[AMPLITUDES] + link, 1.0)
                _scalar_row(out, 1 - amplitudes[j, user], at[AMPLITUDES] + link, -1.0)
            else:
                for row in range(at[LENGTH]):
                    for i in range(antennas):
                        coordinates[j, link - phase.senders, row] += (
                            bases[j, row, i].conjugate() * beams[j, user - amplitudes.shape[1], i]
                        )
        if at[NORM] >= 0:
            norm = 0.0
            for beam in range(dl_users):
                norm += power(coordinates[j, beam])
            _scalar_row(out, 1 - np.sqrt(norm), at[NORM], -1.0)
    if settings.free_times:  # (19) and (20)
        spare = 1.0
        for j in range(phases):
            least_ratio = settings.shortest_phase / times[j]
            _scalar_row(out, 1 - least_ratio, j, -least_ratio)
            spare -= times[j]
        _row(out, spare)
        for j in range(phases):
            _entry(out, phases + j, -times[j])
    gains = np.zeros(size)
    offset = _goal(out, settings, rates, slopes, present, gains)

    ends = [out.counts[1]]
    for j in range(phases):
        if settings.free_times:
            _scalar_row(out, HALF_ROOT, phases + j, HALF_ROOT)
            _scalar_row(out, HALF_ROOT, j, HALF_ROOT)
            _row(out, 1.0)
            ends.append(out.counts[1])
        _phase_cones(
            out, ends, links[j], places[j], bases[j], scales[j], coordinates[j], amplitudes[j]
        )
    cone_sizes, entries = np.zeros(len(ends) - 1, np.int64), out.counts[0]
    for cone in range(len(cone_sizes)):
        cone_sizes[cone] = ends[cone + 1] - ends[cone]
    return (
        offset, gains, out.rows[:entries], out.columns[:entries], out.values[:entries],
        out.constants[: out.counts[1]], ends[0], cone_sizes, groups[:group_count],
        places, bases, scales, coordinates,
    )  # fmt: skip


def _point_at(
    channels: ModeChannels, settings: Settings, times: Array, beams: Array, amplitudes: Array,
    places: Array, bases: Array, scales: Array, coordinates: Array, x: Array,
) -> tuple[Array, Array, Array, Array, Array]:  # fmt: skip
    """The lengths, beams, amplitudes, powers and SINRs of an answer, within the limits."""
    phases, dl_users, antennas = beams.shape
    ul_users = amplitudes.shape[1]
    lengths, new_beams = times.copy(), np.zeros((phases, dl_users, antennas), np.complex128)
    new_amplitudes = np.zeros((phases, ul_users))
    powers, sinrs = np.zeros((phases, ul_users + dl_users)), np.zeros((phases, ul_users + dl_users))
    if settings.free_times:  # (17) and (18)
        lengths[0] = 1.0
        for j in range(1, phases):
            lengths[j] = times[j] / (1 + x[j])
            lengths[0] -= lengths[j]
        longest, excess = 0, -1.0
        for j in range(phases):
            lengths[j] = max(lengths[j], settings.shortest_phase)
            excess += lengths[j]
            if lengths[j] > lengths[longest]:
                longest = j
        lengths[longest] -= excess
    for j in range(phases):
        at = places[j]
        link = 0
        for user in range(ul_users):
            if amplitudes[j, user] > 0:
                amplitude = min(1.0, abs(amplitudes[j, user] + x[at[AMPLITUDES] + link]))
                if amplitude**2 > settings.least_power:
                    new_amplitudes[j, user] = amplitude
                    powers[j, user] = amplitude**2
                link += 1
        link, bs_power = 0, 0.0
        for user in range(dl_users):
            if power(beams[j, user]) > 0:
                for row in range(at[LENGTH]):
                    column = at[BEAMS] + 2 * (link * at[LENGTH] + row)
                    move = complex(x[column], x[column + 1]) * scales[j, row]
                    moved = coordinates[j, link, row] + move
                    for i in range(antennas):
                        new_beams[j, user, i] += moved * bases[j, row, i]
                bs_power += power(new_beams[j, user])
                link += 1
        for user in range(dl_users):
            vanished = power(new_beams[j, user]) < settings.least_power
            shrink = 0.0 if vanished else 1 / np.sqrt(max(1.0, bs_power))
            for i in range(antennas):
                new_beams[j, user, i] *= shrink
            powers[j, ul_users + user] = power(new_beams[j, user])
        links = phase_links(channels, j, new_beams[j], new_amplitudes[j])
        for link in range(len(links.users)):
            sinrs[j, links.users[link]] = links.sinrs[link]
    return lengths, new_beams, new_amplitudes, powers, sinrs


state = Kernel(_state, "the paper's step")
point_at = Kernel(_point_at, "the rates of a step")
