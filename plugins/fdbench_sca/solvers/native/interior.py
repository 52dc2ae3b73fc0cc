"""Mehrotra's predictor-corrector method, from an infeasible start."""

import math

from fdbench_sca.affine import Array
from fdbench_sca.compiled import Kernel, compiled
from fdbench_sca.solvers.native import blocks, cones, reduced
from fdbench_sca.solvers.native.cones import combine, dot
from fdbench_sca.solvers.native.plan import Memory, Plan

STEP_SHARE = 0.99  # of the way to the boundary


@compiled
def _factor(plan: Plan, memory: Memory) -> None:
    reduced.assemble(plan, memory)
    for tile in range(len(plan.tiles)):
        blocks.factor_blocks(plan, memory, tile)
        blocks.form_ties(plan, memory, tile)
        blocks.eliminate(plan, memory, tile)
    reduced.factor(plan, memory)


@compiled
def _direction(plan: Plan, memory: Memory, aim: Array, dx: Array, ds: Array, dz: Array) -> None:
    """The Newton direction, with ds and dz scaled, for which ds + dz = aim."""
    rows, scaled_residual = len(aim), memory.by_row[4]
    combine(dz, 1.0, aim, -1.0, scaled_residual, 0, rows)
    dx[:] = memory.by_column[2]
    for cone in range(plan.cones):
        if plan.border_of_cone[cone] >= 0:
            dx[plan.border_of_cone[cone]] = dz[plan.linear + 2 * cone]
            dz[plan.linear + 2 * cone] = 0.0
    cones.scale_transposed(plan, memory, dz, ds)
    blocks.add_transposed(plan, memory, ds, dx)
    blocks.forward(plan, memory, dx)
    reduced.solve(plan, memory, dx)
    blocks.backward(plan, memory, dx)
    blocks.multiply(plan, memory, dx, ds)
    cones.scale(plan, memory, ds, ds)
    combine(dz, 1.0, dz, -1.0, ds, 0, rows)
    for cone in range(plan.cones):
        if plan.border_of_cone[cone] >= 0:
            dz[plan.linear + 2 * cone] = -dx[plan.border_of_cone[cone]]
            dx[plan.border_of_cone[cone]] = 0.0
    combine(ds, 1.0, aim, -1.0, dz, 0, rows)


@compiled
def _iterate(
    plan: Plan, memory: Memory, centre: float, residual: float, gap_limit: float, limit: int
) -> int:
    """The number of iterations taken, or −1 if the residuals never passed."""
    by_row, by_column = memory.by_row, memory.by_column
    constants, s, z, point, primal = by_row[0], by_row[1], by_row[2], by_row[3], by_row[4]
    aim, ds, dz, move = by_row[5], by_row[6], by_row[7], by_row[8]
    gains, x, dual, dx = by_column[0], by_column[1], by_column[2], by_column[3]
    rows, columns = len(s), len(x)
    primal_limit = residual**2 * max(1.0, dot(constants, constants, 0, rows))
    dual_limit = residual**2 * max(1.0, dot(gains, gains, 0, columns))
    x[:] = 0.0
    cones.centred_start(plan, constants, memory.multipliers, centre, s, z)
    for iteration in range(limit):
        blocks.multiply(plan, memory, x, primal)
        combine(primal, 1.0, primal, 1.0, constants, 0, rows)
        combine(primal, 1.0, primal, -1.0, s, 0, rows)
        dual[:] = gains
        blocks.add_transposed(plan, memory, z, dual)
        gap = dot(s, z, 0, rows)
        if not (cones.set_scaling(plan, memory, s, z, point) and math.isfinite(gap)):
            return -1
        # The residuals move the objective too, by these two products.
        error = gap + abs(dot(primal, z, 0, rows)) + abs(dot(dual, x, 0, columns))
        if (
            error <= gap_limit
            and dot(primal, primal, 0, rows) <= primal_limit
            and dot(dual, dual, 0, columns) <= dual_limit
        ):
            return iteration

        _factor(plan, memory)
        cones.scale(plan, memory, primal, primal)
        combine(aim, -1.0, point, 0.0, point, 0, rows)
        _direction(plan, memory, aim, dx, ds, dz)
        step = 1 / max(1.0, cones.crowding(plan, point, ds), cones.crowding(plan, point, dz))
        share = min(1.0, max(0.0, 1 - step + step**2 * dot(ds, dz, 0, rows) / gap)) ** 3
        target = max(share * gap, 0.1 * gap_limit) / (plan.linear + plan.cones)
        cones.correct(plan, point, ds, dz, target, aim)
        _direction(plan, memory, aim, dx, ds, dz)
        crowding = max(cones.crowding(plan, point, ds), cones.crowding(plan, point, dz))
        step = 1 / max(1.0, crowding / STEP_SHARE)

        combine(x, 1.0, x, step, dx, 0, columns)
        cones.unscale(plan, memory, ds, move)
        combine(s, 1.0, s, step, move, 0, rows)
        cones.scale_transposed(plan, memory, dz, move)
        combine(z, 1.0, z, step, move, 0, rows)
    return -1


def _solve(
    plan: Plan,
    memory: Memory,
    values: Array,
    constants: Array,
    gains: Array,
    centre: float,
    residual: float,
    gap_limit: float,
    limit: int,
    x: Array,
) -> int:
    """Fill in x, starting from the last program's multipliers. Returns as `_iterate` does."""
    memory.values[:] = 0.0
    for entry in range(len(values)):
        memory.values[plan.value_places[entry]] += values[entry]
    memory.by_row[:] = 0.0  # a failed run may have left NaN in the padding
    memory.by_column[:] = 0.0
    for row in range(len(constants)):
        memory.by_row[0, plan.row_places[row]] = constants[row]
    for column in range(len(gains)):
        memory.by_column[0, plan.column_places[column]] = gains[column]

    iterations = _iterate(plan, memory, centre, residual, gap_limit, limit)

    for column in range(len(x)):
        x[column] = memory.by_column[1, plan.column_places[column]]
    s, z = memory.by_row[1], memory.by_row[2]
    for row in range(plan.linear):
        memory.multipliers[row] = z[row]
    for cone in range(plan.cones):
        a = plan.linear + 2 * cone
        memory.multipliers[plan.linear + cone] = (z[a] + z[a + 1]) / (s[a] + s[a + 1])
    return iterations


solve = Kernel(_solve, "the native solver")
