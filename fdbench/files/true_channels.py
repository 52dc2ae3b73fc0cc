"""A file of true channels: one or more for each draw, in the shapes of the problem's own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.api.options import options_of
from fdbench.files.axes import (
    DRAW_AXIS_VARIABLE,
    DrawAxis,
    numbers,
    possible_axes,
    stated_draw_axis,
    without_units,
)
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.files.interface import FileFlags, naming_the_file
from fdbench.files.models import files_of
from fdbench.files.normalised_flag import stated_flag
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError
from fdbench.model.problem import BaseProblem
from fdbench.model.units import is_normalised

ENDING = "_true"  # of the variables, in a file that holds the estimates too

Arrays = dict[str, NDArray[Any]]


def read_true_channels(path: Path, problem: BaseProblem, read: Mapping[str, Any]) -> Arrays:
    """By the fields that they replace, each draws × true channels × the field's shape.

    Of the options of --read, it takes those that say nothing of a single variable.
    """
    flags = FileFlags(**{key: read[key] for key in read.keys() & options_of(FileFlags).keys()})
    container = Container(path, flags.max_mb, flags.order)
    shapes = {
        name: getattr(problem, name).shape
        for name in files_of(problem).channel_fields(problem)
        if getattr(problem, name).size
    }
    with naming_the_file(path):
        if stated_flag(container) and not is_normalised(problem):
            raise InputError("its channels are normalised, but those of the problems are not")
        if container.lacks_axis_order and not flags.order:
            raise InputError(
                "it is plain HDF5, which does not say in which order its axes are; save the true "
                "channels as .npz or .mat"
            )
        axis = stated_draw_axis(container) or flags.draws
        return _by_draw(_arrays(container, list(shapes)), shapes, axis)


def _arrays(container: Container, names: list[str]) -> Arrays:
    for ending in ENDING, "":
        found = {name: container.get(name + ending) for name in names}
        arrays = {
            name: _finite_numbers(name + ending, value)
            for name, value in found.items()
            if value is not None
        }
        if arrays:
            return arrays
    wanted = ", ".join(name + ENDING for name in names)
    raise InputError(f"it has no true channels; name them {wanted}, or the same without {ENDING}")


def _finite_numbers(label: str, value: Value) -> NDArray[Any]:
    if isinstance(value, list):
        raise InputError(f"{label} is a cell array; join its cells along a last axis, with cat")
    array = numbers(label, value)
    if not np.isfinite(array).all():
        raise InputError(f"{label} has values that are not finite")
    return array


def _by_draw(
    arrays: Arrays, shapes: Mapping[str, tuple[int, ...]], stated: DrawAxis | None
) -> Arrays:
    readings = []
    for axis in possible_axes(stated):
        fitting = {
            name: arranged
            for name, array in arrays.items()
            if (arranged := _arranged(array, shapes[name], axis)) is not None
        }
        if len(fitting) == len(arrays) and len({each.shape[:2] for each in fitting.values()}) == 1:
            readings.append(fitting)
    if not readings:
        found = "; ".join(
            f"{name} is {shape_text(array.shape)} for {shape_text(shapes[name])}"
            for name, array in arrays.items()
        )
        where = {None: "first or last", "first": "first", "last": "last"}[stated]
        raise InputError(
            f"its true channels do not fit the problem's ({found}). Each needs the problem's "
            f"shape, and the same draws on its {where} axis"
        )
    if not all(np.array_equal(readings[0][name], readings[-1][name]) for name in arrays):
        raise InputError(
            "its draws could be on the first or the last axis; add the text variable "
            f"{DRAW_AXIS_VARIABLE}, with the value first or last"
        )
    return readings[0]


def _arranged(array: NDArray[Any], shape: tuple[int, ...], axis: DrawAxis) -> NDArray[Any] | None:
    """The axis of the draws is outermost, and that of a draw's true channels is next to it."""
    if axis == "last":
        arranged = _arranged(array.T, shape[::-1], "first")
        return None if arranged is None else np.moveaxis(arranged.T, (-1, -2), (0, 1))
    for outer in range(3):
        if array.size and without_units(array.shape[outer:]) == without_units(shape):
            draws, count = (*array.shape[:outer], 1, 1)[:2]
            return array.reshape(draws, count, *shape)
    return None
