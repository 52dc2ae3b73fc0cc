"""The gradient of a weighted sum of the quantities, by the conjugates of the precoders' entries.

For a detection with the combiner v, the SINR changes by 2 Re(vᴴ dx) − vᴴ dΨ v.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_refined.measurements import Measurements
from fdbench_refined.rates.factors import add_multiple, inner, power, scaled
from fdbench_refined.rates.layout import Layout
from fdbench_refined.rates.receivers import BITS, Signals


class Adjoint(NamedTuple):
    """The derivatives of the sum by what lies between the precoders and the quantities."""

    sinrs: Array  # J × S × detections
    received: Array  # paths × streams × rows, by the conjugates, for the latest subcarrier
    row_powers: Array  # J × rows, by the power on one subcarrier: distortion and probes
    antenna_powers: Array  # J × A, likewise
    benefits: Array  # J × S × streams: the sum's rise with ln(the stream's power), harm aside


@compiled
def make_adjoint(signals: Signals) -> Adjoint:
    phases, subcarriers, paths, streams, rows = signals.received.shape
    return Adjoint(
        np.empty(signals.sinrs.shape),
        np.empty((paths, streams, rows), np.complex128),
        np.empty(signals.noise.shape),
        np.empty(signals.antenna_powers.shape),
        np.empty((phases, subcarriers, streams)),
    )


@compiled_in_place
def differentiate(
    measured: Measurements,
    layout: Layout,
    entries: Array,
    signals: Signals,
    weights: Array,
    adjoint: Adjoint,
    gradient: Array,
) -> None:
    """Fill in the adjoint and the gradient. `weights` are J × quantities, for the smooth ones."""
    for phase in range(len(weights)):
        _by_powers(measured, layout, signals, weights[phase], adjoint, phase)
        for subcarrier in range(signals.sinrs.shape[1]):
            _by_received(measured, layout, signals, adjoint, phase, subcarrier)
            _by_entries(measured, layout, entries, adjoint, phase, subcarrier, gradient)


@compiled_in_place
def _by_powers(
    measured: Measurements,
    layout: Layout,
    signals: Signals,
    weights: Array,
    adjoint: Adjoint,
    phase: int,
) -> None:
    """By the SINRs, and by the powers that enter σ², the distortion and the quantities."""
    detections = layout.detections
    gains = layout.rows.gains[phase]
    subcarriers, paths, antennas = gains.shape[:3]
    by_rows = adjoint.row_powers[phase]  # by σ² first
    by_antennas = adjoint.antenna_powers[phase]
    by_rows.fill(0.0)
    for antenna in range(antennas):
        by_antennas[antenna] = (
            weights[measured.antenna_quantities[antenna]] * measured.watts[antenna]
        )
    for number in range(detections.counts[phase]):
        measurement = detections.measurements[phase, number]
        share = signals.shares[phase, measurement] / subcarriers
        first = layout.rows.starts[phase, detections.receivers[phase, number]]
        end = layout.rows.starts[phase, detections.receivers[phase, number] + 1]
        for subcarrier in range(subcarriers):
            weight = weights[detections.quantities[phase, measurement]] * share
            if not detections.paths[phase, number]:
                weight *= BITS / (1 + signals.sinrs[phase, subcarrier, number])
            adjoint.sinrs[phase, subcarrier, number] = weight
            combiner = signals.combiners[phase, subcarrier, number, : end - first]
            for row in range(len(combiner)):
                by_rows[first + row] -= weight * power(combiner[row])
            for antenna in range(antennas if measured.has_kappa else 0):
                if measured.kappa[antenna] and layout.sends[phase, antenna]:
                    for path in range(measured.first_physical_path, paths):
                        heard = inner(combiner, gains[subcarrier, path, antenna, first:end])
                        by_antennas[antenna] -= weight * measured.kappa[antenna] * power(heard)
    end = layout.rows.starts[phase, -1]
    for row in range(end):
        antenna = layout.rows.antennas[phase, row]
        for sender in range(len(measured.errors)):
            by_antennas[sender] += by_rows[row] * measured.errors[sender, antenna]
        by_rows[row] *= measured.beta[antenna] / subcarriers
    for probe in range(len(measured.probe_quantities)):
        by_rows[end + probe] = weights[measured.probe_quantities[probe]] / subcarriers
    for antenna in range(antennas):
        by_antennas[antenna] /= subcarriers


@compiled_in_place
def weighted_rows(measured: Measurements, layout: Layout, phase: int, path: int) -> range:
    """The rows whose power through this path counts: for the receive distortion, and as probes."""
    end = layout.rows.starts[phase, -1]
    distorts = measured.has_beta and path >= measured.first_physical_path
    return range(0 if distorts else end, end + (0 if path else len(measured.probe_quantities)))


@compiled_in_place
def interferes(
    measured: Measurements, layout: Layout, phase: int, number: int, path: int, stream: int
) -> bool:
    if path == 0:
        return bool(layout.detections.interferers[phase, number, stream])
    is_echo = path >= measured.first_echo and path != layout.detections.paths[phase, number]
    return bool(is_echo and layout.beams.sizes[phase, stream] > 0)


@compiled_in_place
def _by_received(
    measured: Measurements,
    layout: Layout,
    signals: Signals,
    adjoint: Adjoint,
    phase: int,
    subcarrier: int,
) -> None:
    detections = layout.detections
    received = signals.received[phase, subcarrier]
    paths, streams, _ = received.shape
    benefits = adjoint.benefits[phase, subcarrier]
    benefits.fill(0.0)
    for stream in range(streams):
        for path in range(paths if layout.beams.sizes[phase, stream] else 0):
            adjoint.received[path, stream].fill(0j)
            for row in weighted_rows(measured, layout, phase, path):
                weight = adjoint.row_powers[phase, row]
                adjoint.received[path, stream, row] = scaled(received[path, stream, row], weight)
                benefits[stream] += max(weight, 0.0) * power(received[path, stream, row])
    for number in range(detections.counts[phase]):
        weight = adjoint.sinrs[phase, subcarrier, number]
        if not weight:
            continue
        first = layout.rows.starts[phase, detections.receivers[phase, number]]
        end = layout.rows.starts[phase, detections.receivers[phase, number] + 1]
        combiner = signals.combiners[phase, subcarrier, number, : end - first]
        own = detections.streams[phase, number]
        own_path = detections.paths[phase, number]
        add_multiple(adjoint.received[own_path, own, first:end], combiner, complex(weight))
        benefits[own] += max(weight, 0.0) * signals.sinrs[phase, subcarrier, number]
        for path in range(paths):
            for stream in range(streams):
                if interferes(measured, layout, phase, number, path, stream):
                    leak = inner(combiner, received[path, stream, first:end])
                    target = adjoint.received[path, stream, first:end]
                    add_multiple(target, combiner, scaled(leak, -weight))
                    benefits[stream] += max(-weight, 0.0) * power(leak)


@compiled_in_place
def _by_entries(
    measured: Measurements,
    layout: Layout,
    entries: Array,
    adjoint: Adjoint,
    phase: int,
    subcarrier: int,
    gradient: Array,
) -> None:
    gains = layout.rows.gains[phase, subcarrier]
    rows = layout.rows.starts[phase, -1] + len(measured.probe_quantities)
    for stream in range(len(measured.stream_links)):
        size = layout.beams.sizes[phase, stream]
        offset = layout.beams.offsets[phase, stream] + subcarrier * size
        for entry in range(size):
            antenna = layout.beams.antennas[phase, stream, entry]
            total = scaled(entries[offset + entry], adjoint.antenna_powers[phase, antenna])
            for path in range(len(gains)):
                total += inner(gains[path, antenna, :rows], adjoint.received[path, stream])
            gradient[offset + entry] = 0j if measured.silent[subcarrier, antenna] else total
