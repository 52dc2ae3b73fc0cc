"""What a formula and a constraint share: how the method is recognised, and its result checked."""

import dis
import inspect
import itertools
from types import CodeType
from typing import Any

import numpy as np

from fdbench.model.errors import InputError
from fdbench.model.problem import defines

MEMBERS = "rates", "powers", "rate_at", "power_through", "radar_sinr"  # of Quantities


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


def takes_quantities(cls: type, name: str, argument: inspect.Parameter) -> bool:
    """Whether a method's argument has that name or type, or the method reads a member of one."""
    is_named = argument.name.strip("_") == "quantities" or "Quantities" in str(argument.annotation)
    return is_named or _reads_member(getattr(cls, name).__code__, argument.name)


def _reads_member(code: CodeType, variable: str) -> bool:
    pairs = itertools.pairwise(dis.get_instructions(code))
    for loading, reading in pairs:
        loaded = (
            loading.argval[-1]
            if isinstance(loading.argval, tuple) and loading.argval
            else loading.argval
        )
        if loaded == variable and reading.argval in MEMBERS:
            return True
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return any(_reads_member(each, variable) for each in inner)
