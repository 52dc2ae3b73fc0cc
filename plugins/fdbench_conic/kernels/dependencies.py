"""A digest of the functions and constants that Numba builds into a function's machine code.

Numba renews its cache only when the function's own file changes, and takes no notice of the rest.
"""

import dis
import enum
import hashlib
import pickle
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from fdbench_conic.kernels import lanes, references

# Numba has its own code for what these packages define.
_LIBRARIES = {"builtins", "math", "cmath", "operator", "_operator", "random", "numpy", "numba"}
_INTRINSICS = lanes.__name__, references.__name__  # their source is in every digest
_CONSTANTS = int, float, complex, str, bytes, type(None), np.ndarray, np.generic, np.dtype

_renewed_for: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


class Dependencies:
    """`digest` covers the code and the values as they are now, and the source files beside them.

    `unknown` names something that it cannot cover, such as a function that has an `overload`.
    """

    def __init__(self, function: FunctionType) -> None:
        self.unknown: str | None = None
        self._folders = {Path(__file__).parent}
        self._helpers: dict[Any, str] = {}  # each dispatcher's digest, after those that it calls
        code = self._function_digest(function)
        paths = (path for folder in sorted(self._folders) for path in sorted(folder.glob("*.py")))
        sources = [path.read_bytes() for path in paths if path.is_file()]
        self.digest = _digest(code, sources, numba.__version__, np.__version__, sys.version)

    def renew_helpers(self) -> None:
        """A called function may hold old code, from earlier in this process or from its cache."""
        for helper, digest in self._helpers.items():
            if _renewed_for.get(helper) != digest:
                helper.recompile()
                _renewed_for[helper] = digest

    def _function_digest(self, function: FunctionType) -> str:
        self._folders.add(Path(function.__code__.co_filename).parent)
        values = [cell.cell_contents for cell in function.__closure__ or ()]
        values.append(function.__defaults__)
        names: set[str] = set()
        bodies = []
        for code in _with_nested(function.__code__):
            constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
            bodies.append((code.co_code, code.co_names, constants))
            names.update(code.co_names)
            for instruction in dis.get_instructions(code):
                if instruction.opname == "LOAD_GLOBAL":
                    values.append(function.__globals__.get(instruction.argval))
        return _digest(bodies, self._describe(tuple(values), sorted(names)))

    def _helper_digest(self, helper: Any) -> str:
        if helper not in self._helpers:
            self._helpers[helper] = "recursive"
            digest = self._function_digest(helper.py_func)
            del self._helpers[helper]
            self._helpers[helper] = digest
        return self._helpers[helper]

    def _describe(self, value: Any, names: list[str], parents: tuple[Any, ...] = ()) -> object:
        """Of a module, only the attributes among the function's `names` count."""
        if is_jitted(value):
            return self._helper_digest(value)
        if isinstance(value, tuple):
            return getattr(value, "_fields", None), [self._describe(item, names) for item in value]
        if isinstance(value, enum.Enum):
            return value.name, self._describe(value.value, names)
        if isinstance(value, _CONSTANTS):
            return pickle.dumps(value)
        if isinstance(value, enum.EnumType):
            return self._describe(tuple(value.__members__.items()), names)
        if hasattr(value, "_field_defaults"):  # the class of a named tuple
            return value._fields, self._describe(tuple(value._field_defaults.items()), names)
        if isinstance(value, numba.types.Type):
            return value.name
        if name := _library_name(value):
            return name
        if not isinstance(value, ModuleType):
            self.unknown = getattr(value, "__name__", type(value).__name__)
            return None
        if value in parents:
            return value.__name__
        attributes = (getattr(value, name, None) for name in names)
        return [self._describe(each, names, (*parents, value)) for each in attributes]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _library_name(value: Any) -> str | None:
    """The full name of a module, class or function of a library, or of one of our intrinsics."""
    if isinstance(value, np.ufunc):
        is_numpys = value is getattr(np, value.__name__, None)
        return f"numpy.{value.__name__}" if is_numpys else None
    name = getattr(value, "__name__", None)
    module = name if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if name and module and (module.partition(".")[0] in _LIBRARIES or module in _INTRINSICS):
        return f"{module}.{name}"
    return None
