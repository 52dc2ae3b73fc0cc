"""A variable in a file, before it is loaded."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fdbench.model.errors import InputError

MAX_DEPTH = 32  # of structs and cell arrays inside each other
# The fields of a compound type that are a complex number, with the real part first.
_COMPLEX_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))

Order = Literal["matlab", "c"]
Index = tuple[int | slice, ...]  # one for each axis


@dataclass(frozen=True)
class Request:
    """What a reader is told beside the path."""

    limit: int  # in bytes
    order: Order | None  # of the axes, where the format does not say
    frequency: float | None  # in Hz


class Cells(list[Any]):
    """A cell array, or one field of a struct array. The cells are in MATLAB's order, by columns."""

    def __init__(self, cells: Iterable[Any], shape: Iterable[int]) -> None:
        super().__init__(cells)
        self.shape = tuple(map(int, shape))


# An array in the axis order that its author saw, a text, or a cell array's cells.
Value = NDArray[Any] | str | list[Any]


@dataclass(frozen=True)
class StoredArray:
    """An array of numbers on disk, of which any part can be read without the rest."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Index], NDArray[Any]]

    def whole(self) -> NDArray[Any]:
        return self.read((slice(None),) * len(self.shape))


@dataclass(frozen=True)
class Variable:
    size: Callable[[int], int]  # bytes once unpacked; it may stop counting past the given limit
    load: Callable[[], Value]
    stored: Callable[[], StoredArray | None] = lambda: None
    origin: str = ""  # where its name says too little
    lacks_axis_order: bool = False  # the file does not say whether the axes are reversed


def as_complex(array: NDArray[Any]) -> NDArray[Any]:
    """Pairs of real and imaginary parts as complex numbers. Any other array stays as it is."""
    fields = {name.lower(): name for name in array.dtype.names or ()}
    for real, imaginary in _COMPLEX_FIELDS:
        if set(fields) == {real, imaginary}:
            return np.asarray(array[fields[real]] + 1j * array[fields[imaginary]])
    return array


def is_real(value: Value | StoredArray) -> bool:
    if isinstance(value, Cells):
        return all(map(is_real, value))
    return not isinstance(value, str | list) and value.dtype.kind in "biuf"


def with_imaginary_part(label: str, real: Any, imaginary: Any) -> Value | StoredArray:
    same_kind = isinstance(real, Cells) == isinstance(imaginary, Cells)
    if not (same_kind and is_real(real) and is_real(imaginary) and real.shape == imaginary.shape):
        raise InputError(f"the two parts of {label} must be real arrays of one shape")
    if isinstance(real, Cells):
        pairs = zip(real, imaginary, strict=True)
        return Cells((with_imaginary_part(label, *pair) for pair in pairs), real.shape)

    def read(index: Index) -> NDArray[Any]:
        return np.asarray(part_of(real, index) + 1j * part_of(imaginary, index))

    joined = StoredArray(real.shape, np.dtype(complex), read)
    return joined if isinstance(real, StoredArray) else joined.whole()


def part_of(array: NDArray[Any] | StoredArray, index: Index) -> NDArray[Any]:
    return array.read(index) if isinstance(array, StoredArray) else np.asarray(array[index])


def expand_range(base: float, limit: float, increment: float) -> NDArray[Any]:
    """Octave saves base:increment:limit as those three numbers."""
    with np.errstate(all="ignore"):
        count = np.divide(limit - base, increment) + 1 + 1e-9
    if not abs(count) < 1e6:
        raise ValueError("it is a range of over a million numbers")
    return base + increment * np.arange(max(0, int(count)))


def field_of(value: Any, fields: Iterable[str], member: Callable[[Any, str], Any]) -> Any:
    """A field of a struct, or of each struct in Cells. `member` takes one from a single struct."""
    for name in fields:
        if isinstance(value, Cells):
            value = Cells((field_of(each, [name], member) for each in value), value.shape)
        else:
            value = member(value, name)
    return value


def unreadable(kind: str) -> ValueError:
    """The error for a MATLAB object, whose data only MATLAB can decode."""
    advice = {
        "string": "write the text in single quotes, as in 'zf', or save char(...) of it",
        "table": "save table2array(...) of it",
    }.get(kind, "save a plain array")
    return ValueError(f"it is a MATLAB {kind[:40]}, which only MATLAB can read; {advice}")


def dense(shape: tuple[int, int], starts: Any, rows: Any, values: Any) -> NDArray[Any]:
    """A sparse matrix, given by columns."""
    matrix = np.zeros(shape, values.dtype)
    columns = np.repeat(
        np.arange(shape[1]), np.diff(np.ravel(starts).astype(int).clip(0, np.size(rows)))
    )
    matrix[np.ravel(rows).astype(int)[: len(columns)], columns] = values.ravel()[: len(columns)]
    return matrix
