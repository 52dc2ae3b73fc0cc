"""What a step's code reads beside its point and goal. A replay holds while that is unchanged."""

import dis
import functools
import sys
from collections.abc import Hashable, Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

import fdbench
from fdbench_conic.replay import NotRecordableError
from fdbench_sca.design import Design
from fdbench_sca.goals import MaxMin, SumRate

# What these packages define gives the same for the same arguments, but for the names below.
_LIBRARIES = {"numpy", "scipy", "fdbench", "fdbench_conic", "fdbench_sca", "builtins", "abc"}
_LIBRARIES |= {"math", "cmath", "functools", "itertools", "operator", "_operator", "typing"}
_WITH_EFFECTS = {"random", "rvs", "print", "breakpoint", "open", "input", "eval", "exec", "globals"}
_WITH_EFFECTS |= {"load", "loadtxt", "loadmat", "save", "savez", "savetxt", "savemat"}
_SCALARS = int, float, complex, str, bytes, type(None), np.number, np.bool_
_UNCHANGING = Design, MaxMin, SumRate


def frozen(name: str, value: Any) -> Hashable:
    """A copy to compare with, of a number, a text, an array or a tuple of them."""
    if isinstance(value, _SCALARS):
        return type(value).__name__, value
    if isinstance(value, _UNCHANGING):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.dtype, value.tobytes()
    if isinstance(value, tuple):
        return tuple([frozen(name, item) for item in value])
    raise NotRecordableError(f"it reads {name}, a {type(value).__name__} that could change")


class StepInputs:
    """The globals, closures and class attributes that a class's methods name, and so on from those.

    Raises NotRecordableError for anything whose changes it could not notice.
    """

    def __init__(self, cls: type, methods: set[str]) -> None:
        self._names = set(methods)  # all that occur in the code so far
        self._owners: list[type | ModuleType] = []  # whose attributes they may be
        self._functions: set[FunctionType] = set()
        self._readers: dict[Hashable, tuple[str, Any]] = {}
        self._follow(cls.__name__, cls)
        followed = None
        while followed != (len(self._names), len(self._owners)):
            followed = len(self._names), len(self._owners)
            for owner in list(self._owners):
                for name in self._names & vars(owner).keys():
                    self._watch(name, vars(owner), owner)

    def current(self) -> list[Hashable]:
        return [frozen(name, read()) for name, read in self._readers.values()]

    def _watch(self, name: str, namespace: Mapping[str, Any], owner: Hashable) -> None:
        if not self._follow(name, namespace[name]):
            self._readers[owner, name] = name, functools.partial(namespace.get, name)

    def _follow(self, name: str, value: Any) -> bool:
        """Whether the value is code. Its own inputs are then added."""
        if isinstance(value, property):
            return self._follow(name, value.fget)
        if isinstance(value, functools.cached_property):
            return self._follow(name, value.func)
        if isinstance(value, staticmethod | classmethod):
            return self._follow(name, value.__func__)
        if _is_from_library(value):
            return True
        if isinstance(value, FunctionType):
            self._follow_function(value)
        elif isinstance(value, type):
            self._names.add("__init__")
            for base in value.__mro__:
                if not _is_from_library(base) and base not in self._owners:
                    self._owners.append(base)
        elif isinstance(value, ModuleType) and value.__name__ not in sys.stdlib_module_names:
            if value not in self._owners:
                self._owners.append(value)
        else:
            return False
        return True

    def _follow_function(self, function: FunctionType) -> None:
        if function in self._functions:
            return
        self._functions.add(function)
        names = {name for code in _with_nested(function.__code__) for name in code.co_names}
        if effects := sorted(names & _WITH_EFFECTS):
            raise NotRecordableError(f"{function.__name__} uses {effects[0]}")
        for module in _imported_in(function.__code__):
            if module.partition(".")[0] not in _LIBRARIES:
                raise NotRecordableError(f"{function.__name__} imports {module}")
        self._names |= names
        for name in names & function.__globals__.keys():
            self._watch(name, function.__globals__, id(function.__globals__))
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            if not self._follow(name, cell.cell_contents):
                self._readers[id(cell)] = name, functools.partial(getattr, cell, "cell_contents")
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).values())
        frozen(f"a default of {function.__name__}", defaults)


def _is_from_library(value: Any) -> bool:
    if isinstance(value, np.ufunc):
        return True
    if isinstance(value, type) and issubclass(value, fdbench.Problem):  # it never changes
        return True
    if isinstance(value, ModuleType):
        module = value.__name__
    elif callable(value) and hasattr(value, "__name__"):
        module = getattr(value, "__module__", None) or ""
    else:
        return False
    parts = module.split(".")
    return parts[0] in _LIBRARIES and "random" not in parts


def _imported_in(code: CodeType) -> Iterator[str]:
    for each in _with_nested(code):
        for instruction in dis.get_instructions(each):
            if instruction.opname == "IMPORT_NAME":
                yield instruction.argval


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
