"""Find the draws and phases in a solution file, from a table of its variables' shapes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import (
    DrawAxis,
    Pieces,
    arrange,
    cells_by_draw,
    numbers,
    only_layout,
    same_pieces,
    split_draws,
    without_units,
)
from fdbench.files.formats.variable import Value
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError
from fdbench.model.power_limits import POWER_TOLERANCE

Shape = tuple[int, ...]


@dataclass(frozen=True)
class PhaseVariable:
    """A variable of a solution that has a value in each phase."""

    shape: Shape  # in one phase
    short_shape: Shape | None = None  # that it may have instead
    is_optional: bool = False
    may_serve_draws: bool = False  # one value may serve all the draws
    may_serve_phases: bool = False  # likewise
    is_order: bool = False  # of decoding, which may count from 1

    def fitted(self, array: NDArray[Any], phases: int) -> NDArray[Any] | None:
        """One draw's array as phases × shape, if it is that with any unit axes added or dropped."""
        for shape in self.shape, self.short_shape or self.shape:
            for count in (phases, 1) if self.may_serve_phases else (phases,):
                if (found := arrange(array, count, shape, "first")) is not None:
                    found = found if count == phases else found.repeat(phases, axis=0)
                    counts_from_one = self.is_order and found.size and found.min() == 1
                    return found - 1 if counts_from_one else found
        return None


SolutionShapes = Mapping[str, PhaseVariable]
_Given = Mapping[str, NDArray[Any] | Pieces]  # a list has the cells of a cell array


class _Reading(NamedTuple):
    axis: DrawAxis
    tau: Pieces
    # For each variable, the layouts that fit. One with an axis of draws comes first.
    layouts: dict[str, list[Pieces]]
    exactness: tuple[bool, ...]  # whether `w`, and `modes`, have all the axes of this reading


def variables_by_draw(
    values: Mapping[str, Value], table: SolutionShapes, stated: DrawAxis | None
) -> tuple[list[dict[str, NDArray[Any]] | None], DrawAxis]:
    """Each draw's arrays, or None where its tau is empty. Also gives the axis of the draws."""
    if not isinstance(values["tau"], list) and not numbers("tau", values["tau"]).size:
        return [None], stated or "last"
    given = {
        name: [numbers(name, each) for each in value]
        if isinstance(value, list)
        else numbers(name, value)
        for name, value in values.items()
    }
    readings = list(_readings(given, table, stated))
    if not readings:
        raise _mismatch(given, table)
    # With unit axes dropped, several phases of one draw look like one phase of several draws.
    if stated:
        readings = [each for each in readings if all(map(_fits_block, each.tau))] or readings
    most_exact = max(each.exactness for each in readings)
    readings = [each for each in readings if each.exactness == most_exact]
    first = readings[0]
    layouts = {
        name: [layout for each in readings for layout in each.layouts[name]]
        for name in first.layouts
    }
    if not all(same_pieces(first.tau, each.tau) for each in readings):
        if stated:
            raise InputError("its phases cannot be told from its draws; use cell arrays")
        layouts = {"tau": [each.tau for each in readings]}
    columns = {name: only_layout(name, found, stated) for name, found in layouts.items()}
    draws: list[dict[str, NDArray[Any]] | None] = []
    for draw, tau in enumerate(first.tau):
        arrays = {
            name: column[draw]
            for name, column in columns.items()
            if column[draw].size or not table[name].is_optional
        }
        draws.append({"tau": tau, **arrays} if tau.size else None)
    return draws, first.axis


def _readings(given: _Given, table: SolutionShapes, stated: DrawAxis | None) -> Iterator[_Reading]:
    cell_arrays = [value for value in given.values() if isinstance(value, list)]
    if cell_arrays:
        counts = {len(cell_arrays[0])}
    else:
        counts = {1, *(side for array in given.values() for side in np.shape(array) if side)}
    for draws in sorted(counts):
        may_share = draws == 1 or bool(cell_arrays)
        for axis in (stated,) if stated else ("last", "first"):
            for lengths in _splits("tau", given["tau"], draws, axis, may_share=True):
                if any(len(without_units(each.shape)) > 1 for each in lengths if each.size):
                    continue
                tau = [each.ravel() for each in lengths]
                reading = _reading(given, table, tau, axis, may_share)
                if reading and (may_share or not _is_one_block(given["tau"], reading)):
                    yield reading


def _reading(
    given: _Given, table: SolutionShapes, tau: Pieces, axis: DrawAxis, may_share: bool
) -> _Reading | None:
    layouts = {}
    for name, variable in table.items():
        value = given.get(name, np.zeros(0))
        splits = _splits(name, value, len(tau), axis, may_share or variable.may_serve_draws)
        layouts[name] = [
            found for each in splits if (found := _fitted(variable, each, tau)) is not None
        ]
        if not layouts[name]:
            return None
    exactness = (_has_all_axes(given.get(name), layouts[name][0], axis) for name in ("w", "modes"))
    return _Reading(axis, tau, layouts, tuple(exactness))


def _splits(
    name: str, value: NDArray[Any] | Pieces, draws: int, axis: DrawAxis, may_share: bool
) -> Iterator[Pieces]:
    if isinstance(value, list):
        yield cells_by_draw(name, value, draws)
        return
    yield from split_draws(value.squeeze(), draws, axis)
    if may_share or not value.size:
        yield [value] * draws


def _fitted(variable: PhaseVariable, pieces: Pieces, tau: Pieces) -> Pieces | None:
    fitted = []
    for piece, lengths in zip(pieces, tau, strict=True):
        is_absent = not lengths.size or (variable.is_optional and not piece.size)
        array = np.zeros(0) if is_absent else variable.fitted(piece, lengths.size)
        if array is None:
            return None
        fitted.append(array)
    return fitted


def _has_all_axes(value: object, pieces: Pieces, axis: DrawAxis) -> bool:
    if not isinstance(value, np.ndarray) or not value.size or not pieces:
        return False
    draws = len(pieces)
    one = pieces[0].shape
    with_draws = (draws, *one) if axis == "first" else (*one, draws)
    return value.shape == with_draws or (draws == 1 and value.shape == one)


def _is_one_block(tau: NDArray[Any] | Pieces, reading: _Reading) -> bool:
    """Whether lengths that add up to one block were taken for one draw each."""
    is_split = np.size(tau) == len(reading.tau) and reading.tau[0].size == 1
    return is_split and not any(reading.exactness) and _fits_block(tau)


def _fits_block(tau: NDArray[Any] | Pieces) -> bool:
    return bool(np.real(tau).sum() <= 1 + POWER_TOLERANCE)


def _mismatch(given: _Given, table: SolutionShapes) -> InputError:
    needs = ["tau as J"]
    for name, variable in table.items():
        is_needed = not variable.is_optional and math.prod(variable.shape) > 0
        if is_needed and name not in given:
            return InputError(f"it has no {name}")
        if name in given:
            needs.append(f"{name} as J x {' x '.join(map(str, variable.shape))}")
    found = []
    for name, value in given.items():
        arrays = value if isinstance(value, list) else [value]
        shapes = list(dict.fromkeys(shape_text(each.shape) for each in arrays))
        verb = "has cells of" if isinstance(value, list) else "is"
        found.append(f"{name} {verb} {' and '.join(shapes[:3])}")
    return InputError(
        f"{', '.join(found)}; but with J phases, a draw needs {', '.join(needs[:-1])} and "
        f"{needs[-1]}"
    )
