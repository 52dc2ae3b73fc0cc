"""A second-order cone program with named variables, and the plain form that solvers take."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fdbench_conic.affine import Affine, Array
from fdbench_conic.replay import as_array

HALF_ROOT = math.sqrt(0.5)
_ONE = np.ones(1)
_REAL_AND_IMAGINARY = np.array([1.0, 1.0j])


@dataclass(frozen=True)
class ConeForm:
    """A program as plain arrays, which `Program.compile` gives.

    Maximise offset + gains · x, such that the slack s = constants + G x is in a cone.

    Attributes:
        offset: The objective at x = 0.
        gains: The objective's coefficients.
        rows, columns, values: The entries of G, as triplets. Repeated ones add up.
        constants: The slack at x = 0.
        linear: So many first entries of s must be non-negative.
        cone_sizes: The lengths of the later runs of s. Each run is (a, b, y), with 2ab ≥ ‖y‖² and
            a, b ≥ 0.
        vector_groups: For each call of `Program.vectors`: its first column, the number of its
            vectors, and the number of columns of each.
    """

    offset: float
    gains: Array
    rows: Array
    columns: Array
    values: Array
    constants: Array
    linear: int
    cone_sizes: Array
    vector_groups: tuple[tuple[int, int, int], ...]

    @property
    def cone_starts(self) -> Array:
        """The index in s of each cone's first entry."""
        starts: Array = self.linear + np.cumsum(self.cone_sizes) - self.cone_sizes
        return starts

    def objective(self, x: Array) -> float:
        """Return the objective's value.

        Args:
            x: The move from the current point, such as an answer's `x`.
        """
        return self.offset + float(self.gains @ x)


class Program:
    """A second-order cone program. Its variables are declared at their current values.

    Only a square in a cone may be complex. Take `.real` of any other expression.

    Attributes:
        variables: Each variable by its name.
    """

    def __init__(self) -> None:
        self.variables: dict[str, Affine] = {}
        self._size = 0
        self._vector_groups: list[tuple[int, int, int]] = []
        self._objective = Affine(0.0)
        self._linear: list[Affine] = []
        self._cones: list[tuple[int, list[Affine]]] = []

    def scalars(self, name: str, current: Any) -> Affine:
        """Add real variables, and return them as an `Affine`.

        Args:
            name: A name that the program does not have yet.
            current: Their current values, in any shape.
        """
        value = as_array(current).astype(float)
        columns = self._new_columns(value.size).reshape(*value.shape, 1)
        return self._named(name, Affine(value, ((columns, _ONE),)))

    def vectors(self, name: str, current: Array, scales: Array | None = None) -> Affine:
        """Add complex vectors, such as beams, and return them as the columns of an `Affine`.

        The solvers `native` and `cvxopt` are fast if vectors occur only in cones, never in the
        second factor, and if no entry under a square mixes a vector with other variables. They then
        eliminate the vectors one by one. Other programs are solved densely.

        Args:
            name: A name that the program does not have yet.
            current: Their current values, as a matrix with one vector in each column.
            scales: The size of a typical move in each row. The default is 1.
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
        """Set the objective, in place of any earlier one.

        Args:
            objective: One real expression.
        """
        self._objective = _real(objective)

    def non_negative(self, expression: Affine) -> None:
        """Require every entry of an expression to be at least zero.

        Args:
            expression: A real expression of any shape.
        """
        self._linear.append(_real(expression))

    def cones(self, squares: list[Any], at_most: Any, times: Any = 1.0) -> None:
        """Require `Σ |squares|² ≤ at_most · times`, with both factors non-negative.

        Args:
            squares: A list of real or complex expressions and constants. With n cones, each has n
                as its first axis. A single cone takes any shapes.
            at_most: The first factor: a real scalar, or a vector of n entries for n cones.
            times: The second factor, in the same form.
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
        """Return the program as a `ConeForm`."""
        cones = tuple([(count, tuple(map(_outline, family))) for count, family in self._cones])
        pattern = _pattern(tuple(map(_outline, self._linear)), cones)
        parts = self._linear + [part for _, family in self._cones for part in family]
        coefficients = [term[1] for part in parts for term in part.terms]
        values = _joined(coefficients) * pattern.coefficient_scales
        constants = _joined([part.value for part in parts]).take(pattern.constant_places)
        gains: Array = np.zeros(self._size)
        if terms := self._objective.terms:
            columns = np.concatenate([columns for columns, _ in terms], axis=None)
            slopes = _joined([np.broadcast_to(each, columns.shape) for columns, each in terms])
            gains = np.bincount(columns, slopes, self._size).astype(float)
        return ConeForm(
            offset=self._objective.value.reshape(1)[0],
            gains=gains,
            rows=pattern.rows,
            columns=pattern.columns,
            values=values.take(pattern.value_places),
            constants=constants * pattern.row_scales,
            linear=pattern.linear,
            cone_sizes=pattern.cone_sizes,
            vector_groups=tuple(self._vector_groups),
        )


def _joined(arrays: list[Array]) -> Array:
    joined: Array = np.concatenate([np.zeros(0), *arrays], axis=None)
    return joined


# An expression without its numbers: its shape, and for each term the shape and bytes of its columns
# and the shape of its coefficients.
_Shape = tuple[int, ...]
_Outline = tuple[_Shape, tuple[tuple[_Shape, bytes, _Shape], ...]]


def _outline(part: Affine) -> _Outline:
    return part.value.shape, tuple([(c.shape, c.tobytes(), v.shape) for c, v in part.terms])


class _Pattern(NamedTuple):
    linear: int
    cone_sizes: Array
    rows: Array
    columns: Array
    value_places: Array  # of each triplet among all the terms' coefficients
    constant_places: Array  # of each row among all the expressions' values
    coefficient_scales: Array
    row_scales: Array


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
        grid = np.arange(top, top + count * sum(widths)).reshape(count, -1)
        left = 0
        for (shape, terms), width in zip(parts, widths, strict=True):
            placed.append((grid[:, left : left + width].reshape(shape), terms))
            left += width
        sizes += [sum(widths)] * count
        top += grid.size

    end = 0
    triplets = [np.zeros((3, 0), int)]
    for rows, terms in placed:
        for columns_shape, data, shape in terms:
            places = np.arange(end, end + math.prod(shape)).reshape(shape)
            end += places.size
            columns = np.frombuffer(data, int).reshape(columns_shape)
            block = np.empty((3, *np.broadcast(rows[..., None], columns, places).shape), int)
            block[0] = rows[..., None]
            block[1] = columns
            block[2] = places
            triplets.append(block.reshape(3, -1))
    constant_places = np.empty(top, int)
    constant_places[_joined([rows for rows, _ in placed]).astype(int)] = np.arange(top)
    rows, columns, value_places = np.concatenate(triplets, axis=1)
    cone_sizes = np.array(sizes, dtype=int)
    starts = top - np.cumsum(cone_sizes[::-1])
    row_scales = np.ones(top)
    row_scales[starts] = HALF_ROOT
    row_scales[starts + 1] = HALF_ROOT
    coefficient_scales = np.ones(end)
    coefficient_scales[value_places] = row_scales[rows]
    return _Pattern(
        linear=top - sum(sizes),
        cone_sizes=cone_sizes,
        rows=rows,
        columns=columns,
        value_places=value_places,
        constant_places=constant_places,
        coefficient_scales=coefficient_scales,
        row_scales=row_scales,
    )


def _affine(expression: Any) -> Affine:
    return expression if isinstance(expression, Affine) else Affine(expression)


def _real(expression: Any) -> Affine:
    affine = _affine(expression)
    if affine.value.dtype.kind == "c":
        raise TypeError("only a square may be complex; take the expression's .real")
    return affine
