"""The ways to read an array's axes as draws, rows and columns."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fdbench.files.containers.variable import Value
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError

DrawAxis = Literal["first", "last"]
DRAW_AXES: tuple[DrawAxis, ...] = ("first", "last")


def numbers(label: str, value: Value) -> NDArray[Any]:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc":
        raise InputError(f"{label} is not an array of numbers")
    return value


def stacked(label: str, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The cells of a cell array along a new first axis."""
    shapes = list(dict.fromkeys(array.shape for array in arrays))
    if len(shapes) != 1:
        found = " and ".join(map(shape_text, shapes[:3])) or "missing"
        raise InputError(f"the cells of {label} are {found}, so they are not draws of one cell")
    return np.stack(arrays)


def without_units(shape: Sequence[int]) -> tuple[int, ...]:
    return tuple(side for side in shape if side != 1)


def arrange(
    array: NDArray[Any], draws: int, shape: Sequence[int], axis: DrawAxis
) -> NDArray[Any] | None:
    """The array as draws × shape, if it is that with any unit axes added or dropped."""
    stored = (draws, *shape) if axis == "first" else (*shape, draws)
    if without_units(array.shape) != without_units(stored) and (array.size or math.prod(stored)):
        return None
    return np.moveaxis(array.reshape(stored), 0 if axis == "first" else -1, 0)


def matrix_readings(
    shape: Sequence[int], axis: DrawAxis | None, exact: bool
) -> Iterator[tuple[int, int, int]]:
    """Each (draws, rows, columns) that the shape could be. With no axis, it is a single draw."""
    slots = 2 if axis is None or (exact and len(shape) == 2) else 3
    sides = tuple(shape) if exact else without_units(shape)
    if exact and len(sides) != slots:
        return
    for places in itertools.combinations(range(slots), len(sides)):
        filled = [sides[places.index(slot)] if slot in places else 1 for slot in range(slots)]
        draws = 1 if slots == 2 else filled.pop(0 if axis == "first" else -1)
        yield draws, filled[0], filled[1]


@dataclass(frozen=True)
class StatedAxes:
    """An option such as `draw,0,antenna,user`: a word or an index to pick for each axis."""

    option: str
    text: str
    words: tuple[str, str]  # for the rows and the columns

    @property
    def parts(self) -> list[str]:
        return [part.strip().lower().removesuffix("s") for part in self.text.split(",")]

    def pick(self, label: str, array: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
        """The array with the indices picked, and the words of the axes that are left."""
        parts, known = self.parts, ("draw", *self.words, "complex")
        if len(parts) == len(without_units(array.shape)) < array.ndim:
            array = array.squeeze()
        if not array.ndim <= len(parts) <= 32:
            raise InputError(
                f"{self.option} names {len(parts)} axes, but {label} is {shape_text(array.shape)}"
            )
        # MATLAB drops trailing unit axes.
        array = array.reshape(array.shape + (1,) * (len(parts) - array.ndim))
        for part, side in zip(parts, map(int, array.shape), strict=True):
            if part.isdecimal() and (len(part) > 18 or int(part) >= side):
                raise InputError(
                    f"{self.option} picks {part[:20]}, counted from 0, on an axis of {side}"
                )
            if not part.isdecimal() and part not in known:
                raise InputError.unknown(f"axis in {self.option},", part, known)
            if part in known and parts.count(part) > 1:
                raise InputError(f"{self.option} names {part} twice")
        picked = array[(*(int(part) if part.isdecimal() else slice(None) for part in parts), ...)]
        return picked, [part for part in parts if part in known]

    def apply(self, label: str, array: NDArray[Any]) -> NDArray[Any]:
        """The array as draws × rows × columns."""
        return self.ordered(label, *self.pick(label, array))

    def ordered(self, label: str, array: NDArray[Any], order: list[str]) -> NDArray[Any]:
        """An array whose axes have these words, as draws × rows × columns."""
        if len(set(order)) < len(order):
            raise InputError(f"the cells and the axes of {label} name an axis twice")
        if "complex" in order:
            parts = np.moveaxis(array, order.index("complex"), 0)
            if len(parts) != 2 or array.dtype.kind == "c":
                raise InputError(
                    f"the axis `complex` of {label} must hold two real numbers: the real part and "
                    "the imaginary part"
                )
            array, order = (
                np.asarray(parts[0] + 1j * parts[1]),
                [x for x in order if x != "complex"],
            )
        wanted = ("draw", *self.words)
        order = order + [word for word in wanted if word not in order]
        array = array.reshape(array.shape + (1,) * (3 - array.ndim))
        return array.transpose([order.index(word) for word in wanted])
