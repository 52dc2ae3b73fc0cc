"""What a formula and a constraint share: how the method is recognised, and its result checked."""

import inspect
from typing import Any

import numpy as np

from fdbench.model.errors import InputError
from fdbench.model.problem import defines


def finite_numbers(what: str, given: Any) -> list[float]:
    """One number, or the entries of an array. A comparison's truth value is refused."""
    try:
        array = np.asarray(given)
    except ValueError:  # its rows differ in length
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must be a real number or an array of them, not {given!r:.60}")
    is_finite = np.isfinite(array)
    if not is_finite.all():
        raise InputError(f"{what} is not finite: it gives {array[~is_finite][0]}")
    return list(array.astype(float).ravel().tolist())


def method_arguments(cls: type, name: str) -> list[inspect.Parameter] | None:
    """Those of a method that a caller must give. None if the name is not that of a method."""
    owner = next(base for base in cls.__mro__ if defines(base, name))
    method = vars(owner).get(name)
    function = getattr(method, "__func__", method)
    if not inspect.isfunction(function):
        return None
    parameters = list(inspect.signature(function).parameters.values())
    given = parameters if isinstance(method, staticmethod) else parameters[1:]
    return [
        each for each in given if each.default is each.empty and each.kind < each.VAR_POSITIONAL
    ]


def is_quantities(argument: inspect.Parameter) -> bool:
    return argument.name.strip("_") == "quantities" or "Quantities" in str(argument.annotation)
