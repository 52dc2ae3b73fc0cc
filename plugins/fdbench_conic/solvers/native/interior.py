"""Mehrotra's predictor-corrector method, from an infeasible start."""

import math
from typing import NamedTuple

from fdbench_conic.affine import Array
from fdbench_conic.kernels import ldl
from fdbench_conic.kernels.compilation import Kernel, compiled, compiled_in_place
from fdbench_conic.solvers.native import blocks, cones, reduced
from fdbench_conic.solvers.native.cones import combine, dot
from fdbench_conic.solvers.native.simd_layout import Memory, SimdLayout

STEP_SHARE = 0.99  # of the way to the boundary


class Vectors(NamedTuple):
    """The method's working vectors: nine over the program's rows, then four over its columns."""

    constants: Array
    s: Array  # the slack
    z: Array  # its multipliers
    scaled_point: Array  # M s, which is also M⁻ᵀ z
    primal_residual: Array
    target: Array
    ds: Array
    dz: Array
    unscaled_move: Array
    gains: Array
    x: Array
    dual_residual: Array
    dx: Array


@compiled
def _name_vectors(memory: Memory) -> Vectors:
    """By index, because Numba would not know that unpacked rows are contiguous."""
    rows, columns = memory.by_row, memory.by_column
    return Vectors(
        rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8],
        columns[0], columns[1], columns[2], columns[3],
    )  # fmt: skip


@compiled_in_place
def _factor(simd: SimdLayout, memory: Memory) -> None:
    reduced.assemble(simd, memory)
    for tile in simd.tiles:
        blocks.factor_blocks(simd, memory, tile)
        blocks.form_ties(simd, memory, tile)
        blocks.eliminate(simd, memory, tile)
    ldl.factor(memory.matrix, simd.reduced, memory.pivots, ldl.BOUNDED)


@compiled_in_place
def _direction(simd: SimdLayout, memory: Memory, vectors: Vectors) -> None:
    """The Newton direction, with ds and dz scaled, for which ds + dz = target.

    The primal residual must be scaled already.
    """
    target, dx, ds, dz = vectors.target, vectors.dx, vectors.ds, vectors.dz
    rows = len(target)
    combine(dz, 1.0, target, -1.0, vectors.primal_residual, 0, rows)
    cones.copy(dx, vectors.dual_residual)
    for cone in range(simd.cones):
        if simd.border_of_cone[cone] >= 0:
            dx[simd.border_of_cone[cone]] = dz[simd.linear + 2 * cone]
            dz[simd.linear + 2 * cone] = 0.0
    cones.scale_transposed(simd, memory, dz, ds)
    blocks.add_transposed(simd, memory, ds, dx)
    blocks.forward(simd, memory, dx)
    ldl.forward(memory.matrix, simd.reduced, memory.pivots, dx)
    ldl.backward(memory.matrix, simd.reduced, memory.pivots, dx)
    blocks.backward(simd, memory, dx)
    blocks.multiply(simd, memory, dx, ds)
    cones.scale(simd, memory, ds, ds)
    combine(dz, 1.0, dz, -1.0, ds, 0, rows)
    for cone in range(simd.cones):
        if simd.border_of_cone[cone] >= 0:
            dz[simd.linear + 2 * cone] = -dx[simd.border_of_cone[cone]]
            dx[simd.border_of_cone[cone]] = 0.0
    combine(ds, 1.0, target, -1.0, dz, 0, rows)


@compiled_in_place
def _iterate(
    simd: SimdLayout,
    memory: Memory,
    vectors: Vectors,
    centre: float,
    residual: float,
    gap_limit: float,
    max_iterations: int,
) -> bool:
    """Whether the residuals and the gap came within their limits."""
    constants, s, z, point, primal, target, ds, dz, move, gains, x, dual, dx = vectors
    rows, columns = len(s), len(x)
    primal_limit = residual**2 * max(1.0, dot(constants, constants, 0, rows))
    dual_limit = residual**2 * max(1.0, dot(gains, gains, 0, columns))
    blocks.multiply(simd, memory, x, primal)
    combine(primal, 1.0, primal, 1.0, constants, 0, rows)
    cones.centred_start(simd, primal, memory.multipliers, centre, s, z)
    for _ in range(max_iterations):
        blocks.multiply(simd, memory, x, primal)
        combine(primal, 1.0, primal, 1.0, constants, 0, rows)
        combine(primal, 1.0, primal, -1.0, s, 0, rows)
        cones.copy(dual, gains)
        blocks.add_transposed(simd, memory, z, dual)
        gap = dot(s, z, 0, rows)
        if not (cones.set_scaling(simd, memory, s, z, point) and math.isfinite(gap)):
            return False
        # The residuals move the objective too, by these two products.
        error = gap + abs(dot(primal, z, 0, rows)) + abs(dot(dual, x, 0, columns))
        if (
            error <= gap_limit
            and dot(primal, primal, 0, rows) <= primal_limit
            and dot(dual, dual, 0, columns) <= dual_limit
        ):
            return True

        _factor(simd, memory)
        cones.scale(simd, memory, primal, primal)
        combine(target, -1.0, point, 0.0, point, 0, rows)
        _direction(simd, memory, vectors)
        step = 1 / max(
            1.0, cones.inverse_max_step(simd, point, ds), cones.inverse_max_step(simd, point, dz)
        )
        share = min(1.0, max(0.0, 1 - step + step**2 * dot(ds, dz, 0, rows) / gap)) ** 3
        complementarity = max(share * gap, 0.1 * gap_limit) / (simd.linear + simd.cones)
        cones.correct(simd, point, ds, dz, complementarity, target)
        _direction(simd, memory, vectors)
        inverse_max_step = max(
            cones.inverse_max_step(simd, point, ds), cones.inverse_max_step(simd, point, dz)
        )
        step = 1 / max(1.0, inverse_max_step / STEP_SHARE)

        combine(x, 1.0, x, step, dx, 0, columns)
        cones.unscale(simd, memory, ds, move)
        combine(s, 1.0, s, step, move, 0, rows)
        cones.scale_transposed(simd, memory, dz, move)
        combine(z, 1.0, z, step, move, 0, rows)
    return False


def _solve(
    simd: SimdLayout,
    memory: Memory,
    values: Array,
    constants: Array,
    gains: Array,
    centre: float,
    residual: float,
    gap_limit: float,
    max_iterations: int,
    x: Array,
) -> bool:
    """Solve from x and the last program's multipliers, in place. Returns whether x is optimal."""
    memory.values[:] = 0.0
    for entry in range(len(values)):
        memory.values[simd.value_places[entry]] += values[entry]
    memory.by_row[:] = 0.0  # a failed run may have left NaN in the padding
    memory.by_column[:] = 0.0
    vectors = _name_vectors(memory)
    for row in range(len(constants)):
        vectors.constants[simd.row_places[row]] = constants[row]
    for column in range(len(gains)):
        vectors.gains[simd.column_places[column]] = gains[column]
        vectors.x[simd.column_places[column]] = x[column]

    optimal = _iterate(simd, memory, vectors, centre, residual, gap_limit, max_iterations)

    for column in range(len(x)):
        x[column] = vectors.x[simd.column_places[column]]
    s, z = vectors.s, vectors.z
    for row in range(simd.linear):
        memory.multipliers[row] = z[row]
    for cone in range(simd.cones):
        a = simd.linear + 2 * cone
        memory.multipliers[simd.linear + cone] = (z[a] + z[a + 1]) / (s[a] + s[a + 1])
    return optimal


solve = Kernel(_solve, "the native solver")
