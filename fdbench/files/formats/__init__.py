"""Files of named arrays."""

import contextlib
import errno
import importlib
import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from fdbench.files.formats.detection import reader_of
from fdbench.files.formats.variable import (
    Index,
    Order,
    Request,
    StoredArray,
    Value,
    Variable,
    is_real,
    with_imaginary_part,
)
from fdbench.model.errors import InputError, describe

DEFAULT_MAX_MB = 1024.0
_TEXT_READERS = ("read_octave_text", "read_csv", "read_touchstone")
_IMAGINARY_ENDING = re.compile(r"[_.]im(ag)?$", re.IGNORECASE)


def _plain(name: str) -> str:
    return name.lower().replace("/", ".")


def _split_numbers(names: list[str]) -> dict[str, tuple[str, str]]:
    """By NAME, the variables of its two parts: NAME or NAME_re with NAME_im, and the like."""
    by_plain_name = {_plain(name): name for name in names}
    written = set(names)
    pairs = {}
    for imaginary in filter(_IMAGINARY_ENDING.search, names):
        name = _IMAGINARY_ENDING.sub("", imaginary)
        if name in written:
            pairs[name] = name, imaginary
            continue
        for ending in "_re", "_real", ".re", ".real":
            if real := by_plain_name.get(_plain(name) + ending):
                pairs[name] = real, imaginary
    return pairs


def _access_error(path: Path, error: Exception) -> InputError | None:
    """For an error that is no fault of the file's content."""
    text = str(error).lower()
    if getattr(error, "errno", None) == errno.ENOLCK:
        return InputError(f"{path} cannot be locked on its disk; set HDF5_USE_FILE_LOCKING=FALSE")
    if isinstance(error, BlockingIOError) or "unable to lock" in text or "already open" in text:
        return InputError(f"{path} is open in another program; close it there, or read a copy")
    if isinstance(error, PermissionError) and os.name == "nt" and path.is_file():
        return InputError(f"cannot read {path}: it is protected, or open in another program")
    return None


class Container:
    """Only the variables that are asked for are loaded, and together they must fit the limit."""

    def __init__(
        self,
        path: Path,
        max_mb: float = DEFAULT_MAX_MB,
        order: Order | None = None,
        frequency: float | None = None,
    ) -> None:
        self.path = path
        self._max_mb = max_mb
        self._capacity = int(max_mb * 2**20)
        try:
            module, function = reader_of(path)
            if function in _TEXT_READERS and path.stat().st_size > self._capacity:
                raise self._too_large("its text")
        except InputError:
            raise
        except (OSError, ValueError) as error:
            unreadable = InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}")
            raise _access_error(path, error) or unreadable from None
        self.keeps_vectors = module == "numpy_files"  # MATLAB makes them rows or columns
        self.is_touchstone = module == "touchstone"
        self.is_bare = function in ("read_npy", "read_csv", "read_touchstone")  # it has no names
        read = getattr(importlib.import_module(f"{__name__}.{module}"), function)
        try:
            self._variables: dict[str, Variable] = read(
                path, Request(self._capacity, order, frequency)
            )
        except InputError:
            raise
        except Exception as error:  # each library has its own ways to fail on a damaged file
            damaged = InputError(f"{path} is damaged or cut short ({describe(error)})")
            raise _access_error(path, error) or damaged from None
        self.lacks_axis_order = any(each.lacks_axis_order for each in self._variables.values())
        self._pairs = _split_numbers(list(self._variables))
        self._origins: dict[str, str] = {}
        self.names = list({**self._variables, **self._pairs})

    @property
    def only_name(self) -> str | None:
        """That of the file's one array, if it holds no more."""
        parts = {part for pair in self._pairs.values() for part in pair}
        names = [name for name in self.names if name in self._pairs or name not in parts]
        return names[0] if len(names) == 1 else None

    def _too_large(self, what: str) -> InputError:
        return InputError(
            f"{self.path}: {what} would unpack past the limit of {self._max_mb:g} MB; "
            "the option max_mb raises it"
        )

    def find(self, name: str, is_named: bool = False) -> str | None:
        """The variable of this name: as written, else in any letter case, else in any struct.

        The fields of structs and the groups of HDF5 are joined by dots or slashes alike. `is_named`
        says that the user gave the name.
        """
        if name in self.names:
            return name
        wanted = _plain(name)
        found = [each for each in self.names if _plain(each) == wanted]
        found = found or [each for each in self.names if _plain(each).endswith(f".{wanted}")]
        fields = [each for each in self.names if _plain(each).startswith(f"{wanted}.")]
        if fields and not found and is_named:
            raise InputError(f"{self.path}: {name} is a struct; name a field, such as {fields[0]}")
        if len(found) > 1:
            raise InputError(
                f"{self.path} has both {found[0]} and {found[1]}; choose one with "
                f"--read {name}={found[0]}"
            )
        return found[0] if found else None

    def get(self, name: str) -> Value | None:
        """The value of the variable that `find` gives, if there is one."""
        return self.load(found) if (found := self.find(name)) else None

    def text(self, name: str) -> str | None:
        """The variable of this name, if there is one and it is a text."""
        value = self.get(name)
        return value if isinstance(value, str) else None

    def origin(self, name: str) -> str:
        """Where a loaded variable's numbers came from, in words."""
        return self._origins.get(name, name)

    def load(self, name: str) -> Value:
        value = self.open(name)
        return value.whole() if isinstance(value, StoredArray) else value

    def open(self, name: str, real_part: bool = False) -> Value | StoredArray:
        """As `load`, but an array stays on disk where its format can give a part of it."""
        real_name, imaginary_name = self._pairs.get(name, (name, None))
        value = self._open(real_name)
        self._origins[name] = self._variables[real_name].origin or real_name
        if imaginary_name is None or real_part or not is_real(value):
            return value
        self._origins[name] = f"{real_name} + j {imaginary_name}"
        return with_imaginary_part(self._origins[name], value, self._open(imaginary_name))

    def _open(self, name: str) -> Value | StoredArray:
        variable = self._variables[name]
        with self._reading(name):
            stored = variable.stored()
            if stored is None:
                self._reserve(name, variable.size(self._capacity))
                return variable.load()

        def read(index: Index) -> NDArray[Any]:
            parts = zip(index, stored.shape, strict=True)
            sides = [len(range(side)[part]) for part, side in parts if isinstance(part, slice)]
            with self._reading(name):
                self._reserve(name, math.prod(sides) * stored.dtype.itemsize)
                return stored.read(index)

        return replace(stored, read=read)

    def _reserve(self, name: str, size: int) -> None:
        if size > self._capacity:
            raise self._too_large(name)
        self._capacity -= size

    @contextlib.contextmanager
    def _reading(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            reason = describe(error).removeprefix("ValueError: ").removeprefix("EOFError: ")
            unreadable = InputError(f"{self.path}: cannot read {name}: {reason}")
            raise _access_error(self.path, error) or unreadable from None
