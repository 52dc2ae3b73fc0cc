"""A second-order cone program with named variables, and the plain form that solvers take."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdbench_sca.affine import Affine, Array

HALF_ROOT = math.sqrt(0.5)
_ONE, _REAL_AND_IMAGINARY = np.ones(1), np.array([1.0, 1.0j])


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
        self._objective = objective

    def non_negative(self, expression: Affine) -> None:
        """Require every entry to be at least zero."""
        self._linear.append(expression)

    def cones(self, squares: list[Any], at_most: Any, times: Any = 1.0) -> None:
        """Require Σ |squares|² ≤ at_most · times, with both factors non-negative.

        The factors are scalars or vectors of n entries, for n cones. Each of `squares` is real
        or complex with n as its first axis; a single cone takes any shapes.
        """
        first, second = _affine(at_most), _affine(times)
        count = max(first.value.size, second.value.size)
        if not (first.value.size and second.value.size):
            return
        parts = [first, second]
        for square in map(_affine, squares):
            parts += [square.real, square.imag] if square.value.dtype.kind == "c" else [square]
        if count > 1:
            for place in 0, 1:
                if parts[place].value.size == 1:
                    parts[place] += np.zeros(count)
        self._cones.append((count, [part for part in parts if part.value.size]))

    def compile(self) -> ConeForm:
        placed: list[tuple[Array, Affine]] = []
        top = 0
        for expression in self._linear:
            value = expression.value
            placed.append((np.arange(top, top + value.size).reshape(value.shape), expression))
            top += value.size
        linear = top
        sizes: list[int] = []
        for count, parts in self._cones:
            widths = [part.value.size // count for part in parts]
            size = sum(widths)
            grid = np.arange(top, top + count * size).reshape(count, size)
            left = 0
            for part, width in zip(parts, widths, strict=True):
                placed.append((grid[:, left : left + width].reshape(part.value.shape), part))
                left += width
            sizes += [size] * count
            top += count * size

        entries = sum([at.size * c.shape[-1] for at, part in placed for c, _ in part.terms])
        rows, columns = np.empty((2, entries), dtype=np.int64)
        values, constants = np.empty(entries), np.empty(top)
        end = 0
        for at, part in placed:
            constants[at] = part.value
            for term_columns, coefficients in part.terms:
                shape = (*at.shape, term_columns.shape[-1])
                span = slice(end, end := end + at.size * shape[-1])
                rows[span].reshape(shape)[...] = at[..., None]
                columns[span].reshape(shape)[...] = term_columns
                values[span].reshape(shape)[...] = coefficients

        gains = np.zeros(self._size)
        for term_columns, coefficients in self._objective.terms:
            np.add.at(gains, term_columns, coefficients)
        form = ConeForm(
            offset=float(self._objective.value),
            gains=gains,
            rows=rows,
            columns=columns,
            values=values,
            constants=constants,
            linear=linear,
            cone_sizes=np.array(sizes, dtype=np.int64),
            vector_groups=tuple(self._vector_groups),
        )
        row_scales, starts = np.ones(top), form.cone_starts
        row_scales[starts] = row_scales[starts + 1] = HALF_ROOT
        constants *= row_scales
        values *= row_scales[rows]
        return form


def _affine(expression: Any) -> Affine:
    return expression if isinstance(expression, Affine) else Affine(expression)
