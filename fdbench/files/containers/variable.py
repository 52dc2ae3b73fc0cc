"""A variable in a file, before it is loaded."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_DEPTH = 32  # of structs and cell arrays inside each other


class Cells(list[Any]):
    """A cell array, or one field of a struct array. The cells are in MATLAB's order, by columns."""

    def __init__(self, cells: Iterable[Any], shape: Iterable[int]) -> None:
        super().__init__(cells)
        self.shape = tuple(map(int, shape))


# An array in the axis order that its author saw, a text, or a cell array's cells.
Value = NDArray[Any] | str | list[Any]


@dataclass(frozen=True)
class Variable:
    size: Callable[[int], int]  # bytes once unpacked; it may stop counting past the given limit
    load: Callable[[], Value]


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
