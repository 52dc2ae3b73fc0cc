"""A study's objective or a metric, as its tables and figures show it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from fdbench.report.statistics import Average, Estimate

_PREFIXES = {-9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_TAKE_A_PREFIX = ("bit/J", "bit/s", "W", "J", "Hz", "s")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


@dataclass(frozen=True)
class Quantity:
    label: str
    unit: str
    maximise: bool | None  # a metric may have no direction
    digits: int = 2
    exponent: int = 0  # tables are in units of ten to this power

    def fitted_to(self, means: Iterable[float]) -> Self:
        """With about four digits in the largest mean."""
        largest = max(map(abs, means), default=0.0)
        if not largest:
            return self
        order = math.floor(math.log10(largest))
        exponent = 0 if -3 < order < 4 else 3 * (order // 3)
        return replace(self, digits=max(1, 3 - order + exponent), exponent=exponent)

    @property
    def axis_label(self) -> str:
        """With the unit of the data, which CSV files keep."""
        return self.label_with(self.unit)

    def label_with(self, unit: str) -> str:
        name = self.label[:1].upper() + self.label[1:]
        return f"{name} ({unit})" if unit else name

    @property
    def _has_prefix(self) -> bool:
        return self.unit in _TAKE_A_PREFIX and self.exponent in _PREFIXES

    @property
    def shown_unit(self) -> str:
        """That of tables and figures, such as Mbit/J."""
        if self._has_prefix:
            return _PREFIXES[self.exponent] + self.unit
        factor = f"×{power_of_ten(self.exponent)} " if self.exponent else ""
        return f"{factor}{self.unit}".rstrip()

    @property
    def in_unit(self) -> str:
        """Such as " in Mbit/J", for the title of a table."""
        if self.exponent and not self._has_prefix:
            return f" in units of 1e{self.exponent} {self.unit}".rstrip()
        return f" in {self.shown_unit}" if self.unit else ""

    def parts(self, average: Average | None, sign: str = "") -> list[str]:
        """Its text in the unit of the tables. The interval of a median is a part of its own."""
        if average is None:
            return ["-"]
        scale = 10.0**-self.exponent
        if isinstance(average, Estimate):
            margin = average.margin and average.margin * scale
            return [Estimate(average.mean * scale, margin, average.count).text(self.digits, sign)]
        centre = f"{average.centre * scale:{sign}z.{self.digits}f}"
        ends = ", ".join(f"{end * scale:z.{self.digits}f}" for end in average.interval or ())
        return [centre, f"[{ends}]"] if ends else [centre]

    def text(self, average: Average | None, sign: str = "") -> str:
        """As in `12.30 ± 0.45` or `12.30 [11.90, inf]`."""
        return " ".join(self.parts(average, sign))
