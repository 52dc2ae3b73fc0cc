"""Array types, and the one place where outside values become checked arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.model.errors import InputError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def frozen_array(name: str, value: object, dtype: type) -> NDArray[Any]:
    """A read-only copy of `value`, which must be finite numbers that fit `dtype`."""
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


def shape_text(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "a scalar"


def require_shape(name: str, array: NDArray[Any], shape: tuple[int, ...], meaning: str) -> None:
    if array.shape != shape:
        raise InputError(
            f"{name} is {shape_text(array.shape)}, but must be {shape_text(shape)} ({meaning})"
        )
