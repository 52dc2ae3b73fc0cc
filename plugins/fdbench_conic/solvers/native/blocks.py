"""Products with G, and the elimination of the vectors, eight at a time."""

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.kernels.compilation import compiled_in_place
from fdbench_conic.kernels.lanes import WIDTH, load, maximum, splat, sqrt, store, sum_lanes
from fdbench_conic.solvers.native.simd_layout import Memory, SimdLayout

# A pivot is kept above this share of its diagonal entry, which is as much as rounding leaves.
LEAST_PIVOT = 1e-15


@compiled_in_place
def multiply(simd: SimdLayout, memory: Memory, x: Array, out: Array) -> None:
    """out = G x"""
    values, lanes = memory.values, memory.lanes
    out[:] = 0.0
    for entry in range(len(simd.entry_rows)):
        out[simd.entry_rows[entry]] += values[entry] * x[simd.entry_slots[entry]]
    for tile in simd.tiles:
        span, column, at = tile.length * WIDTH, tile.column, tile.values
        for level in range(tile.first_level, tile.first_level + tile.depth):
            even = odd = splat(0.0)
            for i in range(0, span, 2 * WIDTH):
                even += load(values, at + i) * load(x, column + i)
                odd += load(values, at + i + WIDTH) * load(x, column + i + WIDTH)
            store(lanes, 0, even + odd)
            for lane in range(WIDTH):
                out[simd.level_rows[level, lane]] += lanes[lane]
            at += span
        for single in simd.singles[tile.first_single : tile.end_single]:
            out[single.row] += values[single.value] * x[column + single.place]


@compiled_in_place
def add_transposed(simd: SimdLayout, memory: Memory, rows: Array, out: Array) -> None:
    """out += Gᵀ rows"""
    values, lanes = memory.values, memory.lanes
    for entry in range(len(simd.entry_rows)):
        out[simd.entry_slots[entry]] += values[entry] * rows[simd.entry_rows[entry]]
    for tile in simd.tiles:
        span, column, at = tile.length * WIDTH, tile.column, tile.values
        top, depth = tile.first_level, tile.depth
        for level in range(depth):
            for lane in range(WIDTH):
                lanes[level * WIDTH + lane] = rows[simd.level_rows[top + level, lane]]
        for i in range(0, span, 2 * WIDTH):
            even, odd = load(out, column + i), load(out, column + i + WIDTH)
            for level in range(depth):
                factor = load(lanes, level * WIDTH)
                even += factor * load(values, at + level * span + i)
                odd += factor * load(values, at + level * span + i + WIDTH)
            store(out, column + i, even)
            store(out, column + i + WIDTH, odd)
        for single in simd.singles[tile.first_single : tile.end_single]:
            out[column + single.place] += values[single.value] * rows[single.row]


@compiled_in_place
def factor_blocks(simd: SimdLayout, memory: Memory, tile: np.record) -> None:
    """Form the tile's blocks D and their Cholesky factors, whose diagonals are kept inverted."""
    values, cholesky, lanes = memory.values, memory.cholesky, memory.lanes
    span, base, at = tile.length * WIDTH, tile.cholesky, tile.values
    top, depth = tile.first_level, tile.depth
    squares = 0  # the levels under a square come first
    while squares < depth and simd.levels[top + squares].row >= simd.tails[0]:
        squares += 1
    for i in range(0, tile.length, 2):
        for level in range(squares):
            weight = splat(memory.inverse_beta[simd.levels[top + level].cone] ** 2)
            entry = at + level * span + i * WIDTH
            store(lanes, 2 * level * WIDTH, weight * load(values, entry))
            store(lanes, (2 * level + 1) * WIDTH, weight * load(values, entry + WIDTH))
        for j in range(0, (i + 2) * WIDTH, 2 * WIDTH):
            d00 = d01 = d10 = d11 = splat(0.0)
            for level in range(squares):
                u0, u1 = load(lanes, 2 * level * WIDTH), load(lanes, (2 * level + 1) * WIDTH)
                entry = at + level * span + j
                v0, v1 = load(values, entry), load(values, entry + WIDTH)
                d00, d01, d10, d11 = d00 + u0 * v0, d01 + u0 * v1, d10 + u1 * v0, d11 + u1 * v1
            store(cholesky, base + i * span + j, d00)
            store(cholesky, base + i * span + j + WIDTH, d01)
            store(cholesky, base + (i + 1) * span + j, d10)
            store(cholesky, base + (i + 1) * span + j + WIDTH, d11)
    for single in simd.singles[tile.first_single : tile.end_single]:
        if single.row >= simd.tails[0]:
            place = int(single.place)
            value = values[single.value] * memory.inverse_beta[single.cone]
            cholesky[base + place // WIDTH * span + place] += value * value

    for j in range(tile.length):
        row, end = base + j * span, j * WIDTH
        diagonal = pivot = load(cholesky, row + end)
        for k in range(0, end, WIDTH):
            pivot -= load(cholesky, row + k) * load(cholesky, row + k)
        # The last term serves the lanes that hold no vector.
        inverse = splat(1.0) / sqrt(maximum(pivot, diagonal * splat(LEAST_PIVOT) + splat(1e-100)))
        store(cholesky, row + end, inverse)
        for below in range(row + span, base + tile.length * span, span):
            rest = load(cholesky, below + end)
            for k in range(0, end, WIDTH):
                rest -= load(cholesky, below + k) * load(cholesky, row + k)
            store(cholesky, below + end, rest * inverse)


@compiled_in_place
def form_ties(simd: SimdLayout, memory: Memory, tile: np.record) -> None:
    """The columns that tie the tile's vectors to the borders and to the scalars b."""
    values, ties, lanes = memory.values, memory.ties, memory.lanes
    span, base, at = tile.length * WIDTH, tile.ties, tile.values
    top, depth = tile.first_level, tile.depth
    ties[base : base + (tile.tie_count + 4) * span] = 0.0
    for level in range(depth):
        for lane in range(WIDTH):
            lanes[level * WIDTH + lane] = memory.first_row[simd.level_rows[top + level, lane]]
    for level in range(depth):
        factor = load(lanes, level * WIDTH)
        entry = at + level * span
        tie = base + int(simd.levels[top + level].border_tie) * span
        for i in range(0, span, WIDTH):
            store(ties, tie + i, load(ties, tie + i) + factor * load(values, entry + i))
        if simd.levels[top + level].scalar_tie < tile.tie_count:
            factor = factor * splat(_coupling(simd, memory, simd.levels[top + level].cone))
            tie = base + int(simd.levels[top + level].scalar_tie) * span
            for i in range(0, span, WIDTH):
                store(ties, tie + i, load(ties, tie + i) + factor * load(values, entry + i))
    for single in simd.singles[tile.first_single : tile.end_single]:
        value = values[single.value] * memory.first_row[single.row]
        place = base + int(single.place)
        ties[place + int(single.border_tie) * span] += value
        if single.scalar_tie < tile.tie_count:
            value *= _coupling(simd, memory, single.cone)
            ties[place + int(single.scalar_tie) * span] += value


@compiled_in_place
def _coupling(simd: SimdLayout, memory: Memory, cone: int) -> float:
    """What turns −σu/β, the first row of a scaling, into −u/β² times the entry of b."""
    entry: float = memory.values[simd.cone_entries[cone, 1]]
    return float(entry * memory.inverse_beta[cone] / memory.sigma[cone])


@compiled_in_place
def eliminate(simd: SimdLayout, memory: Memory, tile: np.record) -> None:
    """Replace the ties by L⁻¹ ties, and take their Gram matrix from the reduced system."""
    cholesky, ties, matrix = memory.cholesky, memory.ties, memory.matrix
    span, base, count = tile.length * WIDTH, tile.ties, tile.tie_count
    slots = simd.tie_slots[tile.first_slot :]
    for first in range(0, count, 4):
        t0 = base + first * span
        t1, t2, t3 = t0 + span, t0 + 2 * span, t0 + 3 * span
        row = tile.cholesky
        for i in range(0, span, WIDTH):
            a, b = load(ties, t0 + i), load(ties, t1 + i)
            c, d = load(ties, t2 + i), load(ties, t3 + i)
            for k in range(0, i, WIDTH):
                entry = load(cholesky, row + k)
                a, b = a - entry * load(ties, t0 + k), b - entry * load(ties, t1 + k)
                c, d = c - entry * load(ties, t2 + k), d - entry * load(ties, t3 + k)
            inverse = load(cholesky, row + i)
            store(ties, t0 + i, a * inverse)
            store(ties, t1 + i, b * inverse)
            store(ties, t2 + i, c * inverse)
            store(ties, t3 + i, d * inverse)
            row += span
        for tie in range(min(first + 4, count)):
            a = b = c = d = splat(0.0)
            for i in range(0, span, WIDTH):
                entry = load(ties, base + tie * span + i)
                a, b = a + entry * load(ties, t0 + i), b + entry * load(ties, t1 + i)
                c, d = c + entry * load(ties, t2 + i), d + entry * load(ties, t3 + i)
            sums = sum_lanes(a), sum_lanes(b), sum_lanes(c), sum_lanes(d)
            for other in range(max(first, tie), min(first + 4, count)):
                matrix[slots[tie], slots[other]] -= sums[other - first]
                if other != tie:
                    matrix[slots[other], slots[tie]] -= sums[other - first]


@compiled_in_place
def forward(simd: SimdLayout, memory: Memory, x: Array) -> None:
    """Apply L⁻¹ to the vectors' part of a right side, and update the reduced part."""
    cholesky, ties = memory.cholesky, memory.ties
    for tile in simd.tiles:
        span, column, row = tile.length * WIDTH, tile.column, tile.cholesky
        for i in range(0, span, WIDTH):
            rest = load(x, column + i)
            for k in range(0, i, WIDTH):
                rest -= load(cholesky, row + k) * load(x, column + k)
            store(x, column + i, rest * load(cholesky, row + i))
            row += span
        tie = tile.ties
        for slot in range(tile.first_slot, tile.first_slot + tile.tie_count):
            sums = splat(0.0)
            for i in range(0, span, WIDTH):
                sums += load(ties, tie + i) * load(x, column + i)
            x[simd.tie_slots[slot]] -= sum_lanes(sums)
            tie += span


@compiled_in_place
def backward(simd: SimdLayout, memory: Memory, x: Array) -> None:
    """Finish the vectors, once the reduced part is solved."""
    cholesky, ties = memory.cholesky, memory.ties
    for tile in simd.tiles:
        span, column, tie = tile.length * WIDTH, tile.column, tile.ties
        for slot in range(tile.first_slot, tile.first_slot + tile.tie_count):
            factor = splat(x[simd.tie_slots[slot]])
            for i in range(0, span, WIDTH):
                store(x, column + i, load(x, column + i) - factor * load(ties, tie + i))
            tie += span
        for i in range(span - WIDTH, -1, -WIDTH):
            row = tile.cholesky + i // WIDTH * span
            solved = load(x, column + i) * load(cholesky, row + i)
            store(x, column + i, solved)
            for k in range(0, i, WIDTH):
                store(x, column + k, load(x, column + k) - solved * load(cholesky, row + k))
