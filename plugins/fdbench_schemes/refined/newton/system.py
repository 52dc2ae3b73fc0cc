"""The Newton system of all the phases.

The phases meet only in the *rows*: the gradients of the totals, and the normals of the spheres
that hold each phase's beams and the roots of the lengths. The rows border each diagonal block.
A small phase is one block, and the step is exact. A large one is split between its beams, and the
blocks precondition conjugate gradients.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place, ldl
from fdbench_schemes.refined.newton.algebra import (
    add_multiple,
    aligned,
    clear,
    copy_to,
    inner,
    squared,
)
from fdbench_schemes.refined.newton.blocks import (
    BlockCurvature,
    block_curvature,
    linear_parts,
    set_damped_block,
)
from fdbench_schemes.refined.newton.curvature import Curvature, curvature_of, dl_outer_products
from fdbench_schemes.refined.newton.damping import BeamMetric, add_metric_product, beam_metric
from fdbench_schemes.refined.newton.distortion import (
    add_distortion_curvature,
    add_distortion_gradients,
    whitened,
)
from fdbench_schemes.refined.newton.merit import Merit, Objective
from fdbench_schemes.refined.newton.model import PackedPhase, expand
from fdbench_schemes.refined.newton.products import Bend, bend_of, product, set_path_gradient

CG_ITERATIONS = 50

# A beam's phase changes no rate, so a term that grows as 1 / power holds it still. The term fades
# under this power: its rounding errors would otherwise make the system indefinite.
FADED_BEAM_POWER = 1e-10


class Block(NamedTuple):
    phase: int
    start: int  # of its variables
    size: int
    rows: Array  # which of them border it
    factors: Array  # bordered
    inverses: Array
    part: Array  # of a right side, while it is solved


class System(NamedTuple):
    gradient: Array
    rows: Array
    inverse_curvature: Array  # 1 / curvature, per row
    level_ties: Array
    slopes: Array  # of the natural variables by the real ones
    diagonal: Array  # what the parametrisation and its barriers add
    metric: Array  # the damping's diagonal part
    turns: Array  # turning a beam's phase changes nothing, so that direction is pinned
    curvatures: list[Curvature]
    bends: list[Bend]
    metrics: list[BeamMetric]
    blocks: list[Block]
    block_curvatures: list[BlockCurvature]
    border: Array  # the rows' own system, then the level of max-min
    border_inverses: Array


@compiled_in_place
def _change_variables(block: BlockCurvature, slopes: Array, turns: Array) -> None:
    """From the natural variables to the real ones, with each beam's phase pinned."""
    count, _, length = block.mirrored.shape
    size, span = len(block.real), 2 * length
    for i in range(size):
        row, slope = block.real[i], slopes[i]
        for j in range(count * span, size):
            row[j] *= slope * slopes[j]
    for beam in range(count):
        turn = turns[beam * span : (beam + 1) * span]
        for i in range(span):
            add_multiple(block.real[beam * span + i, beam * span :], turn[i], turn)


@compiled
def build(
    phases: list[PackedPhase], x: Array, merit: Merit, objective: Objective, block_size: int
) -> System:
    size, totals, barrier = len(x), len(merit.slopes), objective.barrier
    count = totals + len(phases) + 1
    gradient, rows, inverse_curvature = np.zeros(size), np.zeros((count, size)), np.zeros(count)
    slopes, diagonal, metric, turns = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    for total in range(totals):
        inverse_curvature[total] = 1 / (merit.curvature[total] + 1e-30)
    inverse_curvature[count - 1] = 0.0 if objective.free_times else 1.0
    curvatures = []
    bends = []
    metrics = []
    blocks = []
    block_curvatures = []
    time_multiplier = 0.0
    for index in range(len(phases)):
        phase = whitened(phases[index], x)
        start, stop, links = phase.start, phase.start + phase.size, phase.beams + phase.senders
        split, slack, root = start + 2 * phase.beams * phase.length, stop - 2, stop - 1
        local, time, weights = expand(phase, x), x[root] ** 2, np.zeros(len(phase.totals))
        power_gradients, power_slopes = add_distortion_gradients(phase, local)
        scale = 1e-12
        for quantity, total in enumerate(phase.totals):
            weights[quantity] = merit.slopes[total]
            add_multiple(rows[total, start:], time, local.gradients[quantity])
            add_multiple(gradient[start:], time * weights[quantity], local.gradients[quantity])
            rows[total, root] = 2 * x[root] * local.values[quantity]
            gradient[root] += weights[quantity] * rows[total, root]
            if quantity < links:
                scale += weights[quantity] * min(1.0, local.values[quantity]) / links
        dl_products = dl_outer_products(phase)
        curvature = curvature_of(phase, local, dl_products, weights, time)
        add_distortion_curvature(phase, curvature, power_gradients, power_slopes, weights, time)
        curvatures.append(curvature)
        bends.append(bend_of(phase, curvature))
        metrics.append(beam_metric(phase, local, curvature, dl_products, scale * time))

        for i in range(start, stop):
            slopes[i] = 1.0
        for i in range(split, slack):
            sine, cosine, gain = np.sin(x[i]), np.cos(x[i]), 0.0
            for channel in phase.channels[phase.length + i - split]:
                gain += squared(channel)
            slopes[i], diagonal[i] = cosine, gradient[i] * sine + 2 * barrier / cosine**2
            gradient[i] = gradient[i] * cosine - 2 * barrier * sine / cosine
            metric[i] = scale * time / (sine**2 + min(1.0, 1 / gain))
        gradient[slack], diagonal[slack] = 2 * barrier / x[slack], 2 * barrier / x[slack] ** 2
        metric[slack], metric[root] = scale * time, scale * links
        multiplier = inner(gradient[start:split], x[start:split]) + 2 * barrier
        for i in range(start, root):
            if i < split or i == slack:
                rows[totals + index, i] = x[i]
                gradient[i] -= multiplier * x[i]
                diagonal[i] += multiplier
        for at in range(start, split, max(1, 2 * phase.length)):
            beam = x[at : at + 2 * phase.length]
            weight = np.sqrt(scale * time) / (inner(beam, beam) + FADED_BEAM_POWER)
            for i in range(at, at + 2 * phase.length, 2):
                turns[i], turns[i + 1] = -x[i + 1] * weight, x[i] * weight
        if objective.free_times:
            gradient[root] += 2 * barrier / x[root]
            diagonal[root], rows[count - 1, root] = 2 * barrier / time, x[root]
            time_multiplier += gradient[root] * x[root]
        else:
            slopes[root], gradient[root], diagonal[root] = 0.0, 0.0, 1.0

        set_path_gradient(phase, curvature, gradient[start:])
        per_block = max(1, block_size // max(1, 2 * phase.length))
        linear = linear_parts(phase, curvature, per_block)
        own_rows = np.empty(len(phase.totals) + 2, np.int64)
        own_rows[0], own_rows[1] = totals + index, count - 1
        copy_to(own_rows[2:], phase.totals)
        for first in range(0, max(1, phase.beams), per_block):
            last = min(first + per_block, phase.beams)
            pairs_before = first * (per_block + 1) // 2
            block = block_curvature(phase, curvature, first, last, linear[pairs_before:])
            at = start + 2 * first * phase.length
            _change_variables(block, slopes[at:], turns[at:])
            block_curvatures.append(block)
            width = ldl.padded(len(block.real) + len(own_rows))
            factors = aligned(width * width).reshape(width, width)
            blocks.append(
                Block(
                    index, at, len(block.real), own_rows, factors, np.zeros(width), aligned(width)
                )
            )
    for phase in phases:
        root = phase.start + phase.size - 1
        gradient[root] -= time_multiplier * x[root]
        diagonal[root] += time_multiplier
    for total in range(totals):
        for i in range(size):
            rows[total, i] *= slopes[i]
    width = ldl.padded(count + 1)
    return System(
        gradient,
        rows,
        inverse_curvature,
        merit.level_ties,
        slopes,
        diagonal,
        metric,
        turns,
        curvatures,
        bends,
        metrics,
        blocks,
        block_curvatures,
        np.zeros((width, width)),
        np.zeros(width),
    )


@compiled_in_place
def _factor_block(
    system: System,
    block: Block,
    curvature: BlockCurvature,
    metric: BeamMetric,
    damping: float,
    rule: int,
    sums: Array,
) -> int:
    """Add its Schur complement to the border. Returns the number of negative pivots."""
    size, matrix = block.size, block.factors
    for i in range(len(matrix)):
        # LDLᵀ also reads the few entries that share a register with the diagonal.
        clear(matrix[i, max(0, i - ldl.padded(1)) : i])
        clear(matrix[i, max(i, size) :])
    set_damped_block(matrix, curvature, metric, damping, sums)
    for i in range(size):
        at = block.start + i
        matrix[i, i] += system.diagonal[at] + damping * system.metric[at]
    for j in range(len(block.rows)):
        copy_to(matrix[:, size + j], system.rows[block.rows[j], block.start : block.start + size])
    negative = ldl.factor(matrix, size, block.inverses, rule)
    for i in range(len(block.rows)):
        for j in range(i, len(block.rows)):
            one, other = block.rows[i], block.rows[j]
            system.border[min(one, other), max(one, other)] += matrix[size + i, size + j]
    return negative


@compiled
def factor(phases: list[PackedPhase], system: System, damping: float) -> bool:
    """Factorise with this damping. False if that is too little to make the system definite."""
    count, border, negative = len(system.rows), system.border, 0
    rule = ldl.ABSOLUTE if len(system.blocks) > len(phases) else ldl.EXACT
    border.fill(0.0)
    for index, block in enumerate(system.blocks):
        curvature, metric = system.block_curvatures[index], system.metrics[block.phase]
        sums = np.empty(len(metric.gains), np.complex128)
        negative += _factor_block(system, block, curvature, metric, damping, rule, sums)
        if negative > count:
            return False
    for i in range(count):
        border[i, i] -= system.inverse_curvature[i]
    for i in range(len(system.level_ties)):
        border[i, count] = -system.level_ties[i]
    border[count, count] = 0.0 if system.level_ties[0] else 1.0
    negative += ldl.factor(border, count + 1, system.border_inverses, ldl.EXACT)
    finite = math.isfinite(inner(system.border_inverses, system.border_inverses))
    return negative == count and finite


@compiled_in_place
def _forward(block: Block, right: Array, tied: Array) -> None:
    part = block.part
    copy_to(part, right[block.start : block.start + block.size])
    clear(part[block.size :])
    ldl.forward(block.factors, block.size, block.inverses, part)
    for i, row in enumerate(block.rows):
        tied[row] += part[block.size + i]


@compiled_in_place
def _backward(block: Block, tied: Array, move: Array) -> None:
    part = block.part
    for i, row in enumerate(block.rows):
        part[block.size + i] = tied[row]
    ldl.backward(block.factors, block.size, block.inverses, part)
    copy_to(move[block.start :], part[: block.size])


@compiled
def solve(system: System, right: Array, row_targets: Array) -> Array:
    """The move that the factors give for a right side, with the rows drawn toward their targets."""
    count, tied = len(system.rows), np.zeros(len(system.border))
    copy_to(tied, row_targets)
    for block in system.blocks:
        _forward(block, right, tied)
    ldl.forward(system.border, count + 1, system.border_inverses, tied)
    ldl.backward(system.border, count + 1, system.border_inverses, tied)
    move = np.empty(len(right))
    for index in range(len(system.blocks) - 1, -1, -1):  # the last ones are still in the cache
        _backward(system.blocks[index], tied, move)
    return move


@compiled
def apply(phases: list[PackedPhase], system: System, damping: float, move: Array) -> Array:
    """The damped system times a move that is tangent to the spheres."""
    out, natural = np.zeros(len(move)), np.zeros(len(move))
    for i in range(len(move)):
        natural[i] = move[i] * system.slopes[i]
    for index, phase in enumerate(phases):
        start, span = phase.start, 2 * phase.length
        curved = product(phase, system.curvatures[index], natural[start : start + phase.size])
        for i in range(start, start + phase.size):
            own = system.diagonal[i] + damping * system.metric[i]
            out[i] = curved[i - start] * system.slopes[i] + own * move[i]
        add_metric_product(phase, system.metrics[index], damping, move[start:], out[start:])
        for beam in range(phase.beams):
            turn = system.turns[start + beam * span : start + (beam + 1) * span]
            add_multiple(out[start + beam * span :], inner(turn, move[start + beam * span :]), turn)
    ties, changes = system.level_ties, np.zeros(len(system.level_ties))
    level, weight = 0.0, 1e-300
    for i in range(len(ties)):
        changes[i] = inner(system.rows[i], move)
        level += ties[i] * changes[i] / system.inverse_curvature[i]
        weight += ties[i] ** 2 / system.inverse_curvature[i]
    for i in range(len(ties)):
        slope = (changes[i] - ties[i] * level / weight) / system.inverse_curvature[i]
        add_multiple(out, slope, system.rows[i])
    return out


@compiled
def newton_move(
    phases: list[PackedPhase], system: System, damping: float, tolerance: float
) -> tuple[Array, bool]:
    """The move, and False if conjugate gradients met a direction that needs more damping."""
    no_targets = np.zeros(0)
    direction = solve(system, system.gradient, no_targets)
    if len(system.blocks) == len(phases):
        return direction, True
    move, residual = np.zeros(len(direction)), system.gradient.copy()
    first = size = inner(residual, direction)
    for _ in range(CG_ITERATIONS):
        image = apply(phases, system, damping, direction)
        along = inner(direction, image)
        if not along > 0:
            return move, False
        add_multiple(move, size / along, direction)
        add_multiple(residual, -size / along, image)
        previous, last_direction = size, direction
        direction = solve(system, residual, no_targets)
        size = inner(residual, direction)
        if size < tolerance**2 * first:
            break
        add_multiple(direction, size / previous, last_direction)
    return move, True
