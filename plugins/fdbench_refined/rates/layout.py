"""What each phase of a point sends and detects. It stays the same during one ascent.

A stream that has no power at the start is left out, and so is a receiver that nobody sends to.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import by_reference, compiled, compiled_in_place
from fdbench_refined.iterate import Iterate
from fdbench_refined.measurements import Measurements
from fdbench_refined.rates.factors import ZERO


class Beams(NamedTuple):
    """Where the precoders' entries lie in one vector: by phase, then stream, then subcarrier."""

    sizes: Array  # J × streams: the number of antennas that send it, or 0
    antennas: Array  # J × streams × the greatest size
    offsets: Array  # J × streams
    length: int


class Detections(NamedTuple):
    """A detection is the SINR of one stream at one receiver, through one path.

    A measurement adds up detections. It is a link's rate at a receiver, or a radar SINR. A link has
    one at its own receiver, and one at each other that cancels it. All have J as their first axis.
    """

    counts: Array
    receivers: Array
    paths: Array
    streams: Array
    measurements: Array
    interferers: Array  # J × detections × streams
    measurement_counts: Array
    quantities: Array  # J × measurements: the quantity that is the least of its measurements


class Rows(NamedTuple):
    """The listening antennas, receiver by receiver. The rows of `power_through` come last."""

    starts: Array  # J × (receivers + 1)
    antennas: Array  # J × rows
    gains: Array  # J × S × paths × A × rows, filled in for the antennas that send
    most: int  # of one receiver


class Layout(NamedTuple):
    beams: Beams
    detections: Detections
    rows: Rows
    sends: Array  # J × A


@compiled
def make_layout(measured: Measurements, start: Iterate) -> Layout:
    sends = np.empty((len(start.modes), len(measured.watts)), np.bool_)
    for phase in range(len(sends)):
        for antenna in range(sends.shape[1]):
            sends[phase, antenna] = start.modes[phase, measured.antenna_panels[antenna]]
    beams = _beams(measured, sends, start.precoders)
    phases, streams = beams.sizes.shape
    most = measured.most_detections
    detections = Detections(
        np.zeros(phases, np.int64),
        np.empty((phases, most), np.int64),
        np.empty((phases, most), np.int64),
        np.empty((phases, most), np.int64),
        np.empty((phases, most), np.int64),
        np.empty((phases, most, streams), np.bool_),
        np.zeros(phases, np.int64),
        np.empty((phases, most), np.int64),
    )
    listed = by_reference(detections)
    for phase in range(phases):
        _list_detections(
            measured,
            beams.sizes[phase],
            start.orders[phase],
            start.cancellable[phase],
            listed,
            phase,
        )
    rows = _rows(measured, sends, listed)
    return Layout(beams, detections, rows, sends)


@compiled
def _beams(measured: Measurements, sends: Array, precoders: Array) -> Beams:
    phases, subcarriers, count, streams = precoders.shape
    sizes = np.zeros((phases, streams), np.int64)
    antennas = np.empty((phases, streams, count), np.int64)
    offsets = np.empty((phases, streams), np.int64)
    length = 0
    for phase in range(phases):
        for stream in range(streams):
            size = 0
            has_power = False
            for antenna in range(count):
                if sends[phase, antenna] and measured.sending[stream, antenna]:
                    antennas[phase, stream, size] = antenna
                    size += 1
                    for subcarrier in range(subcarriers):
                        has_power |= precoders[phase, subcarrier, antenna, stream] != 0
            sizes[phase, stream] = size if has_power else 0
            offsets[phase, stream] = length
            length += subcarriers * sizes[phase, stream]
    return Beams(sizes, antennas, offsets, length)


@compiled
def _list_detections(
    measured: Measurements,
    sizes: Array,
    order: Array,
    cancellable: Array,
    detections: Detections,
    phase: int,
) -> None:
    """The last decoded come first, so that each can extend the interference of the one before."""
    links = len(order)
    receivers = measured.link_receivers
    is_served = np.zeros(links, np.bool_)
    for stream in range(len(sizes)):
        is_served[measured.stream_links[stream]] |= sizes[stream] > 0
    places = np.empty(links, np.int64)
    for place in range(links):
        places[order[place]] = place if receivers[order[place]] >= 0 else -1
    removed = np.empty(links, np.bool_)
    for receiver in range(len(measured.listening)):
        for own_place in range(links - 1, -1, -1):
            link = order[own_place]
            if receivers[link] != receiver or not is_served[link]:
                continue
            for place in range(own_place, -1, -1):
                decoded = order[place]
                is_elsewhere = receivers[decoded] >= 0 and receivers[decoded] != receiver
                if decoded == link or (is_elsewhere and cancellable[link, decoded]):
                    for other in range(links):
                        removed[other] = cancellable[link, other] and places[other] < place
                    _add(
                        measured,
                        sizes,
                        detections,
                        phase,
                        receiver,
                        ZERO,
                        decoded,
                        removed,
                        decoded,
                    )
    for asked in range(len(measured.asked_quantities)):
        _add(
            measured,
            sizes,
            detections,
            phase,
            measured.asked_receivers[asked],
            measured.asked_paths[asked],
            measured.asked_links[asked],
            measured.asked_removed[asked],
            measured.asked_quantities[asked],
        )


@compiled_in_place
def _add(
    measured: Measurements,
    sizes: Array,
    detections: Detections,
    phase: int,
    receiver: int,
    path: int,
    link: int,
    removed: Array,
    quantity: int,
) -> None:
    """One measurement. On path 0 it is the link's streams in turn, and otherwise all echoes."""
    links = measured.stream_links
    measurement = detections.measurement_counts[phase]
    for stream in range(len(sizes)):
        if sizes[stream] and (path or links[stream] == link):
            number = detections.counts[phase]
            detections.counts[phase] += 1
            detections.receivers[phase, number] = receiver
            detections.paths[phase, number] = path
            detections.streams[phase, number] = stream
            detections.measurements[phase, number] = measurement
            for other in range(len(sizes)):
                is_left = other < stream if links[other] == link else not removed[links[other]]
                detections.interferers[phase, number, other] = is_left and sizes[other] > 0
            detections.quantities[phase, measurement] = quantity
            detections.measurement_counts[phase] = measurement + 1


@compiled
def _rows(measured: Measurements, sends: Array, detections: Detections) -> Rows:
    phases, count = sends.shape
    receivers = len(measured.listening)
    starts = np.zeros((phases, receivers + 1), np.int64)
    antennas = np.empty((phases, receivers * count), np.int64)
    most = 0
    longest = 0
    for phase in range(phases):
        is_used = np.zeros(receivers, np.bool_)
        for number in range(detections.counts[phase]):
            is_used[detections.receivers[phase, number]] = True
        end = 0
        for receiver in range(receivers):
            for antenna in range(count if is_used[receiver] else 0):
                if measured.listening[receiver, antenna] and not sends[phase, antenna]:
                    antennas[phase, end] = antenna
                    end += 1
            starts[phase, receiver + 1] = end
            most = max(most, end - starts[phase, receiver])
        longest = max(longest, end)

    subcarriers, paths = measured.paths.shape[:2]
    probes = len(measured.probe_quantities)
    gains = np.empty((phases, subcarriers, paths, count, longest + probes), np.complex128)
    for phase in range(phases):
        end = starts[phase, receivers]
        for subcarrier in range(subcarriers):
            for path in range(paths):
                for antenna in range(count):
                    if sends[phase, antenna]:
                        heard = measured.paths[subcarrier, path, antenna]
                        target = gains[phase, subcarrier, path, antenna]
                        for row in range(end):
                            target[row] = heard[antennas[phase, row]]
                        for row in range(probes):
                            probe = measured.probes[subcarrier, antenna, row]
                            target[end + row] = 0j if path else probe
    return Rows(starts, antennas, gains, most)
