"""The reduced system over the borders and the scalars, which is quasi-definite."""

from fdbench_conic.kernels.compilation import compiled_in_place
from fdbench_conic.solvers.native.blocks import LEAST_PIVOT
from fdbench_conic.solvers.native.simd_layout import Memory, SimdLayout


@compiled_in_place
def assemble(simd: SimdLayout, memory: Memory) -> None:
    """The scalars' own part. Only the upper triangle is complete. `pivots` gets their bounds."""
    matrix, values, first_row = memory.matrix, memory.values, memory.first_row
    rows, slots, ends = simd.entry_rows, simd.entry_slots, simd.entry_ends
    matrix[:] = 0.0
    for entry in range(simd.linear_entries):
        weighted = values[entry] * memory.shear[rows[entry]] ** 2
        for other in range(entry, int(ends[entry])):
            matrix[slots[entry], slots[other]] += weighted * values[other]

    for cone in range(simd.cones):
        a, b = int(simd.cone_entries[cone, 0]), int(simd.cone_entries[cone, 1])
        y, end = int(simd.cone_entries[cone, 2]), int(simd.cone_entries[cone, 3])
        weight = memory.inverse_beta[cone] ** 2
        for entry in range(y, end):
            for other in range(entry, int(ends[entry])):
                matrix[slots[entry], slots[other]] += weight * values[entry] * values[other]
            coupling = -weight * memory.shear[rows[entry]] * values[entry]
            for other in range(b, y):
                matrix[slots[entry], slots[other]] += coupling * values[other]
                matrix[slots[other], slots[entry]] += coupling * values[other]
        head = simd.linear + 2 * cone
        squared_shear = 2 * first_row[head + 1] / first_row[head]
        weight *= squared_shear + 1 / memory.sigma[cone] ** 2
        for entry in range(b, y):
            for other in range(entry, y):
                matrix[slots[entry], slots[other]] += weight * values[entry] * values[other]

        border = simd.border_of_cone[cone]
        for entry in range(a, end):
            weighted = first_row[rows[entry]] * values[entry]
            if border >= 0:
                matrix[border, slots[entry]] += weighted
            else:
                for other in range(a, end):
                    product = weighted * first_row[rows[other]] * values[other]
                    matrix[slots[entry], slots[other]] += product
    for i in range(simd.reduced):
        memory.pivots[i] = matrix[i, i] * LEAST_PIVOT + 1e-100
    for i in range(simd.borders):
        matrix[i, i] = memory.pivots[i] = -1.0
