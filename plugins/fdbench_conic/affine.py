"""Arrays of affine expressions, with NumPy's broadcasting."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench_conic.replay import as_array

Array = NDArray[Any]
# Columns and their coefficients. Both broadcast to the expression's shape plus one last axis,
# which is summed over.
Term = tuple[Array, Array]


class Affine:
    """An array of affine expressions, real or complex: value + Σ coefficient · x[column].

    x is the move away from the point that the variables were declared at, so `value` is the
    expression at that point and no large constants cancel inside a solver.

    Expressions can be added, subtracted and indexed, and multiplied or divided by constants, with
    NumPy's broadcasting. `matrix @ expression` takes a constant matrix and a matrix of expressions.
    `Affine(value)` is a constant, and `Program` makes variables.

    Args:
        value: The array of values at the current point.
        terms: Pairs of columns and their coefficients. Both broadcast to the shape of `value` plus
            one last axis, which is summed over.
    """

    __slots__ = ("terms", "value")
    __array_ufunc__ = None  # makes `array * affine` come here

    def __init__(self, value: Any, terms: tuple[Term, ...] = ()) -> None:
        self.value: Array = as_array(value)
        self.terms = terms

    def at(self, x: Array) -> Array:
        """Return the expression's value at a solver's answer.

        Args:
            x: The answer's `x`.
        """
        total: Array = self.value
        for columns, coefficients in self.terms:
            total = total + (coefficients * x[columns]).sum(axis=-1)
        return total

    def __add__(self, other: Any) -> "Affine":
        if isinstance(other, Affine):
            return Affine(self.value + other.value, self.terms + other.terms)
        return Affine(self.value + other, self.terms)

    __radd__ = __add__

    def __neg__(self) -> "Affine":
        return Affine(-self.value, tuple([(c, -v) for c, v in self.terms]))

    def __sub__(self, other: Any) -> "Affine":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Affine":
        return (-self).__add__(other)

    def __mul__(self, factor: Any) -> "Affine":
        if isinstance(factor, Affine):
            raise TypeError("the product of two expressions is not affine; state it as a cone")
        per_entry = factor if isinstance(factor, float) else as_array(factor)[..., None]
        terms = tuple([(c, v * per_entry) for c, v in self.terms])
        return Affine(self.value * factor, terms)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Affine":
        return self.__mul__(1.0 / divisor)

    def __rmatmul__(self, matrix: Array) -> "Affine":
        """A constant matrix times a matrix of expressions."""
        length, vectors = self.value.shape
        terms = []
        for columns, coefficients in self.terms:
            # Coefficients that all the vectors share stay shared.
            shared = coefficients.ndim == 1 or coefficients.shape[-2] == 1
            spread = _filled(coefficients, (length, 1 if shared else vectors))
            product = matrix[:, None, :, None] * spread.transpose(1, 0, 2)
            by_vector = _filled(columns, (length, vectors)).transpose(1, 0, 2).reshape(vectors, -1)
            terms.append((by_vector, product.reshape(len(matrix), spread.shape[1], -1)))
        return Affine(matrix @ self.value, tuple(terms))

    def __getitem__(self, index: Any) -> "Affine":
        whole = (*index, slice(None)) if isinstance(index, tuple) else (index, slice(None))
        return Affine(
            self.value[index], tuple([(c[whole], v[whole]) for c, v in self._full_terms()])
        )

    @property
    def real(self) -> "Affine":
        """The real part."""
        return Affine(self.value.real, tuple([(c, v.real) for c, v in self.terms]))

    @property
    def imag(self) -> "Affine":
        """The imaginary part."""
        return Affine(self.value.imag, tuple([(c, v.imag) for c, v in self.terms]))

    def sum(self) -> "Affine":
        """Return the sum of all entries."""
        return Affine(
            self.value.sum(), tuple([(c.ravel(), v.ravel()) for c, v in self._full_terms()])
        )

    def spread(self, places: Array, size: int) -> "Affine":
        """Return a longer vector, with this vector's entries at some places and zeros elsewhere.

        Args:
            places: The index that each entry gets.
            size: The length of the result.
        """
        if len(places) == size and (size < 2 or (places[1:] > places[:-1]).all()):
            return self
        if not len(places):
            return Affine(np.zeros(size))
        source = np.zeros(size, dtype=int)
        present = np.zeros(size)
        source[places] = np.arange(len(places))
        present[places] = 1.0
        return self[source] * present

    def _full_terms(self) -> list[Term]:
        shape = self.value.shape
        return [(_filled(c, shape), _filled(v, shape)) for c, v in self.terms]


def _filled(array: Array, shape: tuple[int, ...]) -> Array:
    if array.shape[:-1] == shape:
        return array
    if type(array) is not np.ndarray:
        return np.broadcast_to(array, (*shape, array.shape[-1]))
    full = np.empty((*shape, array.shape[-1]), array.dtype)  # quicker than `broadcast_to`
    full[...] = array
    return full
