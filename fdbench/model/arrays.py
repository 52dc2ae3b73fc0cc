"""Array types, and the one place where outside values become checked arrays."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.model.errors import InputError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MAX_ENTRIES = 2**26  # of one array: a gigabyte of complex numbers
_MAX_AXES = 64


def entry_count(value: object) -> int:
    """How many numbers `value` would hold as an array, found without making one."""
    count = 1
    for _ in range(_MAX_AXES):
        if isinstance(shape := getattr(value, "shape", None), tuple):
            return count * int(math.prod(shape))
        if isinstance(value, str | bytes) or not isinstance(value, Sequence):
            break
        if not value:
            return 0
        count *= len(value)
        value = value[0]
    return count


def frozen_array(name: str, value: object, dtype: type) -> NDArray[Any]:
    """A read-only copy of `value`, which must be finite numbers that fit `dtype`."""
    if (value.size if type(value) is np.ndarray else entry_count(value)) > MAX_ENTRIES:
        raise InputError(f"{name} is past the limit of {MAX_ENTRIES:,} numbers")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not an array of numbers") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} is not an array of numbers")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has values that are not finite (NaN or Inf)")
    if array.dtype.kind == "c" and dtype is not complex:
        if array.imag.any():
            raise InputError(f"{name} must be real")
        array = array.real
    array = np.array(array, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def shape_text(shape: tuple[int | str, ...]) -> str:
    return " x ".join(map(str, shape)) or "a scalar"


def require_shape(
    name: str, array: NDArray[Any], shape: tuple[int | str, ...], meaning: str
) -> None:
    """A letter in `shape` stands for a side of any size."""

    def fits(sides: tuple[int, ...]) -> bool:
        pairs = zip(shape, sides, strict=True)
        return all(isinstance(wanted, str) or wanted == side for wanted, side in pairs)

    advice = ""
    if array.ndim == len(shape):
        if fits(array.shape):
            return
        if reordered := next(filter(fits, itertools.permutations(array.shape)), None):
            shape = reordered
            advice = "; it seems to be transposed"
    raise InputError(
        f"{name} is {shape_text(array.shape)}, but must be {shape_text(shape)} ({meaning}){advice}"
    )


def power(values: Complexes) -> Reals:
    return values.real**2 + values.imag**2


def plain(value: Any) -> Any:
    """NumPy's arrays and numbers as Python's own."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
