"""`fdbench_sca.links` once more, compiled, for what `compiled.SUPPORTED` names."""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place


class ModeChannels(NamedTuple):
    """A cell's channels in each phase of a design, padded with zeros to the whole array."""

    antennas: Array  # phases × (receiving, transmitting)
    ul: Array  # phases × L × antennas
    dl: Array  # phases × K × antennas, conjugated
    si: Array  # phases × antennas × antennas
    cci: Array
    ul_errors: Array
    dl_errors: Array


class PhaseLinks(NamedTuple):
    """The fields of `Links`, for the UL links and then the DL links."""

    users: Array  # UL first
    senders: int  # how many are UL links
    sinrs: Array
    beam_gains: Array
    ul_gains: Array
    error_gains: Array
    noise: Array


@compiled_in_place
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled_in_place
def product(first: Array, second: Array, length: int) -> complex:
    total = 0j
    for i in range(length):
        total += first[i] * second[i]
    return total


@compiled_in_place
def power(vector: Array) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += squared(vector[i])
    return total


@compiled_in_place
def remove(vector: Array, unit: Array, length: int) -> None:
    """Take out of a vector its part along a unit vector."""
    overlap = 0j
    for i in range(length):
        overlap += unit[i].conjugate() * vector[i]
    for i in range(length):
        vector[i] -= overlap * unit[i]


@compiled_in_place
def orthonormalise(rows: Array, row: int, length: int) -> None:
    """Against the rows before it, by two passes of Gram-Schmidt."""
    vector = rows[row]
    for _ in range(2):
        for earlier in range(row):
            remove(vector, rows[earlier], length)
    shrink = 1 / np.sqrt(power(vector))
    for i in range(length):
        vector[i] *= shrink


@compiled
def phase_links(channels: ModeChannels, phase: int, beams: Array, amplitudes: Array) -> PhaseLinks:
    """`beams` has a row for each DL user."""
    receiving, transmitting = channels.antennas[phase, 0], channels.antennas[phase, 1]
    ul, dl, si = channels.ul[phase], channels.dl[phase], channels.si[phase]
    ul_users = len(amplitudes)
    users = np.zeros(ul_users + len(beams), np.int64)
    count, noise = 0, 1.0
    for user in range(ul_users):
        if amplitudes[user] > 0:
            users[count] = user
            count += 1
            noise += channels.ul_errors[user] * amplitudes[user] ** 2
    senders = count
    bs_power = 0.0
    for user in range(len(beams)):
        if power(beams[user]) > 0:
            users[count] = ul_users + user
            count += 1
            bs_power += power(beams[user])
    links = PhaseLinks(
        users[:count], senders, np.zeros(count), np.zeros((count, transmitting), np.complex128),
        np.zeros((count, senders)), np.zeros(count), np.zeros(count),
    )  # fmt: skip

    # The rows are the columns of [leakage, signals from last to first; I], and become those of Q.
    stacked = np.zeros((count if senders else 0, receiving + count), np.complex128)
    shrink = 1 / np.sqrt(noise)
    for row in range(len(stacked)):
        user = users[count - 1 - row]
        for i in range(receiving):
            if user < ul_users:
                stacked[row, i] = ul[user, i] * (amplitudes[user] * shrink)
            else:
                stacked[row, i] = product(si[i], beams[user - ul_users], transmitting) * shrink
        stacked[row, receiving + row] = 1.0
        orthonormalise(stacked, row, receiving + row + 1)

    for link in range(count):
        user, gains = users[link], links.beam_gains[link]
        signal, noise_power = 0.0, 1.0
        if link < senders:
            receiver = stacked[count - 1 - link, :receiving]
            source = receiver if power(receiver) > 0 else ul[user, :receiving]
            for i in range(receiving):
                receiver[i] = source[i].conjugate()
                for j in range(transmitting):
                    gains[j] += receiver[i] * si[i, j]
            noise_power = power(receiver)
            signal = squared(product(receiver, ul[user], receiving)) * amplitudes[user] ** 2
            for other in range(senders):
                gain = 0.0
                if other > link:
                    gain = squared(product(receiver, ul[users[other]], receiving))
                links.ul_gains[link, other] = gain + noise_power * channels.ul_errors[users[other]]
        else:
            for j in range(transmitting):
                gains[j] = dl[user - ul_users, j]
            for other in range(senders):
                links.ul_gains[link, other] = channels.cci[users[other], user - ul_users]
            links.error_gains[link] = channels.dl_errors[user - ul_users]
        total = noise_power + links.error_gains[link] * bs_power
        for other in range(count):
            if other < senders:
                total += links.ul_gains[link, other] * amplitudes[users[other]] ** 2
            elif other == link:
                signal = squared(product(gains, beams[user - ul_users], transmitting))
            else:
                total += squared(product(gains, beams[users[other] - ul_users], transmitting))
        links.sinrs[link], links.noise[link] = signal / total, np.sqrt(noise_power / total)
        links.error_gains[link] = np.sqrt(links.error_gains[link] / total)
        for other in range(senders):
            links.ul_gains[link, other] = np.sqrt(links.ul_gains[link, other] / total)
        for j in range(transmitting):
            gains[j] *= 1 / np.sqrt(total)
    return links
