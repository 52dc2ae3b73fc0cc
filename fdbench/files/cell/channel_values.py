"""From a file's variable to one channel: cell arrays and stated axes."""

from typing import Any

import numpy as np

from fdbench.files.axes import StatedAxes, numbers, stacked, without_units
from fdbench.files.cell.channel_shapes import Channel
from fdbench.files.cell.read_options import AXIS_WORDS, ReadOptions
from fdbench.files.formats.variable import StoredArray, Value
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError


def channel_from(
    name: str, label: str, value: Value | StoredArray, options: ReadOptions
) -> Channel:
    axes = options.axes.get(name)
    cells = options.cell_axes.get(name)
    if (cell := options.cells.get(name)) is not None:
        if not isinstance(value, list) or cell >= len(value):
            raise InputError(f"{label} has no cell {cell}, counted from 0")
        value = value[cell]
    if not isinstance(value, list):
        if cells:
            raise InputError(f"{cells.option} is given, but {label} is not a cell array")
        if axes is None:
            return Channel(label, numbers(label, value))
        array = value if isinstance(value, StoredArray) else numbers(label, value)
        return Channel(label, axes.apply(label, array), "all")

    shape = getattr(value, "shape", (len(value),))
    if cells is None and len(without_units(shape)) > 1:
        raise InputError(
            f"{label} is a {shape_text(shape)} cell array; say what its axes are, with a word or "
            f"an index from 0 for each, as in --read {name}.cells=draw,{AXIS_WORDS[name][1]} or "
            f"--read {name}.cells=draw,0"
        )
    places = np.arange(len(value))
    order = ["draw"]
    if cells:
        places, order = cells.pick(label, places.reshape(shape, order="F"))
    try:
        array = stacked(label, [numbers(label, value[place]) for place in places.ravel()])
    except InputError as error:
        raise InputError(f"{error}; --read {name}.cell=0 takes the first") from None
    if axes is None and order in ([], ["draw"]):
        return Channel(label, array, "draws") if order else Channel(label, array[0])
    return Channel(label, _from_stated_cells(name, label, array, places.shape, order, axes), "all")


def _from_stated_cells(
    name: str,
    label: str,
    cells: Any,
    shape: tuple[int, ...],
    order: list[str],
    axes: StatedAxes | None,
) -> Any:
    """`cells` has the cells along its first axis, and `order` names the axes of `shape`."""
    if axes is None:  # each cell is then a vector along the axis that is left, or one number
        left = [word for word in AXIS_WORDS[name] if word not in order]
        if len(without_units(cells.shape[1:])) > len(left):
            raise InputError(
                f"each cell of {label} is {shape_text(cells.shape[1:])}; name those axes with "
                f"--read {name}.axes=..."
            )
        cells = cells.reshape(len(cells), -1) if len(left) < 2 else cells
        axes = StatedAxes(f"{name}.cells", ",".join(left) or "0", AXIS_WORDS[name])
    picked = [axes.pick(label, cell) for cell in cells]
    array = np.stack([cell for cell, _ in picked])
    inner = picked[0][1]
    if order == ["draw"] and "draw" in inner:  # each cell holds several draws
        return np.concatenate([axes.ordered(label, cell, inner) for cell in array])
    return axes.ordered(label, array.reshape(shape + array.shape[1:]), order + inner)
