"""The parameters of a problem: their ranges and titles, and the checks of their values."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdbench.model.arrays import Reals, frozen_array, require_shape, shape_text
from fdbench.model.errors import InputError

# A value past one of these is allowed, but draws a warning.
MOST_NOISE_DBM = 60.0
MOST_POWER_DBM = 90.0
LEAST_DB = 0.05  # a value in dB that is nearer to 0, and not 0, is a plain ratio or in watts


@dataclass(frozen=True)
class Parameter:
    """A numeric field that `--set` and files can change.

    The ranges of those in dB keep every product of gains and powers inside that of a double.
    """

    name: str
    default: float | None
    title: str  # on an axis, with its unit
    least: float
    greatest: float
    is_optional: bool  # at its default it changes no rate, and files leave it out

    def value(self, given: Any, shape: tuple[int, ...]) -> float | Reals | None:
        """As one float, or as an array of `shape` where it is given for each user."""
        if type(given) is float and self.least <= given <= self.greatest and given != np.inf:
            return given
        if self.default is None and isinstance(given, str | None) and given in (None, "none"):
            return None
        if isinstance(given, bool | str):
            raise InputError(
                f"{self.name} must be a number, not {given!r:.40}; {self._usage(shape)}"
            )
        array = self.checked(given)
        if array.size == 1:
            return float(array.item())
        if not shape:
            raise InputError(
                f"{self.name} must be one number, not {shape_text(array.shape)} values; "
                + self._usage(shape)
            )
        require_shape(self.name, array, shape, "or one number for all users")
        return array

    def checked(self, given: Any) -> Reals:
        """Values in any shape, within the range."""
        array: Reals = frozen_array(self.name, given, float)
        if array.size and not self.least <= array.min() <= array.max() <= self.greatest:
            allowed = f"from {self.least:g} to {self.greatest:g}"
            if self.greatest == np.inf:
                allowed = f"at least {self.least:g}"
            worst = array.min() if array.min() < self.least else array.max()
            raise InputError(f"{self.name} must be {allowed}, not {worst:g}")
        return array

    def is_left_out(self, value: Any) -> bool:
        return self.is_optional and not isinstance(value, np.ndarray) and value == self.default

    def _usage(self, shape: tuple[int, ...]) -> str:
        example = f"{self.default if isinstance(self.default, float) else _EXAMPLE_DB:g}"
        usage = f"write it as {self.name}={example}"
        if len(shape) == 1:
            usage += f", or {self.name}=[{' '.join([example] * shape[0])}]"
        return f"{usage}, and use --sweep for several settings"


_EXAMPLE_DB = -50  # for a level without a default


def parameter(
    default: Any,
    title: str,
    least: float,
    greatest: float = math.inf,
    *,
    is_optional: bool = False,
) -> Any:
    """Declare a field of a problem as a parameter."""
    return field(default=default, metadata={Parameter: (title, least, greatest, is_optional)})


def distortion(title: str) -> Any:
    """A level in dB that is None where there is no such distortion."""
    return parameter(None, title, -1000, 0, is_optional=True)


def parameters_of(cls: Any) -> dict[str, Parameter]:
    return {
        each.name: Parameter(each.name, each.default, *each.metadata[Parameter])  # type: ignore[arg-type]
        for each in dataclasses.fields(cls)
        if Parameter in each.metadata
    }
