"""The ways to read an array's axes as draws, rows and columns."""

import itertools
import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fdbench.files.formats import Container
from fdbench.files.formats.variable import StoredArray, Value, part_of
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError

log = logging.getLogger("fdbench")

DrawAxis = Literal["first", "last"]
Pieces = list[NDArray[Any]]  # a variable's array in each draw
DRAW_AXES: tuple[DrawAxis, ...] = ("first", "last")
PLACE = {"first": 0, "last": -1}  # of that axis in a shape
DRAW_AXIS_VARIABLE = "draw_axis"  # in which a file can state where its draws are
_RANGE = re.compile(r"(-?\d{1,18})?:(-?\d{1,18})?(?::([1-9]\d{0,17})?)?]")


def stated_draw_axis(container: Container) -> DrawAxis | None:
    value = container.text(DRAW_AXIS_VARIABLE)
    return next((axis for axis in DRAW_AXES if value == axis), None)


def possible_axes(stated: DrawAxis | None) -> tuple[DrawAxis, ...]:
    return (stated,) if stated else DRAW_AXES


def numbers(label: str, value: Value | StoredArray) -> NDArray[Any]:
    if isinstance(value, StoredArray):
        return value.whole()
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
    return np.moveaxis(array.reshape(stored), PLACE[axis], 0)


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
    """An option such as `draw,0,antenna,user[0:4]`: for each axis a word, or an index to pick."""

    option: str
    text: str
    words: tuple[str, str]  # for the rows and the columns

    def pick(self, label: str, array: NDArray[Any] | StoredArray) -> tuple[NDArray[Any], list[str]]:
        """The array with the indices and ranges picked, and the words of the axes that are left."""
        parts = self.text.lower().replace(" ", "").split(",")
        shape = array.shape
        if len(parts) == len(without_units(shape)) < len(shape):
            stated = iter(parts)
            parts = ["0" if side == 1 else next(stated) for side in shape]
        elif not len(shape) <= len(parts) <= 32:
            raise InputError(
                f"{self.option} names {len(parts)} axes, but {label} is {shape_text(shape)}"
            )
        sides = shape + (1,) * (len(parts) - len(shape))  # MATLAB drops trailing unit axes
        index = tuple(map(self._selection, parts, sides))
        words = [self._word(part) for part in parts if not part.isdecimal()]
        for word in words:
            if words.count(word) > 1:
                raise InputError(f"{self.option} names {word} twice")
        picked = part_of(array, index[: len(shape)])
        return picked.reshape(picked.shape + (1,) * (len(words) - picked.ndim)), words

    def _word(self, part: str) -> str:
        word = part.partition("[")[0].removesuffix("s")
        known = ("draw", *self.words, "complex")
        if word not in known:
            raise InputError.unknown(f"axis in {self.option},", word, known)
        return word

    def _selection(self, part: str, side: int) -> int | slice:
        if part.isdecimal():
            if len(part) > 18 or int(part) >= side:
                raise InputError(
                    f"{self.option} picks {part[:20]}, counted from 0, on an axis of {side}"
                )
            return int(part)
        word, bracket, rest = part.partition("[")
        if not bracket:
            return slice(None)
        if not (found := _RANGE.fullmatch(rest)):
            raise InputError(
                f"{self.option}: write a part of an axis as {word[:20]}[0:4], from 0 and without "
                f"its end, not as {part[:40]}"
            )
        start, stop, step = (None if text is None else int(text) for text in found.groups())
        chosen = range(side)[start:stop:step]
        if not chosen or max(abs(start or 0), abs(stop or 0)) > side:
            raise InputError(
                f"{self.option} picks {part[:60]}, from 0 and without its end, on an axis of {side}"
            )
        return slice(chosen.start, chosen.stop, chosen.step)

    def apply(self, label: str, array: NDArray[Any] | StoredArray) -> NDArray[Any]:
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
            array = np.asarray(parts[0] + 1j * parts[1])
            order = [x for x in order if x != "complex"]
        wanted = ("draw", *self.words)
        order = order + [word for word in wanted if word not in order]
        array = array.reshape(array.shape + (1,) * (3 - array.ndim))
        return array.transpose([order.index(word) for word in wanted])


def split_draws(array: NDArray[Any], draws: int, axis: DrawAxis | None) -> list[Pieces]:
    """Along this axis, or else along each possible one, if it has the number of several draws."""
    if draws < 2 or not array.ndim:
        return []
    moved = (np.moveaxis(array, PLACE[each], 0) for each in possible_axes(axis))
    return [list(map(np.asarray, each)) for each in moved if len(each) == draws]


def same_pieces(first: Pieces, second: Pieces) -> bool:
    return len(first) == len(second) and all(
        np.array_equal(one, other, equal_nan=True) for one, other in zip(first, second, strict=True)
    )


def only_layout(name: str, layouts: Sequence[Pieces], stated: DrawAxis | None) -> Pieces:
    """Of the ways to read a variable. A stated axis chooses the first, which has draws on it."""
    if all(same_pieces(layouts[0], other) for other in layouts[1:]):
        return layouts[0]
    if not stated:
        raise InputError(
            f"the shape of {name} does not tell whether it has the draws on its first or its last "
            f"axis, or serves them all; add a text variable {DRAW_AXIS_VARIABLE} that says 'first' "
            "or 'last', or use a cell for each draw"
        )
    log.warning(
        "%s is read with the draws on its %s axis; if it serves all the draws instead, repeat it "
        "for each",
        *(name, stated),
    )
    return layouts[0]


def cells_by_draw(name: str, value: Value, draws: int) -> list[Any]:
    """A cell array has a cell for each draw, and anything else serves them all."""
    if not isinstance(value, list):
        return [value] * draws
    if len(value) != draws:
        raise InputError(f"{name} has {len(value)} cells, but there are {draws} draws")
    return value
