"""An estimate of minus the Hessian, with a block for each phase, subcarrier and stream.

A block holds the curvature of the harm that its stream does, which is large towards each receiver
that it must avoid. What the stream gains counts as a logarithm of its power. The squared error of
WMMSE would overstate that curvature by a factor of the SINR.
"""

from fdbench_conic import Array
from fdbench_conic.kernels import compiled_in_place
from fdbench_refined.measurements import Measurements
from fdbench_refined.rates.factors import (
    add_outer_product,
    copy,
    inner,
    power,
    set_diagonal,
    solve_lower,
    solve_upper,
    squared_norm,
)
from fdbench_refined.rates.gradient import Adjoint, interferes, weighted_rows
from fdbench_refined.rates.layout import Layout
from fdbench_refined.rates.receivers import Signals, factor_interference

TINY = 1e-12
NEGLIGIBLE = 0.05  # an outer product under this share of a block's first diagonal is left out
LEAST_SENSITIVITY = 1e-9


@compiled_in_place
def factor_blocks(
    measured: Measurements,
    layout: Layout,
    entries: Array,
    signals: Signals,
    adjoint: Adjoint,
    node_prices: Array,
    blocks: Array,
    space: Array,
    diagonals: Array,
) -> None:
    """`node_prices` are J × N, and stand on the diagonal for the nodes' peak limits.

    `space` is 2 × A and `diagonals` has one entry for each stream; both are working space.
    """
    for phase in range(len(blocks)):
        for subcarrier in range(blocks.shape[1]):
            own = blocks[phase, subcarrier]
            for stream in range(len(own)):
                size = layout.beams.sizes[phase, stream]
                offset = layout.beams.offsets[phase, stream] + subcarrier * size
                used = squared_norm(entries[offset : offset + size])
                of_signal = adjoint.benefits[phase, subcarrier, stream] / (used + TINY**3) + TINY
                for entry in range(size):
                    antenna = layout.beams.antennas[phase, stream, entry]
                    price = node_prices[phase, measured.antenna_nodes[antenna]]
                    diagonals[stream] = (
                        of_signal + price + abs(adjoint.antenna_powers[phase, antenna])
                    )
                    set_diagonal(own[stream], size, entry, diagonals[stream])
            _add_rows(measured, layout, adjoint, phase, subcarrier, own, space, diagonals)
            for number in range(layout.detections.counts[phase]):
                _add_detection(
                    measured,
                    layout,
                    signals,
                    adjoint,
                    phase,
                    subcarrier,
                    number,
                    own,
                    space,
                    diagonals,
                )


@compiled_in_place
def _add_rows(
    measured: Measurements,
    layout: Layout,
    adjoint: Adjoint,
    phase: int,
    subcarrier: int,
    blocks: Array,
    space: Array,
    diagonals: Array,
) -> None:
    """The powers that do harm: those that distort a receiver, and those through a limited probe."""
    gains = layout.rows.gains[phase, subcarrier]
    channel = space[0]
    for path in range(len(gains)):
        for row in weighted_rows(measured, layout, phase, path):
            weight = -adjoint.row_powers[phase, row]
            if weight > 0:
                for antenna in range(len(channel)):
                    if layout.sends[phase, antenna]:
                        channel[antenna] = gains[path, antenna, row].conjugate()
                for stream in range(len(blocks)):
                    column = space[1, : layout.beams.sizes[phase, stream]]
                    _select(
                        layout.beams.antennas[phase, stream],
                        measured.silent[subcarrier],
                        space[0],
                        column,
                    )
                    if weight * squared_norm(column) > NEGLIGIBLE * diagonals[stream]:
                        add_outer_product(blocks[stream], column, weight)


@compiled_in_place
def _add_detection(
    measured: Measurements,
    layout: Layout,
    signals: Signals,
    adjoint: Adjoint,
    phase: int,
    subcarrier: int,
    number: int,
    blocks: Array,
    space: Array,
    diagonals: Array,
) -> None:
    first, end = factor_interference(measured, layout, signals, phase, subcarrier, number)
    gains = layout.rows.gains[phase, subcarrier]
    weight = adjoint.sinrs[phase, subcarrier, number]
    own = layout.detections.streams[phase, number]
    own_path = layout.detections.paths[phase, number]
    whitened = signals.column[: end - first]

    # At an eavesdropper the stream itself does harm, in every direction of Ψ⁻¹.
    for row in range(len(whitened) if weight < 0 else 0):
        whitened.fill(0j)
        whitened[row] = 1
        solve_upper(signals.factor, whitened)
        _combine(layout, phase, gains[own_path], first, whitened, space[0])
        column = space[1, : layout.beams.sizes[phase, own]]
        _select(layout.beams.antennas[phase, own], measured.silent[subcarrier], space[0], column)
        add_outer_product(blocks[own], column, -weight / signals.factor[row, row].real)

    combiner = signals.combiners[phase, subcarrier, number, : end - first]
    for path in range(len(gains) if weight > 0 else 0):
        if 0 < path < measured.first_echo:
            continue
        _combine(layout, phase, gains[path], first, combiner, space[0])
        for stream in range(len(blocks)):
            if not interferes(measured, layout, phase, number, path, stream):
                continue
            column = space[1, : layout.beams.sizes[phase, stream]]
            _select(
                layout.beams.antennas[phase, stream], measured.silent[subcarrier], space[0], column
            )
            share = weight * squared_norm(column) / diagonals[stream]
            if share > NEGLIGIBLE:
                # The share of a change in leakage that does harm. It is near 0 for an interferer
                # that the receiver nulls, because the combiner can follow.
                arriving = signals.received[phase, subcarrier, path, stream, first:end]
                copy(whitened, arriving)
                sensitivity = 1 - solve_lower(signals.factor, whitened)
                if not own_path:
                    sinr = signals.sinrs[phase, subcarrier, number]
                    sensitivity += power(inner(combiner, arriving)) / (1 + sinr)
                sensitivity = max(sensitivity, LEAST_SENSITIVITY)
                if share * sensitivity > NEGLIGIBLE:
                    add_outer_product(blocks[stream], column, weight * sensitivity)


@compiled_in_place
def _combine(
    layout: Layout, phase: int, gains: Array, first: int, combiner: Array, channel: Array
) -> None:
    """The channel becomes Hᴴ combiner, on the antennas that send."""
    for antenna in range(len(channel)):
        if layout.sends[phase, antenna]:
            channel[antenna] = inner(gains[antenna, first : first + len(combiner)], combiner)


@compiled_in_place
def _select(antennas: Array, silent: Array, channel: Array, column: Array) -> None:
    """The column becomes the part of the channel that a stream can use."""
    for entry in range(len(column)):
        column[entry] = 0j if silent[antennas[entry]] else channel[antennas[entry]]
