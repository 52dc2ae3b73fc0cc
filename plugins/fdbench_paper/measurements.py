"""The rows of one experiment, as the claims and the figures read them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fdbench
from fdbench.report import Estimate, estimate

Row = Mapping[str, Any]
PROPOSED = "proposed"
UGFT = "FD-UGFT"
CDQS = "FD-CDQS"
HD = "HD"
ZF = "ZF"
BFS = "BFS"
IN_FIXED_MODE = "proposed, mode 01+01"
IDLE_PHASE = 0.01  # a shorter phase is not in use


def full_duplex_phases(row: Row) -> float:
    """2 if every phase in use is full duplex, 0 if none is, and 1 for a hybrid."""
    used = [mode for mode, time in zip(row["modes"], row["tau"], strict=True) if time >= IDLE_PHASE]
    return 2 * sum(first != second for first, second in used) / max(len(used), 1)


@dataclass(frozen=True)
class Measurements:
    """A scheme goes by its label without any remark in brackets, so both forms read alike."""

    all_rows: Sequence[Row]
    solution: Callable[[Row], fdbench.Solution | None]

    @property
    def schemes(self) -> list[str]:
        return list(dict.fromkeys(map(_name, self.all_rows)))

    @property
    def failures(self) -> int:
        return sum(row["status"] in ("error", "timeout") for row in self.all_rows)

    def axis(self, key: str) -> list[Any]:
        return list(dict.fromkeys(row["params"][key] for row in self.all_rows))

    def at(self, **point: Any) -> "Measurements":
        rows = [row for row in self.all_rows if point.items() <= row["params"].items()]
        return Measurements(rows, self.solution)

    def with_draws_of(self, other: "Measurements") -> "Measurements":
        """With the other's rows in place of its own, for the schemes that both have."""
        shared = set(self.schemes) & set(other.schemes)
        sources = {name: other if name in shared else self for name in self.schemes}
        rows = [row for name, source in sources.items() for row in source.rows(name)]
        return Measurements(rows, lambda row: sources[_name(row)].solution(row))

    def rows(self, scheme: str) -> list[Row]:
        return [row for row in self.all_rows if _name(row) == scheme]

    def field(self, scheme: str, name: str) -> NDArray[np.float64]:
        return np.array([row[name] for row in self.rows(scheme)], dtype=float)

    def values(self, scheme: str) -> NDArray[np.float64]:
        """The objective of each draw, which is zero where there was no valid solution."""
        max_min = self.all_rows[0]["objective"] == "max-min"
        return self.field(scheme, "min_rate" if max_min else "sum_rate")

    def gain(self, first: str, second: str) -> Estimate:
        return estimate(self.values(first) - self.values(second))

    def traces(self, scheme: str, field: str = "trace") -> list[list[float]]:
        """For each draw; empty where there was no solution."""
        return [list(getattr(self.solution(row), field, ())) for row in self.rows(scheme)]


def _name(row: Row) -> str:
    return str(row["scheme"]).partition(" (")[0]
