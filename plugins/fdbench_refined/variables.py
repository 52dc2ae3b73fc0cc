"""The free variables of the ascent, and the Lagrangian's gradient and preconditioner in them.

The peak limits and the sum of the times are removed by the choice of variables. In each phase, a
node's precoders are x / √(‖x‖² + slack²) times the root of the peak limit, and the times are
t² / ‖t‖². A vector of variables is real: the parts of x, then the slacks, and then t.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import by_reference, compiled, compiled_in_place
from fdbench_refined import lagrangian as augmented
from fdbench_refined.iterate import Iterate
from fdbench_refined.lagrangian import Lagrangian, Terms
from fdbench_refined.measurements import Measurements
from fdbench_refined.rates.curvature import TINY, factor_blocks
from fdbench_refined.rates.factors import copy, power, scaled, solve_lower, solve_upper
from fdbench_refined.rates.gradient import Adjoint, differentiate, make_adjoint
from fdbench_refined.rates.layout import Layout
from fdbench_refined.rates.receivers import Signals, make_signals, measure

LEAST_SLACK = 0.2  # at the start, over the penalty parameter: a slack of 0 could never grow
LEAST_EXPONENT = 4.0  # of the smooth least of a link's measurements, over the penalty parameter


class Evaluation(NamedTuple):
    """The latest point that was evaluated. An owner is one node in one phase."""

    peak: float
    free_times: bool
    owners: Array  # of each entry of the precoders
    norms: Array  # of each owner: ‖x‖² + slack²
    scales: Array  # of each owner: from x to its precoders
    radial: Array  # of each owner: the derivative by the logarithm of its amplitude
    entries: Array
    by_entries: Array
    times: Array
    signals: Signals
    adjoint: Adjoint
    terms: Terms


class Preconditioner(NamedTuple):
    blocks: Array  # J × S × streams factors
    scales: Array  # of each variable; those of x apply both before and after its block
    node_prices: Array
    space: Array
    diagonals: Array


@compiled
def make_evaluation(
    measured: Measurements, layout: Layout, lagrangian: Lagrangian, free_times: bool
) -> tuple[Evaluation, Preconditioner]:
    beams = layout.beams
    phases, streams = beams.sizes.shape
    subcarriers = len(measured.paths)
    nodes = measured.antenna_nodes[-1] + 1
    owners = np.empty(beams.length, np.int64)
    most = 0
    for phase in range(phases):
        for stream in range(streams):
            size = beams.sizes[phase, stream]
            most = max(most, size)
            for entry in range(subcarriers * size):
                node = measured.antenna_nodes[beams.antennas[phase, stream, entry % size]]
                owners[beams.offsets[phase, stream] + entry] = phase * nodes + node
    signals = make_signals(measured, layout)
    adjoint = make_adjoint(by_reference(signals))
    evaluation = Evaluation(
        measured.peak,
        free_times,
        owners,
        np.empty(phases * nodes),
        np.empty(phases * nodes),
        np.empty(phases * nodes),
        np.empty(beams.length, np.complex128),
        np.empty(beams.length, np.complex128),
        np.empty(phases),
        signals,
        adjoint,
        augmented.make_terms(lagrangian.planes, phases),
    )
    return evaluation, Preconditioner(
        np.empty((phases, subcarriers, streams, most, most), np.complex128),
        np.empty(2 * beams.length + phases * nodes + phases),
        np.empty((phases, nodes)),
        np.empty((2, len(measured.watts)), np.complex128),
        np.empty(streams),
    )


@compiled_in_place
def first_vector(
    layout: Layout, start: Iterate, penalty: float, at: Evaluation, vector: Array
) -> None:
    beams = layout.beams
    times = start.times
    phases, subcarriers, _, streams = start.precoders.shape
    slacks = vector[2 * len(at.entries) : -phases]
    slacks.fill(1.0)
    for phase in range(phases):
        for stream in range(streams):
            size = beams.sizes[phase, stream]
            for number in range(subcarriers * size):
                antenna = beams.antennas[phase, stream, number % size]
                value = scaled(
                    start.precoders[phase, number // size, antenna, stream], 1 / math.sqrt(at.peak)
                )
                entry = beams.offsets[phase, stream] + number
                vector[2 * entry] = value.real
                vector[2 * entry + 1] = value.imag
                slacks[at.owners[entry]] -= power(value) / subcarriers
    for owner in range(len(slacks)):
        slacks[owner] = math.sqrt(max(slacks[owner], (LEAST_SLACK / penalty) ** 2))
    for phase in range(len(times)):
        vector[phase - len(times)] = math.sqrt(times[phase])


@compiled_in_place
def write_point(
    layout: Layout, at: Evaluation, vector: Array, times: Array, precoders: Array
) -> None:
    move_to(at, vector)
    copy(times, at.times)
    beams = layout.beams
    phases, subcarriers, _, streams = precoders.shape
    for phase in range(phases):
        for stream in range(streams):
            size = beams.sizes[phase, stream]
            for number in range(subcarriers * size):
                antenna = beams.antennas[phase, stream, number % size]
                precoders[phase, number // size, antenna, stream] = at.entries[
                    beams.offsets[phase, stream] + number
                ]


@compiled_in_place
def move_to(at: Evaluation, vector: Array) -> None:
    """Fill in the evaluation's entries and times."""
    subcarriers = at.signals.sinrs.shape[1]
    slacks = vector[2 * len(at.entries) : -len(at.times)]
    roots = vector[-len(at.times) :]
    at.norms.fill(0.0)
    for entry in range(len(at.entries)):
        at.entries[entry] = complex(vector[2 * entry], vector[2 * entry + 1])
        at.norms[at.owners[entry]] += power(at.entries[entry])
    for owner in range(len(slacks)):
        at.norms[owner] = at.norms[owner] / subcarriers + slacks[owner] ** 2
        at.scales[owner] = math.sqrt(at.peak / at.norms[owner])
    for entry in range(len(at.entries)):
        at.entries[entry] = scaled(at.entries[entry], at.scales[at.owners[entry]])
    total = dot(roots, roots)
    for phase in range(len(roots)):
        at.times[phase] = roots[phase] ** 2 / total


@compiled_in_place
def evaluate(
    measured: Measurements,
    layout: Layout,
    lagrangian: Lagrangian,
    vector: Array,
    at: Evaluation,
    gradient: Array,
) -> float:
    """The Lagrangian's value. It fills in the evaluation and the gradient."""
    move_to(at, vector)
    measure(measured, layout, at.entries, LEAST_EXPONENT * lagrangian.penalty, at.signals)
    value = augmented.evaluate(lagrangian, at.times, at.signals.smooth, at.terms)
    weights = at.terms.by_quantities
    differentiate(measured, layout, at.entries, at.signals, weights, at.adjoint, at.by_entries)

    subcarriers = len(measured.paths)
    at.radial.fill(0.0)
    for entry in range(len(at.entries)):
        at.radial[at.owners[entry]] += (
            2 * (at.by_entries[entry].conjugate() * at.entries[entry]).real
        )
    for entry in range(len(at.entries)):
        owner = at.owners[entry]
        shrinking = at.radial[owner] / (at.norms[owner] * subcarriers)
        direct = scaled(at.by_entries[entry], 2 * at.scales[owner])
        gradient[2 * entry] = direct.real - shrinking * vector[2 * entry]
        gradient[2 * entry + 1] = direct.imag - shrinking * vector[2 * entry + 1]
    for owner in range(len(at.norms)):
        slack = 2 * len(at.entries) + owner
        gradient[slack] = -at.radial[owner] / at.norms[owner] * vector[slack]
    roots = vector[-len(at.times) :]
    mean = dot(at.times, at.terms.by_times)
    for phase in range(len(roots)):
        gain = at.terms.by_times[phase] - mean if at.free_times else 0.0
        gradient[phase - len(roots)] = 2 * roots[phase] * gain / dot(roots, roots)
    return value


@compiled_in_place
def renew(
    measured: Measurements,
    layout: Layout,
    lagrangian: Lagrangian,
    at: Evaluation,
    preconditioner: Preconditioner,
) -> None:
    """Make the preconditioner anew, at the latest point."""
    phases, nodes = preconditioner.node_prices.shape
    subcarriers = len(measured.paths)
    scales = preconditioner.scales
    of_slacks = scales[2 * len(at.entries) : -phases]

    # The benefit of each owner's streams: the curvature by the logarithm of its power.
    of_slacks.fill(0.0)
    for phase in range(phases):
        for stream in range(len(measured.stream_links)):
            size = layout.beams.sizes[phase, stream]
            for subcarrier in range(subcarriers if size else 0):
                first = layout.beams.offsets[phase, stream] + subcarrier * size
                total = TINY**3
                for entry in range(first, first + size):
                    total += power(at.entries[entry])
                benefit = at.adjoint.benefits[phase, subcarrier, stream] / total
                for entry in range(first, first + size):
                    of_slacks[at.owners[entry]] += benefit * power(at.entries[entry])
                    scales[2 * entry] = 1 / (math.sqrt(2) * at.scales[at.owners[entry]])
                    scales[2 * entry + 1] = scales[2 * entry]
    prices = preconditioner.node_prices
    prices.fill(TINY)  # it holds the used share of each peak limit first
    for phase in range(phases):
        for antenna in range(len(measured.watts)):
            used = at.signals.antenna_powers[phase, antenna] / at.peak
            prices[phase, measured.antenna_nodes[antenna]] += used
        for node in range(nodes):
            owner = phase * nodes + node
            used = prices[phase, node]
            price = abs(at.radial[owner]) / (2 * used)
            # The used share is u = 1 − slack², so benefit · ln u has a curvature by the slack of
            # 2 · benefit / u + 4 · benefit · (1 − u) / u². The first term is in the price.
            curvature = price + of_slacks[owner] * (0.05 + 2 * abs(1 - used) / used**2)
            of_slacks[owner] = at.norms[owner] / (2 * curvature + TINY)
            prices[phase, node] = price / (at.peak * subcarriers)

    stiffness = lagrangian.penalty if lagrangian.planes.objectives > 1 else 1.0
    mean = dot(at.times, at.terms.by_times)
    for phase in range(phases):
        scales[phase - phases] = 1 / (2 * abs(at.terms.by_times[phase] - mean) + 2 * stiffness)
    factor_blocks(
        measured,
        layout,
        at.entries,
        at.signals,
        at.adjoint,
        prices,
        preconditioner.blocks,
        preconditioner.space,
        preconditioner.diagonals,
    )


@compiled_in_place
def precondition(layout: Layout, preconditioner: Preconditioner, vector: Array) -> None:
    """Multiply the vector by the inverse of the estimate of minus the Hessian."""
    scales = preconditioner.scales
    for variable in range(len(vector)):
        vector[variable] *= scales[variable]
    phases, subcarriers, streams = preconditioner.blocks.shape[:3]
    for phase in range(phases):
        for stream in range(streams):
            size = layout.beams.sizes[phase, stream]
            column = preconditioner.space[0, :size]
            for subcarrier in range(subcarriers if size else 0):
                first = 2 * (layout.beams.offsets[phase, stream] + subcarrier * size)
                parts = vector[first:]
                for entry in range(size):
                    column[entry] = complex(parts[2 * entry], parts[2 * entry + 1])
                solve_lower(preconditioner.blocks[phase, subcarrier, stream], column)
                solve_upper(preconditioner.blocks[phase, subcarrier, stream], column)
                for entry in range(size):
                    parts[2 * entry] = column[entry].real * scales[first + 2 * entry]
                    parts[2 * entry + 1] = column[entry].imag * scales[first + 2 * entry]


@compiled_in_place
def dot(left: Array, right: Array) -> float:
    total = 0.0
    for number in range(len(left)):
        total += left[number] * right[number]
    return total
