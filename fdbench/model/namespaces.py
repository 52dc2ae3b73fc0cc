"""The array API over NumPy, PyTorch and JAX. It imports only the first of them."""

import sys
from typing import Any

import numpy as np

Array = Any  # of NumPy, PyTorch or JAX


def _is_tensor(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def namespace_of(value: object) -> Any:
    """The module with an array's functions. PyTorch's own has all that the rates need."""
    if isinstance(value, np.ndarray):
        return np
    if _is_tensor(value):
        return sys.modules["torch"]
    return getattr(value, "__array_namespace__", lambda: np)()


def like(array: Array, value: Any) -> Array:
    """`value` in the library and on the device of `array`. It keeps its gradient."""
    if _is_tensor(array):
        own = value if _is_tensor(value) else np.require(value, requirements=["C", "W"])
        return sys.modules["torch"].as_tensor(own, device=array.device)
    return namespace_of(array).asarray(value)


def as_type(array: Array, dtype: Any) -> Array:
    return array.to(dtype) if _is_tensor(array) else array.astype(dtype)


def on_host(value: Any) -> Any:
    """What NumPy can read, without a gradient."""
    return value.detach().cpu() if _is_tensor(value) else value


def triangular_factor(matrices: Array) -> Array:
    """R of the QR factorisation. A gradient also needs Q, which NumPy can skip."""
    xp = namespace_of(matrices)
    return xp.linalg.qr(matrices, mode="r") if xp is np else xp.linalg.qr(matrices)[1]
