"""A layout, rearranged for SIMD, and the memory that the compiled code works in.

Rows are renumbered as: linear rows, then each cone's (a, b), then each cone's y padded to whole
lanes. Vectors go eight at a time into *tiles*, one vector per lane, so that eight blocks are
factorised at once. A *level* of a tile holds one row per lane, all from the same cone.
"""

from typing import Any, NamedTuple

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.kernels.lanes import WIDTH, padded
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.layout import SQUARE, Group, Layout


def _record(kind: type, *fields: str) -> np.dtype[Any]:
    return np.dtype((np.record, [(field, kind) for field in fields]), align=True)


TILE = _record(
    np.int64,
    "length",  # of a vector
    "first_level",
    "depth",
    "first_single",
    "end_single",
    "first_slot",
    "tie_count",
    "values",  # where the tile starts in these three arrays of Memory
    "cholesky",
    "ties",
    "column",  # and in a vector x
)
# Unsigned indices spare Numba its check for negative ones. A level's row is any one of its rows.
LEVEL = _record(np.uint32, "row", "cone", "border_tie", "scalar_tie")
# A row with one entry, which is at `place` in the tile's part of x and at `value` in `values`.
SINGLE = _record(np.uint32, "row", "cone", "border_tie", "scalar_tie", "place", "value")


class SimdLayout(NamedTuple):
    linear: int
    cones: int
    borders: int
    reduced: int  # borders and scalars; these come first in a vector x, then the tiles
    tails: Array  # where each cone's y starts, and the last one ends
    border_of_cone: Array  # negative for a cone that holds no vector
    entry_rows: Array  # the scalars' entries, sorted by the program's rows
    entry_slots: Array
    entry_ends: Array  # for each entry, the first one of the next row
    cone_entries: Array  # cones × (a, b, y, end): where those rows' entries start
    linear_entries: int
    tiles: Array
    levels: Array
    level_rows: Array  # levels × lanes
    singles: Array
    tie_slots: Array
    value_places: Array  # from the program's triplets, rows and columns to here
    row_places: Array
    column_places: Array


class Memory(NamedTuple):
    values: Array
    cholesky: Array  # the factors of the blocks
    ties: Array
    matrix: Array  # the reduced system
    pivots: Array
    lanes: Array  # scratch
    shear: Array  # per row: u; 1/d on a linear row
    first_row: Array  # per row: the first row of its cone's scaling
    inverse_beta: Array
    sigma: Array
    by_row: Array  # vectors over the rows
    by_column: Array  # vectors over the columns
    multipliers: Array  # of the last program solved, per linear row and per cone


ROW_VECTORS, COLUMN_VECTORS = 9, 4  # interior.Vectors names them


def _zeros(*shape: int) -> Array:
    """On a boundary of whole lanes, where loads are fastest."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 2 * WIDTH)
    skip = -spare.ctypes.data // 8 % WIDTH
    return spare[skip : skip + size].reshape(shape)


def _unsigned(indices: Any) -> Array:
    return np.ascontiguousarray(indices, dtype=np.uint32)


class _Tiler:
    def __init__(self, layout: Layout, row_places: Array, columns: int) -> None:
        self.layout = layout
        self.row_places = row_places
        self.value_places = np.arange(layout.packed_size)
        self.column_places = np.zeros(columns, dtype=int)
        self.column_places[layout.scalar_columns] = np.arange(layout.borders, layout.reduced_size)
        self.values, self.columns = padded(layout.packed_size), padded(layout.reduced_size)
        self.cholesky = self.ties = self.scratch = 0
        self.tiles: list[tuple[int, ...]] = []
        self.levels = np.zeros((0, 4), int)  # the fields of LEVEL
        self.level_rows = np.zeros((0, WIDTH), int)
        self.singles = np.zeros((0, 6), int)  # those of SINGLE
        self.tie_slots: list[int] = []

    def add(self, group: Group, first: int) -> None:
        """The tile of this group's vectors from `first` on."""
        count = min(WIDTH, group.vectors - first)
        length, depth = group.length, group.rows.shape[1]
        lane, level, within = np.ogrid[:count, :depth, :length]
        source = group.offset + ((first + lane) * depth + level) * length + within
        self.value_places[source] = self.values + (level * length + within) * WIDTH + lane
        self.column_places[group.start + (first + lane) * length + within] = (
            self.columns + within * WIDTH + lane
        )

        def describe(rows: Array) -> list[Array]:
            cones = self.layout.cone_of_row[rows]
            squared = self.layout.roles[rows] == SQUARE
            scalar_ties = np.where(squared, group.scalar_ties[cones], len(group.tie_slots))
            return [self.row_places[rows], cones, group.border_ties[cones], scalar_ties]

        vectors, entries = np.divmod(group.single_columns, length)
        own = np.flatnonzero((vectors >= first) & (vectors < first + count))
        places = entries[own] * WIDTH + vectors[own] - first
        singles = [*describe(group.single_rows[own]), places, group.single_offset + own]
        lanes = np.minimum(np.arange(first, first + WIDTH), group.vectors - 1)
        level_range = len(self.levels), depth
        single_range = len(self.singles), len(self.singles) + len(own)
        tie_range = len(self.tie_slots), len(group.tie_slots)
        starts = self.values, self.cholesky, self.ties, self.columns
        self.tiles.append((length, *level_range, *single_range, *tie_range, *starts))
        self.levels = np.concatenate([self.levels, np.column_stack(describe(group.rows[first]))])
        self.level_rows = np.concatenate([self.level_rows, self.row_places[group.rows[lanes].T]])
        self.singles = np.concatenate([self.singles, np.column_stack(singles)])
        self.tie_slots += group.tie_slots.tolist()
        self.values += depth * length * WIDTH
        self.cholesky += length * length * WIDTH
        self.ties += (len(group.tie_slots) + 4) * length * WIDTH  # ties go four at a time
        self.columns += length * WIDTH
        self.scratch = max(self.scratch, depth * 4, length, len(group.tie_slots) + 4)


def make_simd_layout(layout: Layout, form: ConeForm) -> tuple[SimdLayout, Memory]:
    starts, cones = layout.starts, len(layout.starts)
    lengths = [padded(form.linear + 2 * cones), *(padded(size - 2) for size in form.cone_sizes)]
    tails = np.cumsum(lengths)
    row_places = np.arange(len(form.constants))
    row_places[form.linear :] += np.repeat(tails[:-1] - starts - 2, form.cone_sizes)
    row_places[starts] = form.linear + 2 * np.arange(cones)
    row_places[starts + 1] = row_places[starts] + 1

    tiler = _Tiler(layout, row_places, len(form.gains))
    for group in layout.groups:
        for first in range(0, group.vectors, WIDTH):
            tiler.add(group, first)

    pointers = layout.row_pointers
    cone_rows = np.column_stack([starts, starts + 1, starts + 2, starts + form.cone_sizes])
    simd = SimdLayout(
        linear=form.linear,
        cones=cones,
        borders=layout.borders,
        reduced=layout.reduced_size,
        tails=_unsigned(tails),
        border_of_cone=layout.border_of_cone.astype(np.int64),
        entry_rows=_unsigned(row_places[layout.entry_rows]),
        entry_slots=_unsigned(layout.entry_slots),
        entry_ends=_unsigned(pointers[layout.entry_rows + 1]),
        cone_entries=_unsigned(pointers[cone_rows]),
        linear_entries=int(pointers[form.linear]),
        tiles=np.array(tiler.tiles, TILE),
        levels=_unsigned(tiler.levels).ravel().view(LEVEL),
        level_rows=_unsigned(tiler.level_rows),
        singles=_unsigned(tiler.singles).ravel().view(SINGLE),
        tie_slots=_unsigned(tiler.tie_slots),
        value_places=_unsigned(tiler.value_places[layout.places]),
        row_places=_unsigned(row_places),
        column_places=_unsigned(tiler.column_places),
    )
    rows, width = int(tails[-1]), padded(layout.reduced_size)
    return simd, Memory(
        values=_zeros(tiler.values),
        cholesky=_zeros(tiler.cholesky + 4 * tiler.scratch * WIDTH),
        ties=_zeros(tiler.ties),
        matrix=_zeros(width, width),
        pivots=_zeros(width),
        lanes=_zeros((tiler.scratch + 1) * WIDTH),
        shear=_zeros(rows),
        first_row=_zeros(rows),
        inverse_beta=_zeros(cones),
        sigma=_zeros(cones),
        by_row=_zeros(ROW_VECTORS, rows),
        by_column=_zeros(COLUMN_VECTORS, tiler.columns),
        multipliers=_zeros(form.linear + cones),
    )
