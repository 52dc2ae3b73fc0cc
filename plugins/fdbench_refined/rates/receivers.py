"""The quantities of each phase, behind MMSE-SIC receivers.

With q each antenna's power, a receiver's interference and noise is

    Ψ = Σ_interferers y yᴴ + Σ_echoes y yᴴ + Σ_paths H diag(κ q) Hᴴ + diag(σ²)
    σ²_r = 1 + Σ_t errors[t, r] q_t + β_r (1 + the power that antenna r receives)

where y is what arrives of a stream through a path. A stream that arrives as x has the combiner
Ψ⁻¹ x and the SINR xᴴ Ψ⁻¹ x.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_refined.measurements import Measurements
from fdbench_refined.rates.factors import (
    ZERO,
    add_multiple,
    add_outer_product,
    copy,
    power,
    set_diagonal,
    solve_lower,
    solve_upper,
)
from fdbench_refined.rates.layout import Layout

BITS = 1 / math.log(2)  # in a nat


class Signals(NamedTuple):
    """All but the last two have J as their first axis."""

    antenna_powers: Array
    received: Array  # J × S × paths × streams × rows
    noise: Array  # J × rows: σ²
    combiners: Array  # J × S × detections × the receiver's rows
    sinrs: Array  # J × S × detections
    measurements: Array
    shares: Array  # J × measurements: the derivative of its smooth quantity by each
    exact: Array  # J × quantities
    smooth: Array  # the same, with a smooth form of the least of a link's measurements
    factor: Array  # of the latest Ψ
    column: Array  # working space


@compiled
def make_signals(measured: Measurements, layout: Layout) -> Signals:
    phases, subcarriers, paths, antennas, rows = layout.rows.gains.shape
    detections = 0
    for phase in range(phases):
        detections = max(detections, layout.detections.counts[phase])
    most = layout.rows.most
    return Signals(
        np.empty((phases, antennas)),
        np.empty((phases, subcarriers, paths, len(measured.stream_links), rows), np.complex128),
        np.empty((phases, rows)),
        np.empty((phases, subcarriers, detections, most), np.complex128),
        np.empty((phases, subcarriers, detections)),
        np.empty((phases, detections)),
        np.empty((phases, detections)),
        np.empty((phases, len(measured.least))),
        np.empty((phases, len(measured.least))),
        np.empty((most, most), np.complex128),
        np.empty(antennas, np.complex128),
    )


@compiled_in_place
def measure(
    measured: Measurements, layout: Layout, entries: Array, exponent: float, signals: Signals
) -> None:
    """Fill in the signals of the precoders' entries. `exponent` is that of the smooth least."""
    for phase in range(len(layout.sends)):
        _propagate(measured, layout, entries, signals, phase)
        _add_up_powers(measured, layout, signals, phase)
        _detect(measured, layout, signals, phase)
        _take_least(measured, layout, exponent, signals, phase)


@compiled_in_place
def _propagate(
    measured: Measurements, layout: Layout, entries: Array, signals: Signals, phase: int
) -> None:
    gains = layout.rows.gains[phase]
    subcarriers, paths = gains.shape[:2]
    rows = layout.rows.starts[phase, -1] + len(measured.probe_quantities)
    powers = signals.antenna_powers[phase]
    powers.fill(0.0)
    for stream in range(len(measured.stream_links)):
        size = layout.beams.sizes[phase, stream]
        antennas = layout.beams.antennas[phase, stream]
        for subcarrier in range(subcarriers if size else 0):
            beam = entries[layout.beams.offsets[phase, stream] + subcarrier * size :]
            for entry in range(size):
                powers[antennas[entry]] += power(beam[entry]) / subcarriers
            for path in range(paths):
                received = signals.received[phase, subcarrier, path, stream, :rows]
                received.fill(0j)
                for entry in range(size):
                    heard = gains[subcarrier, path, antennas[entry], :rows]
                    add_multiple(received, heard, beam[entry])


@compiled_in_place
def _add_up_powers(measured: Measurements, layout: Layout, signals: Signals, phase: int) -> None:
    """The nodes' powers, those through the probes, and σ²."""
    powers = signals.antenna_powers[phase]
    quantities = signals.exact[phase]
    for quantity in range(len(quantities)):
        quantities[quantity] = measured.least[quantity]
    for antenna in range(len(powers)):
        quantities[measured.antenna_quantities[antenna]] += (
            measured.watts[antenna] * powers[antenna]
        )
    end = layout.rows.starts[phase, -1]
    for probe in range(len(measured.probe_quantities)):
        through = _received_power(layout, signals, phase, ZERO, end + probe)
        quantities[measured.probe_quantities[probe]] += through
    for row in range(end):
        antenna = layout.rows.antennas[phase, row]
        beta = measured.beta[antenna]
        noise = 1 + beta
        for sender in range(len(measured.errors)):
            noise += measured.errors[sender, antenna] * powers[sender]
        for path in range(measured.first_physical_path, measured.paths.shape[1] if beta else 0):
            noise += beta * _received_power(layout, signals, phase, path, row)
        signals.noise[phase, row] = noise


@compiled_in_place
def _received_power(layout: Layout, signals: Signals, phase: int, path: int, row: int) -> float:
    subcarriers, _, streams, _ = signals.received.shape[1:]
    total = 0.0
    for stream in range(streams):
        for subcarrier in range(subcarriers if layout.beams.sizes[phase, stream] else 0):
            total += power(signals.received[phase, subcarrier, path, stream, row])
    return float(total / subcarriers)


@compiled_in_place
def _detect(measured: Measurements, layout: Layout, signals: Signals, phase: int) -> None:
    detections = layout.detections
    subcarriers = signals.sinrs.shape[1]
    signals.measurements[phase].fill(0.0)
    for subcarrier in range(subcarriers):
        for number in range(detections.counts[phase]):
            first, end = factor_interference(measured, layout, signals, phase, subcarrier, number)
            path = detections.paths[phase, number]
            stream = detections.streams[phase, number]
            combiner = signals.combiners[phase, subcarrier, number, : end - first]
            copy(combiner, signals.received[phase, subcarrier, path, stream, first:end])
            sinr = solve_lower(signals.factor, combiner)
            solve_upper(signals.factor, combiner)
            signals.sinrs[phase, subcarrier, number] = sinr
            part = sinr if path else BITS * math.log1p(sinr)
            signals.measurements[phase, detections.measurements[phase, number]] += (
                part / subcarriers
            )


@compiled_in_place
def factor_interference(
    measured: Measurements,
    layout: Layout,
    signals: Signals,
    phase: int,
    subcarrier: int,
    number: int,
) -> tuple[int, int]:
    """Bring the factor from the Ψ of the previous detection to this one's. It returns its rows."""
    detections = layout.detections
    receiver = detections.receivers[phase, number]
    own_path = detections.paths[phase, number]
    first = layout.rows.starts[phase, receiver]
    end = layout.rows.starts[phase, receiver + 1]
    interferers = detections.interferers[phase]
    received = signals.received[phase, subcarrier]
    factor = signals.factor
    column = signals.column[: end - first]
    streams = interferers.shape[1]

    extends = number > 0 and detections.receivers[phase, number - 1] == receiver
    extends = extends and detections.paths[phase, number - 1] == own_path
    for stream in range(streams if extends else 0):
        extends &= interferers[number, stream] or not interferers[number - 1, stream]
    if not extends:
        for row in range(len(column)):
            set_diagonal(factor, len(column), row, signals.noise[phase, first + row])
        for path in range(measured.first_physical_path, len(received)):
            for antenna in range(len(measured.kappa) if measured.has_kappa else 0):
                level = measured.kappa[antenna] * signals.antenna_powers[phase, antenna]
                if level:
                    copy(column, layout.rows.gains[phase, subcarrier, path, antenna, first:end])
                    add_outer_product(factor, column, level)
            for stream in range(streams if path >= measured.first_echo and path != own_path else 0):
                if layout.beams.sizes[phase, stream]:
                    copy(column, received[path, stream, first:end])
                    add_outer_product(factor, column, 1.0)
    for stream in range(streams):
        if interferers[number, stream] and not (extends and interferers[number - 1, stream]):
            copy(column, received[0, stream, first:end])
            add_outer_product(factor, column, 1.0)
    return first, end


@compiled_in_place
def _take_least(
    measured: Measurements, layout: Layout, exponent: float, signals: Signals, phase: int
) -> None:
    """The smooth form of the least of several measurements m is (Σ m^-exponent)^(-1/exponent)."""
    count = layout.detections.measurement_counts[phase]
    quantities = layout.detections.quantities[phase]
    measurements = signals.measurements[phase]
    exact = signals.exact[phase]
    smooth = signals.smooth[phase]
    shares = signals.shares[phase]
    for number in range(count):
        measurements[number] += measured.least[quantities[number]]
        exact[quantities[number]] = np.inf
    for number in range(count):
        exact[quantities[number]] = min(exact[quantities[number]], measurements[number])
    smooth.fill(0.0)  # it holds the sums first
    for number in range(count):
        ratio = exact[quantities[number]] / measurements[number]
        shares[number] = ratio**exponent if ratio < 1 else 1.0
        smooth[quantities[number]] += shares[number]
    for number in range(count):
        shares[number] /= smooth[quantities[number]]
    for quantity in range(len(exact)):
        total = smooth[quantity]
        smooth[quantity] = exact[quantity] * (total ** (-1 / exponent) if total > 1 else 1.0)
    for number in range(count):
        shares[number] *= smooth[quantities[number]] / measurements[number]
