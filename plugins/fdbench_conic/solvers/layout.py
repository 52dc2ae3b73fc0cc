"""Where the entries of a program go in the structured solvers.

An interior-point iteration solves a system in Gᵀ MᵀM G, M being a scaling per cone. For a cone
(a, b, y) the scaling can be chosen as a shear u and two scale factors σ and β:

    β M (a, b, y) = (σ (a − u·y + ‖u‖² b / 2),  b / σ,  y − u b)

If each entry of y holds one vector variable or only scalars, and b one scalar at most, the
last rows give a matrix that is block-diagonal over the vectors, coupled to that scalar. Only the
first row ties the vectors together, and it stays in the system as a *border* unknown. After the
blocks are eliminated, what is left is the *reduced* system: the borders, then the scalars.

So each cone adds one block for each vector, and one term of rank one. `block_kkt` uses this in
NumPy for CVXOPT, and `native` in Numba. The layout depends on the pattern of G alone, so
consecutive steps share one.
"""

from dataclasses import dataclass

import numpy as np

from fdbench_conic.affine import Array
from fdbench_conic.program import ConeForm

LINEAR, FIRST, SECOND, SQUARE = range(4)  # the roles of a row: plain, a, b or part of y


@dataclass(frozen=True)
class Group:
    """Vectors of one length, which are factorised side by side.

    They meet the rest through *ties*: one for the border of each cone that holds them, and one
    for that cone's scalar b. The last tie is a spare that collects what belongs nowhere.
    """

    start: int  # first column
    vectors: int
    length: int
    rows: Array  # vectors × depth: the rows in which a vector has several entries
    offset: int  # where those entries are in `pack`, as vectors × depth × length
    single_rows: Array  # the rows with one entry, as in a norm of the vectors
    single_columns: Array  # counted from `start`
    single_offset: int
    border_ties: Array  # per cone
    scalar_ties: Array
    tie_slots: Array  # each tie's place in the reduced system


class Layout:
    def __init__(self, form: ConeForm) -> None:
        self._pattern = form
        self.starts = form.cone_starts
        self.cone_of_row = np.concatenate(
            [np.zeros(form.linear, int), np.repeat(np.arange(len(self.starts)), form.cone_sizes)]
        )
        self.roles = np.full(len(form.constants), SQUARE)
        self.roles[: form.linear] = LINEAR
        self.roles[self.starts] = FIRST
        self.roles[self.starts + 1] = SECOND

        size = len(form.gains)
        triplets, entry_of_triplet = _distinct(form.rows * size + form.columns)
        rows = form.rows[triplets]
        columns = form.columns[triplets]
        groups = form.vector_groups
        vector_of_column = np.full(size, -1)  # negative for a scalar
        for start, count, length in groups:
            vector_of_column[start : start + count * length] = start + np.repeat(
                np.arange(count), length
            )
        if not self._is_separable(rows, vector_of_column[columns]):
            groups = ()
            vector_of_column[:] = -1

        in_vector = vector_of_column[columns] >= 0
        self.border_cones = self._cones_of(rows[in_vector])
        self.scalar_columns = self._least_tied_first(rows, columns, vector_of_column < 0)
        self.borders = len(self.border_cones)
        self.reduced_size = self.borders + len(self.scalar_columns)
        self.border_of_cone = np.full(len(self.starts), -1)
        self.border_of_cone[self.border_cones] = np.arange(self.borders)
        slot_of_column = np.full(size, -1)
        slot_of_column[self.scalar_columns] = np.arange(self.borders, self.reduced_size)

        # The scalars' entries come first in `pack`, sorted by row and then by slot.
        entries = np.flatnonzero(~in_vector)
        entries = entries[np.lexsort((slot_of_column[columns[entries]], rows[entries]))]
        self.entry_rows = rows[entries]
        self.entry_slots = slot_of_column[columns[entries]]
        self.row_pointers = np.searchsorted(self.entry_rows, np.arange(len(self.roles) + 1))
        places = np.empty(len(rows), dtype=np.int64)
        places[entries] = np.arange(len(self.entry_rows))
        self.packed_size = len(self.entry_rows)
        self.groups = [self._group(*group, rows, columns, places) for group in groups]
        self.places = places[entry_of_triplet]

    def _cones_of(self, rows: Array) -> Array:
        return np.flatnonzero(np.bincount(self.cone_of_row[rows]))

    def _is_separable(self, rows: Array, vectors: Array) -> bool:
        roles = self.roles[rows]
        held = vectors >= 0
        mixed = (rows[1:] == rows[:-1]) & (vectors[1:] != vectors[:-1]) & (roles[1:] == SQUARE)
        if mixed.any() or (held & ((roles == LINEAR) | (roles == SECOND))).any():
            return False
        second_rows = self.starts[self.cone_of_row[rows[held]]] + 1
        return bool((np.bincount(rows, minlength=len(self.roles))[second_rows] <= 1).all())

    def _least_tied_first(self, rows: Array, columns: Array, scalar: Array) -> Array:
        """The scalars, in an order that leaves little fill in the reduced system."""
        tied = np.isin(self.cone_of_row, self.border_cones) & (self.roles != LINEAR)
        ties = np.bincount(columns, np.where(tied, 3.0, 1.0)[rows], len(scalar))
        chosen = np.flatnonzero(scalar)
        return chosen[np.argsort(ties[chosen], kind="stable")]

    def _group(
        self, start: int, count: int, length: int, rows: Array, columns: Array, places: Array
    ) -> Group:
        entries = np.flatnonzero((columns >= start) & (columns < start + count * length))
        rows = rows[entries]
        columns = columns[entries] - start
        cones = self._cones_of(rows)
        single = np.bincount(rows, minlength=len(self.roles))[rows] == 1

        vectors = columns[~single] // length
        within = columns[~single] - vectors * length
        dense_rows, level = self._levels(count, vectors, rows[~single])
        depth = dense_rows.shape[1]
        offset = self.packed_size
        single_offset = offset + count * depth * length
        places[entries[~single]] = offset + (vectors * depth + level) * length + within
        self.packed_size = single_offset + int(single.sum())
        places[entries[single]] = np.arange(single_offset, self.packed_size)

        first_entry = self.row_pointers[self.starts[cones] + 1]
        has_scalar = self.row_pointers[self.starts[cones] + 2] > first_entry
        tie_slots = np.concatenate(
            [self.border_of_cone[cones], self.entry_slots[first_entry[has_scalar]]]
        )
        border_ties, scalar_ties = np.full((2, len(self.starts)), len(tie_slots))
        border_ties[cones] = np.arange(len(cones))
        scalar_ties[cones[has_scalar]] = np.arange(len(cones), len(tie_slots))
        return Group(
            start=start,
            vectors=count,
            length=length,
            rows=dense_rows,
            offset=offset,
            single_rows=rows[single],
            single_columns=columns[single],
            single_offset=single_offset,
            border_ties=border_ties,
            scalar_ties=scalar_ties,
            tie_slots=tie_slots,
        )

    def _levels(self, count: int, vectors: Array, rows: Array) -> tuple[Array, Array]:
        """Stack each vector's rows so that one level has one cone and one role for all vectors.

        Returns the rows as vectors × depth, and each entry's level. Squares come first.
        """
        total = len(self.roles)
        kind_of_row = self.cone_of_row + np.where(self.roles == FIRST, len(self.starts), 0)
        runs = kind_of_row[rows] * count + vectors
        entries, key_of_entry = _distinct(runs * total + rows)
        runs = runs[entries]
        rows = rows[entries]
        vectors = vectors[entries]
        kinds = kind_of_row[rows]
        ranks = np.arange(len(runs)) - np.searchsorted(runs, runs)
        levels, level = np.unique(kinds * total + ranks, return_inverse=True)
        stacked = np.empty((count, len(levels)), dtype=int)
        stacked[:, level] = rows  # a vector with no row on a level has zeros in another's
        stacked[vectors, level] = rows
        return stacked, level[key_of_entry]

    def fits(self, form: ConeForm) -> bool:
        known = self._pattern
        return (
            (known.linear, known.vector_groups) == (form.linear, form.vector_groups)
            and len(known.gains) == len(form.gains)
            and _are_equal(known.cone_sizes, form.cone_sizes)
            and _are_equal(known.rows, form.rows)
            and _are_equal(known.columns, form.columns)
        )

    def pack(self, form: ConeForm) -> Array:
        """The values of G in this layout."""
        return np.bincount(self.places, form.values, self.packed_size)


def _are_equal(first: Array, second: Array) -> bool:
    return first is second or np.array_equal(first, second)


def _distinct(keys: Array) -> tuple[Array, Array]:
    """Where each distinct key first is, in their order, and each key's rank among them.

    Asking for the first places also makes NumPy use the sort that is quick on nearly sorted keys.
    """
    _, first_places, ranks = np.unique(keys, return_index=True, return_inverse=True)
    return first_places, ranks
