"""The reduced system over the borders and the scalars: assembly, LDLᵀ, and solves."""

from fdbench_sca.affine import Array
from fdbench_sca.compiled import compiled
from fdbench_sca.lanes import WIDTH, load, splat, store, total
from fdbench_sca.solvers.native.blocks import LEAST_PIVOT
from fdbench_sca.solvers.native.plan import Memory, Plan


@compiled
def assemble(plan: Plan, memory: Memory) -> None:
    """The scalars' own part. Only the upper triangle is complete."""
    matrix, values, first_row = memory.matrix, memory.values, memory.first_row
    rows, slots, ends = plan.entry_rows, plan.entry_slots, plan.entry_ends
    matrix[:] = 0.0
    for entry in range(plan.linear_entries):
        weighted = values[entry] * memory.shear[rows[entry]] ** 2
        for other in range(entry, int(ends[entry])):
            matrix[slots[entry], slots[other]] += weighted * values[other]

    for cone in range(plan.cones):
        a, b = int(plan.cone_entries[cone, 0]), int(plan.cone_entries[cone, 1])
        y, end = int(plan.cone_entries[cone, 2]), int(plan.cone_entries[cone, 3])
        weight, head = memory.inverse_beta[cone] ** 2, plan.linear + 2 * cone
        for entry in range(y, end):
            for other in range(entry, int(ends[entry])):
                matrix[slots[entry], slots[other]] += weight * values[entry] * values[other]
            coupling = -weight * memory.shear[rows[entry]] * values[entry]
            for other in range(b, y):
                matrix[slots[entry], slots[other]] += coupling * values[other]
                matrix[slots[other], slots[entry]] += coupling * values[other]
        squared_shear = 2 * first_row[head + 1] / first_row[head]
        weight *= squared_shear + 1 / memory.stretch[cone] ** 2
        for entry in range(b, y):
            for other in range(entry, y):
                matrix[slots[entry], slots[other]] += weight * values[entry] * values[other]

        border = plan.border_of_cone[cone]
        for entry in range(a, end):
            weighted = first_row[rows[entry]] * values[entry]
            if border >= 0:
                matrix[border, slots[entry]] += weighted
            else:
                for other in range(a, end):
                    product = weighted * first_row[rows[other]] * values[other]
                    matrix[slots[entry], slots[other]] += product
    for i in range(plan.reduced):
        memory.pivots[i] = matrix[i, i] * LEAST_PIVOT + 1e-100
    for i in range(plan.borders):
        matrix[i, i] = -1.0


@compiled
def factor(plan: Plan, memory: Memory) -> None:
    """Leave D Lᵀ above the diagonal, zeros up to it, and 1/D in `pivots`.

    The system is quasi-definite, so it needs no pivoting. Zeros are skipped: they keep the
    phases apart.
    """
    matrix, pivots, width = memory.matrix, memory.pivots, len(memory.pivots)
    for p in range(plan.reduced):
        pivot = min(matrix[p, p], -1.0) if p < plan.borders else max(matrix[p, p], pivots[p])
        inverse = pivots[p] = 1 / pivot
        for i in range(p & -WIDTH, p + 1):
            matrix[p, i] = 0.0
        for i in range(p + 1, plan.reduced):
            if matrix[p, i] != 0:
                ratio = splat(matrix[p, i] * inverse)
                for j in range(i & -WIDTH, width, WIDTH):
                    update = ratio * load(matrix, p * width + j)
                    store(matrix, i * width + j, load(matrix, i * width + j) - update)


@compiled
def solve(plan: Plan, memory: Memory, x: Array) -> None:
    matrix, pivots, width = memory.matrix, memory.pivots, len(memory.pivots)
    for p in range(plan.reduced):
        ratio = splat(x[p] * pivots[p])
        for j in range(p & -WIDTH, width, WIDTH):
            store(x, j, load(x, j) - ratio * load(matrix, p * width + j))
    for p in range(plan.reduced - 1, -1, -1):
        block, sums = p & -WIDTH, splat(0.0)
        for j in range(block + WIDTH, width, WIDTH):
            sums += load(matrix, p * width + j) * load(x, j)
        rest = x[p] - total(sums)
        for j in range(p + 1, block + WIDTH):
            rest -= matrix[p, j] * x[j]
        x[p] = rest * pivots[p]
