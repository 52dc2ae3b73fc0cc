"""A variable in a file, before it is loaded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An array in the axis order that its author saw, a text, or a cell array's cells.
Value = NDArray[Any] | str | list[Any]


@dataclass(frozen=True)
class Variable:
    size: Callable[[int], int]  # bytes once unpacked; it may stop counting past the given limit
    load: Callable[[], Value]


def expand_range(base: float, limit: float, increment: float) -> NDArray[Any]:
    """Octave saves base:increment:limit as those three numbers."""
    count = (limit - base) / increment + 1 + 1e-9
    if not count < 1e6:
        raise ValueError("it is a range of over a million numbers")
    return base + increment * np.arange(max(0, int(count)))
