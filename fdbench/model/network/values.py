"""The checks of a network's arrays. One value may stand for all, and a vector may be a column."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.model.arrays import frozen_array, require_shape, shape_text
from fdbench.model.errors import InputError


def flags(name: str, given: Any) -> NDArray[np.bool_]:
    values = frozen_array(name, given, float)
    if ((values != 0) & (values != 1)).any():
        raise InputError(f"{name} must hold only 0 and 1")
    return values.astype(bool)


def whole_numbers(name: str, given: Any, least: int, greatest: int) -> NDArray[np.int_]:
    values = _vector(name, frozen_array(name, given, float))
    if (values % 1).any() or not least <= values.min() <= values.max() <= greatest:
        raise InputError(f"{name} must be whole numbers from {least} to the limit of {greatest}")
    return values.astype(int)


def _vector(name: str, values: NDArray[Any]) -> NDArray[Any]:
    if not values.size or values.squeeze().ndim > 1:
        raise InputError(f"{name} is {shape_text(values.shape)}, but must be a list of numbers")
    return values.ravel()


def one_for_each(name: str, values: NDArray[Any], count: int, what: str) -> NDArray[Any]:
    vector = _vector(name, values)
    if len(vector) not in (1, count):
        raise InputError(
            f"{name} has {len(vector)} values, but must have {count} (one for each {what}), or one"
        )
    return np.resize(vector, count)


def square(name: str, values: NDArray[Any], side: int, what: str) -> NDArray[Any]:
    if values.size == 1:
        return np.full((side, side), values.item())
    require_shape(name, values, (side, side), f"{what} x {what}, or one value for all")
    return values
