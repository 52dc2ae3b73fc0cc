"""Arithmetic in the cones 2ab ≥ ‖y‖², and their Nesterov-Todd scaling M."""

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.kernels.compilation import compiled_in_place
from fdbench_conic.kernels.lanes import WIDTH, load, splat, store, sum_lanes
from fdbench_conic.program import HALF_ROOT
from fdbench_conic.solvers.native.simd_layout import Memory, SimdLayout


@compiled_in_place
def dot(first: Array, second: Array, start: int, stop: int) -> float:
    sums = splat(0.0)
    for i in range(start, stop, WIDTH):
        sums += load(first, i) * load(second, i)
    return sum_lanes(sums)


@compiled_in_place
def combine(
    out: Array, a: float, first: Array, b: float, second: Array, start: int, stop: int
) -> None:
    """out = a first + b second"""
    for i in range(start, stop, WIDTH):
        store(out, i, splat(a) * load(first, i) + splat(b) * load(second, i))


@compiled_in_place
def copy(out: Array, source: Array) -> None:
    """An assignment to a slice takes seconds to compile."""
    for i in range(0, len(out), WIDTH):
        store(out, i, load(source, i))


@compiled_in_place
def set_scaling(simd: SimdLayout, memory: Memory, s: Array, z: Array, scaled: Array) -> bool:
    """Find M with M s = M⁻ᵀ z, and put that point in `scaled`. False if s or z left its cone."""
    shear, first_row, tails = memory.shear, memory.first_row, simd.tails
    inside = True
    for i in range(simd.linear):
        shear[i] = np.sqrt(z[i] / s[i])
        scaled[i] = s[i] * shear[i]
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(tails[cone]), int(tails[cone + 1])
        s_squared = 2 * s[a] * s[a + 1] - dot(s, s, start, stop)
        z_squared = 2 * z[a] * z[a + 1] - dot(z, z, start, stop)
        inside &= s_squared > 0 and z_squared > 0
        s_size, z_size = np.sqrt(s_squared), np.sqrt(z_squared)
        product = s[a] * z[a] + s[a + 1] * z[a + 1] + dot(s, z, start, stop)
        second = s[a + 1] / s_size + z[a] / z_size
        combine(shear, 1 / (s_size * second), s, -1 / (z_size * second), z, start, stop)
        sigma = second / np.sqrt(1 + product / (s_size * z_size))
        inverse_beta = np.sqrt(z_size / s_size)
        memory.sigma[cone], memory.inverse_beta[cone] = sigma, inverse_beta

        first_row[a] = sigma * inverse_beta
        first_row[a + 1] = first_row[a] * dot(shear, shear, start, stop) / 2
        combine(first_row, -first_row[a], shear, 0.0, shear, start, stop)
        combine(scaled, inverse_beta, s, -inverse_beta * s[a + 1], shear, start, stop)
        scaled[a] = z[a] / first_row[a]  # from z, where nothing cancels
        scaled[a + 1] = s[a + 1] * inverse_beta / sigma
    return inside


@compiled_in_place
def scale(simd: SimdLayout, memory: Memory, rows: Array, out: Array) -> None:
    """out = M rows"""
    shear, first_row, tails = memory.shear, memory.first_row, simd.tails
    for i in range(simd.linear):
        out[i] = rows[i] * shear[i]
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(tails[cone]), int(tails[cone + 1])
        second, inverse_beta = rows[a + 1], memory.inverse_beta[cone]
        out[a] = (
            first_row[a] * rows[a] + first_row[a + 1] * second + dot(first_row, rows, start, stop)
        )
        out[a + 1] = second * inverse_beta / memory.sigma[cone]
        combine(out, inverse_beta, rows, -inverse_beta * second, shear, start, stop)


@compiled_in_place
def scale_transposed(simd: SimdLayout, memory: Memory, scaled: Array, out: Array) -> None:
    """out = Mᵀ scaled"""
    shear, first_row, tails = memory.shear, memory.first_row, simd.tails
    for i in range(simd.linear):
        out[i] = scaled[i] * shear[i]
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(tails[cone]), int(tails[cone + 1])
        first, inverse_beta = scaled[a], memory.inverse_beta[cone]
        second = scaled[a + 1] / memory.sigma[cone] - dot(shear, scaled, start, stop)
        out[a] = first_row[a] * first
        out[a + 1] = first_row[a + 1] * first + inverse_beta * second
        combine(out, inverse_beta, scaled, first, first_row, start, stop)


@compiled_in_place
def unscale(simd: SimdLayout, memory: Memory, scaled: Array, out: Array) -> None:
    """out = M⁻¹ scaled"""
    shear, first_row, tails = memory.shear, memory.first_row, simd.tails
    for i in range(simd.linear):
        out[i] = scaled[i] / shear[i]
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(tails[cone]), int(tails[cone + 1])
        beta = 1 / memory.inverse_beta[cone]
        second = out[a + 1] = scaled[a + 1] * beta * memory.sigma[cone]
        combine(out, beta, scaled, second, shear, start, stop)
        rest = first_row[a + 1] * second + dot(first_row, out, start, stop)
        out[a] = (scaled[a] - rest) / first_row[a]


@compiled_in_place
def inverse_max_step(simd: SimdLayout, point: Array, move: Array) -> float:
    """1 over the longest step from the point along the move that stays in the cones."""
    tails = simd.tails
    worst = 0.0
    for i in range(simd.linear):
        worst = max(worst, -move[i] / point[i])
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(tails[cone]), int(tails[cone + 1])
        inverse = 1 / (2 * point[a] * point[a + 1] - dot(point, point, start, stop))
        along = point[a] * move[a + 1] + point[a + 1] * move[a] - dot(point, move, start, stop)
        along *= inverse
        size = (2 * move[a] * move[a + 1] - dot(move, move, start, stop)) * inverse
        worst = max(worst, np.sqrt(max(along * along - size, 0.0)) - along)
    return worst


@compiled_in_place
def correct(
    simd: SimdLayout, point: Array, ds: Array, dz: Array, centre: float, out: Array
) -> None:
    """Mehrotra's target: the solution of point ∘ (point + out) = centre e − ds ∘ dz."""
    tails = simd.tails
    for i in range(simd.linear):
        out[i] = (centre - ds[i] * dz[i]) / point[i] - point[i]
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(tails[cone]), int(tails[cone + 1])
        # The Jordan product is simplest along and across the cone's axis.
        p0, p1 = (point[a] + point[a + 1]) * HALF_ROOT, (point[a] - point[a + 1]) * HALF_ROOT
        s0, s1 = (ds[a] + ds[a + 1]) * HALF_ROOT, (ds[a] - ds[a + 1]) * HALF_ROOT
        z0, z1 = (dz[a] + dz[a + 1]) * HALF_ROOT, (dz[a] - dz[a + 1]) * HALF_ROOT
        r0 = centre - s0 * z0 - s1 * z1 - dot(ds, dz, start, stop)
        r1 = -s0 * z1 - z0 * s1
        combine(out, -s0, dz, -z0, ds, start, stop)
        size = 2 * point[a] * point[a + 1] - dot(point, point, start, stop)
        u0 = (p0 * r0 - p1 * r1 - dot(point, out, start, stop)) / size
        u1 = (r1 - u0 * p1) / p0
        combine(out, 1 / p0, out, -u0 / p0 - 1, point, start, stop)
        out[a] = (u0 + u1) * HALF_ROOT - point[a]
        out[a + 1] = (u0 - u1) * HALF_ROOT - point[a + 1]


@compiled_in_place
def _depth(current: float, multiplier: float, centre: float) -> float:
    """How far inside its cone a slack starts. That of an inactive constraint may stay deeper."""
    return centre / multiplier if multiplier > centre else max(current, 1.0)


@compiled_in_place
def centred_start(
    simd: SimdLayout, slack: Array, multipliers: Array, centre: float, s: Array, z: Array
) -> None:
    """s near the slack, and z with s ∘ z = centre e that is near the multipliers."""
    copy(s, slack)
    for i in range(simd.linear):
        s[i] = _depth(s[i], multipliers[i], centre)
        z[i] = centre / s[i]
    for cone in range(simd.cones):
        a, start, stop = simd.linear + 2 * cone, int(simd.tails[cone]), int(simd.tails[cone + 1])
        axis = (s[a] + s[a + 1]) * HALF_ROOT
        across = (s[a] - s[a + 1]) ** 2 / 2 + dot(s, s, start, stop)
        depth = axis * abs(axis) - across
        depth = _depth(depth, multipliers[simd.linear + cone], centre)
        lifted = np.sqrt(across + depth)
        s[a] += (lifted - axis) * HALF_ROOT
        s[a + 1] += (lifted - axis) * HALF_ROOT
        ratio = centre / (lifted * lifted - across)
        z[a], z[a + 1] = ratio * s[a + 1], ratio * s[a]
        combine(z, -ratio, s, 0.0, s, start, stop)
