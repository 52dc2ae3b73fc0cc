"""A layout, rearranged for SIMD, and the memory that the compiled code works in.

Rows are renumbered as: linear rows, then each cone's (a, b), then each cone's y padded to whole
lanes. Vectors go eight at a time into *tiles*, one vector per lane, so that eight blocks are
factorised at once. A *level* of a tile holds one row per lane, all from the same cone.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.kernels.lanes import WIDTH
from fdbench_conic.program import ConeForm
from fdbench_conic.solvers.layout import SQUARE, Group, Layout

# The columns of SimdLayout.tiles. The last four are where the tile starts in `values`, in
# `roots`, in `ties` and, in units of lanes, in a vector x.
LEVELS, LEVELS_END, SINGLES, SINGLES_END, SLOTS, SLOTS_END, LENGTH = range(7)
VALUES, ROOTS, TIES, COLUMN = range(7, 11)
# The columns of SimdLayout.levels and SimdLayout.singles. A level's ROW is any one of its rows. A
# single's PLACE is its entry in x, counted from its tile, and VALUE is where it is in `values`.
ROW, CONE, BORDER_TIE, SCALAR_TIE, PLACE, VALUE = range(6)


class SimdLayout(NamedTuple):
    linear: int
    cones: int
    borders: int
    reduced: int  # borders and scalars; these come first in a vector x, then the tiles
    tails: Array  # where each cone's y starts, and the last one ends
    border_of_cone: Array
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
    roots: Array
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


def padded(size: int) -> int:
    return -(-size // WIDTH) * WIDTH


def _zeros(*shape: int) -> Array:
    """On a boundary of whole lanes, where loads are fastest."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 2 * WIDTH)
    skip = -spare.ctypes.data // 8 % WIDTH
    return spare[skip : skip + size].reshape(shape)


def _table(rows: list[Array], width: int) -> Array:
    """Unsigned, which spares Numba its check for negative indices."""
    return np.concatenate([np.zeros((0, width)), *rows]).astype(np.uint32)


class _Tiler:
    def __init__(self, layout: Layout, row_places: Array, columns: int) -> None:
        self.layout, self.row_places = layout, row_places
        self.value_places = np.arange(layout.packed_size)
        self.column_places = np.zeros(columns, dtype=int)
        self.column_places[layout.scalar_columns] = np.arange(layout.borders, layout.reduced_size)
        self.values, self.columns = padded(layout.packed_size), padded(layout.reduced_size)
        self.roots = self.ties = self.scratch = 0
        self.tiles: list[Array] = []
        self.levels: list[Array] = []
        self.level_rows: list[Array] = []
        self.singles: list[Array] = []
        self.tie_slots: list[Array] = []

    def add(self, group: Group, first: int) -> None:
        """The tile of this group's vectors from `first` on."""
        count, length, depth = min(WIDTH, group.vectors - first), group.length, group.rows.shape[1]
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
        counts = [sum(map(len, table)) for table in (self.levels, self.singles, self.tie_slots)]
        sizes = depth, len(own), len(group.tie_slots)
        spans = [end for top, size in zip(counts, sizes, strict=True) for end in (top, top + size)]
        self.tiles.append(
            np.array([[*spans, length, self.values, self.roots, self.ties, self.columns]])
        )
        self.levels.append(np.column_stack(describe(group.rows[first])))
        lanes = np.minimum(np.arange(first, first + WIDTH), group.vectors - 1)
        self.level_rows.append(self.row_places[group.rows[lanes].T])
        self.singles.append(
            np.column_stack([*describe(group.single_rows[own]), places, group.single_offset + own])
        )
        self.tie_slots.append(group.tie_slots[:, None])
        self.values += depth * length * WIDTH
        self.roots += length * length * WIDTH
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

    def unsigned(indices: Array) -> Array:
        return np.ascontiguousarray(indices, dtype=np.uint32)

    pointers = layout.row_pointers
    cone_rows = np.column_stack([starts, starts + 1, starts + 2, starts + form.cone_sizes])
    simd = SimdLayout(
        linear=form.linear,
        cones=cones,
        borders=layout.borders,
        reduced=layout.reduced_size,
        tails=unsigned(tails),
        border_of_cone=layout.border_of_cone.astype(np.int64),
        entry_rows=unsigned(row_places[layout.entry_rows]),
        entry_slots=unsigned(layout.entry_slots),
        entry_ends=unsigned(pointers[layout.entry_rows + 1]),
        cone_entries=unsigned(pointers[cone_rows]),
        linear_entries=int(pointers[form.linear]),
        tiles=_table(tiler.tiles, 11).astype(np.int64),
        levels=_table(tiler.levels, 4),
        level_rows=_table(tiler.level_rows, WIDTH),
        singles=_table(tiler.singles, 6),
        tie_slots=_table(tiler.tie_slots, 1).ravel(),
        value_places=unsigned(tiler.value_places[layout.places]),
        row_places=unsigned(row_places),
        column_places=unsigned(tiler.column_places),
    )
    rows, width = int(tails[-1]), padded(layout.reduced_size)
    return simd, Memory(
        values=_zeros(tiler.values),
        roots=_zeros(tiler.roots + 4 * tiler.scratch * WIDTH),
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
