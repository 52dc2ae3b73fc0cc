"""Variables beside the channels, which hold one value for each draw or one for them all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import (
    PLACE,
    DrawAxis,
    arrange,
    numbers,
    possible_axes,
    split_draws,
    stacked,
)
from fdbench.files.formats import Container
from fdbench.files.formats.variable import StoredArray, Value
from fdbench.model.arrays import frozen_array, shape_text
from fdbench.model.errors import InputError

SHARED_VARIABLE = "same_in_all_draws"  # a text that names parameters


def in_type_of(usual: Any, name: str, given: NDArray[Any]) -> Any:
    """A file's value of a field. MATLAB keeps whole numbers and truth values as doubles."""
    value = frozen_array(name, given, complex if np.iscomplexobj(usual) else float)
    narrow = value.astype(np.asarray(usual).dtype)
    if np.array_equal(narrow, value):
        value = narrow
    return value if isinstance(usual, np.ndarray) else value.item()


def read_as_shared(
    name: str, array: NDArray[Any], draws: int, axis: DrawAxis | None, container: Container
) -> list[str]:
    """A warning, if an array in the shape of one draw's value has as many parts as there are draws.

    It is refused if it has an axis that only the draws would explain.
    """
    parts = next(iter(split_draws(array.squeeze(), draws, axis)), [])
    if all(np.array_equal(part, parts[0]) for part in parts):
        return []
    if name in (container.text(SHARED_VARIABLE) or "").split():
        return []
    shape = f"{name} is {shape_text(array.shape)}"
    advice = f"if it differs between the {draws} draws, give it in full for each"
    is_vector = array.size == draws
    if container.keeps_vectors and is_vector and array.ndim > 1 and split_draws(array, draws, axis):
        raise InputError(f"{shape}, which has two readings: {advice}, and otherwise as a vector")
    return [f"{shape}, and is read as the same in all draws; {advice}"]


class PerDraw:
    """Its methods give the draws on the first axis, of length 1 if they share the value."""

    def __init__(
        self, label: str, value: Value | StoredArray, draws: int, axis: DrawAxis | None
    ) -> None:
        self.label = label
        self.draws = draws
        self._has_draws = isinstance(value, list) and len(value) == draws  # a cell for each
        self._axes = possible_axes("first" if isinstance(value, list) else axis)
        if isinstance(value, list):
            self.array = stacked(label, [numbers(label, each) for each in value])
        else:
            self.array = numbers(label, value)

    def in_shape(self, shape: tuple[int, ...]) -> NDArray[Any]:
        if not (found := self._with_shape(shape)):
            raise InputError(
                f"{self.label} is {shape_text(self.array.shape)}, but must be "
                f"{shape_text(shape)}, alone or for each of the {self.draws} draws"
            )
        return self._only(found)

    def in_shape_or_one(self, shape: tuple[int, ...]) -> NDArray[Any]:
        """One number may stand for all the entries of a draw."""
        is_one_a_draw = self.array.size == self.draws and not self._with_shape(shape)
        if self.array.size == 1 or (is_one_a_draw and self._with_shape(())):
            return self.array.ravel()
        return self.in_shape(shape)

    def in_any_size(self, usual: tuple[int, ...], exact_axes: bool) -> NDArray[Any]:
        """With as many axes as `usual`, and the file's own sizes.

        Unless the file's axes are exact, a row or column of the usual size is that, and not one
        number for each draw.
        """
        if usual == (0,) and not self.array.size:  # empty in each draw, whatever its axes
            return self.array.reshape(1, 0)
        as_usual = self._with_shape(usual)
        has_more_axes = self.array.ndim > len(usual) > 0
        by_draw = [
            _with_axes(np.moveaxis(self.array, PLACE[axis], 0), len(usual))
            for axis in self._axes
            if has_more_axes and self.array.shape[PLACE[axis]] == self.draws
        ]
        found = [each for each in by_draw if each is not None]
        if as_usual and (not exact_axes or self.draws == 1 or len(found) != 1):
            return self._only(as_usual)
        if found:
            return self._only(found)
        shared = _with_axes(self.array[None], len(usual))
        return self.in_shape(usual) if shared is None else shared

    def _with_shape(self, shape: tuple[int, ...]) -> list[NDArray[Any]]:
        choices = (
            arrange(self.array, count, shape, axis)
            for count in ({self.draws} if self._has_draws else {1, self.draws})
            for axis in self._axes
        )
        return [choice for choice in choices if choice is not None]

    def _only(self, found: list[NDArray[Any]]) -> NDArray[Any]:
        if not np.array_equal(found[0], found[-1], equal_nan=True):
            raise InputError(f"the draws of {self.label} need --read draws=first or last")
        return found[0]


def _with_axes(array: NDArray[Any], count: int) -> NDArray[Any] | None:
    """With this many axes after the first, if dropping or adding unit axes can give that."""
    sides = list(array.shape[1:])
    while len(sides) > count and 1 in sides:
        sides.remove(1)
    if len(sides) > count:
        return None
    return array.reshape(len(array), *sides, *[1] * (count - len(sides)))
