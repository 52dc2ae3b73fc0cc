"""A second-order cone program with named variables, and the plain form that solvers take."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fdbench_conic.affine import Affine, Array

HALF_ROOT = math.sqrt(0.5)
_ONE = np.ones(1)
_REAL_AND_IMAGINARY = np.array([1.0, 1.0j])


@dataclass(frozen=True)
class ConeForm:
    """Maximise offset + gains · x, such that the slack s = constants + G x is in a cone.

    G is given by triplets, and repeated ones add up. The first `linear` entries of s are
    non-negative. Each later run of `cone_sizes` entries is (a, b, y) with 2ab ≥ ‖y‖² and a, b ≥ 0.
    """

    offset: float
    gains: Array
    rows: Array
    columns: Array
    values: Array
    constants: Array
    linear: int
    cone_sizes: Array
    vector_groups: tuple[tuple[int, int, int], ...]  # first column, vectors, columns of each

    @property
    def cone_starts(self) -> Array:
        starts: Array = self.linear + np.cumsum(self.cone_sizes) - self.cone_sizes
        return starts

    def objective(self, x: Array) -> float:
        return self.offset + float(self.gains @ x)


class Program:
    """One convex step. Variables are declared at their current values."""

    def __init__(self) -> None:
        self.variables: dict[str, Affine] = {}
        self._size = 0
        self._vector_groups: list[tuple[int, int, int]] = []
        self._objective = Affine(0.0)
        self._linear: list[Affine] = []
        self._cones: list[tuple[int, list[Affine]]] = []

    def scalars(self, name: str, current: Any) -> Affine:
        """Real variables in the shape of `current`."""
        value = np.asarray(current, dtype=float)
        columns = self._new_columns(value.size).reshape(*value.shape, 1)
        return self._named(name, Affine(value, ((columns, _ONE),)))

    def vectors(self, name: str, current: Array, scales: Array | None = None) -> Affine:
        """A complex matrix with one vector, such as a beam, per column.

        `scales` gives the size of a typical move in each row. The structured solvers eliminate
        the vectors one by one, provided that they occur only in cones, never in the second
        factor, and that no entry under a square mixes a vector with other variables.
        """
        length, count = current.shape
        self._vector_groups.append((self._size, count, 2 * length))
        columns = self._new_columns(2 * current.size).reshape(count, length, 2).transpose(1, 0, 2)
        unit = _REAL_AND_IMAGINARY
        if scales is not None:
            unit = scales[:, None, None] * unit
        return self._named(name, Affine(current.astype(complex), ((columns, unit),)))

    def _new_columns(self, count: int) -> Array:
        self._size += count
        return np.arange(self._size - count, self._size)

    def _named(self, name: str, variable: Affine) -> Affine:
        if name in self.variables:
            raise ValueError(f"the program already has a variable named {name!r}")
        self.variables[name] = variable
        return variable

    def maximise(self, objective: Affine) -> None:
        self._objective = _real(objective)

    def non_negative(self, expression: Affine) -> None:
        """Require every entry to be at least zero."""
        self._linear.append(_real(expression))

    def cones(self, squares: list[Any], at_most: Any, times: Any = 1.0) -> None:
        """Require Σ |squares|² ≤ at_most · times, with both factors non-negative.

        The factors are scalars or vectors of n entries, for n cones. Each of `squares` is real
        or complex with n as its first axis; a single cone takes any shapes.
        """
        first = _real(at_most)
        second = _real(times)
        count = max(first.value.size, second.value.size)
        if not (first.value.size and second.value.size):
            return
        parts = [
            each if each.value.size == count else each + np.zeros(count) for each in (first, second)
        ]
        for square in map(_affine, squares):
            if count > 1 and square.value.size and square.value.shape[:1] != (count,):
                raise ValueError(
                    f"{count} cones cannot take a square of shape {square.value.shape}"
                )
            parts += [square.real, square.imag] if square.value.dtype.kind == "c" else [square]
        self._cones.append((count, [part for part in parts if part.value.size]))

    def compile(self) -> ConeForm:
        cones = tuple([(count, tuple(map(_outline, family))) for count, family in self._cones])
        pattern = _pattern(tuple(map(_outline, self._linear)), cones)
        parts = self._linear + [part for _, family in self._cones for part in family]
        values = np.empty(len(pattern.rows))
        constants = np.empty(len(pattern.row_scales))
        coefficients = [term[1] for part in parts for term in part.terms]
        for (span, shape), each in zip(pattern.spans, coefficients, strict=True):
            values[span].reshape(shape)[...] = each
        for rows, part in zip(pattern.rows_of_parts, parts, strict=True):
            constants[rows] = part.value
        gains = np.zeros(self._size)
        for columns, each in self._objective.terms:
            np.add.at(gains, columns, each)
        return ConeForm(
            offset=float(self._objective.value),
            gains=gains,
            rows=pattern.rows,
            columns=pattern.columns,
            values=values * pattern.value_scales,
            constants=constants * pattern.row_scales,
            linear=pattern.linear,
            cone_sizes=pattern.cone_sizes,
            vector_groups=tuple(self._vector_groups),
        )


# An expression without its numbers: its shape, and the shape and bytes of each term's columns.
_Outline = tuple[tuple[int, ...], tuple[tuple[tuple[int, ...], bytes], ...]]


def _outline(part: Affine) -> _Outline:
    return part.value.shape, tuple([(c.shape, c.tobytes()) for c, _ in part.terms])


class _Pattern(NamedTuple):
    linear: int
    cone_sizes: Array
    rows_of_parts: list[Array]
    spans: list[tuple[slice, tuple[int, ...]]]  # each term's triplets, and their shape
    rows: Array
    columns: Array
    row_scales: Array
    value_scales: Array


@functools.lru_cache(maxsize=1)  # consecutive steps nearly always have the same one
def _pattern(
    linear: tuple[_Outline, ...], cones: tuple[tuple[int, tuple[_Outline, ...]], ...]
) -> _Pattern:
    """`cones` has each family's count and parts."""
    top = 0
    placed = []
    sizes = []
    for shape, terms in linear:
        placed.append((np.arange(top, top + math.prod(shape)).reshape(shape), terms))
        top += math.prod(shape)
    for count, parts in cones:
        widths = [math.prod(shape) // count for shape, _ in parts]
        grid = top + np.arange(count * sum(widths)).reshape(count, -1)
        for (shape, terms), right, width in zip(parts, np.cumsum(widths), widths, strict=True):
            placed.append((grid[:, right - width : right].reshape(shape), terms))
        sizes += [sum(widths)] * count
        top += grid.size

    end = 0
    spans = []
    rows = [np.zeros(0, int)]
    columns = [np.zeros(0, int)]
    for at, terms in placed:
        for shape, data in terms:
            both = np.broadcast_arrays(at[..., None], np.frombuffer(data, int).reshape(shape))
            spans.append((slice(end, end + both[0].size), both[0].shape))
            end += both[0].size
            rows.append(both[0].ravel())
            columns.append(both[1].ravel())
    all_rows = np.concatenate(rows)
    starts = top - np.cumsum(sizes[::-1], dtype=int)
    row_scales = np.ones(top)
    row_scales[starts] = row_scales[starts + 1] = HALF_ROOT
    return _Pattern(
        linear=top - sum(sizes),
        cone_sizes=np.array(sizes, dtype=int),
        rows_of_parts=[at for at, _ in placed],
        spans=spans,
        rows=all_rows,
        columns=np.concatenate(columns),
        row_scales=row_scales,
        value_scales=row_scales[all_rows],
    )


def _affine(expression: Any) -> Affine:
    return expression if isinstance(expression, Affine) else Affine(expression)


def _real(expression: Any) -> Affine:
    affine = _affine(expression)
    if affine.value.dtype.kind == "c":
        raise TypeError("only a square may be complex; take the expression's .real")
    return affine
