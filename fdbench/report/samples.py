"""The rows of one scheme at one sweep point, as columns of numbers."""

import collections
import functools
import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.model.solution import mode_name
from fdbench.report.statistics import Average, Estimate, estimate, median, share
from fdbench.store.presentation import ShownMetric
from fdbench.store.remarks import Disagreement
from fdbench.store.row import AVERAGED, Row

IDLE_PHASE = 0.01  # a phase under this share of the block is left out of a mode's name
TIE = 1e-3  # relative; finer than this, the stopping rule decides and not the scheme
# A direction is not served if its sum rate is under both of these.
UNSERVED_RATE = 0.01  # bit/s/Hz
UNSERVED_SHARE = 1e-3  # of the other direction's
MAX_MESSAGES = 20  # kinds of them, in one sample
_NUMBER = re.compile(r"(?<![\w.])-?\d[\d.]*(e[-+]?\d+)?")


def without_numbers(message: str) -> str:
    """Messages that differ only in their numbers are of one kind."""
    return _NUMBER.sub("", message)


def _unserved_direction(row: Row) -> str | None:
    """Of a valid row whose problem has both directions."""
    if not (row.ul_rates and row.dl_rates):
        return None
    ul, dl = sum(row.ul_rates), sum(row.dl_rates)
    if min(ul, dl) < min(UNSERVED_RATE, UNSERVED_SHARE * max(ul, dl)):
        return "UL" if ul < dl else "DL"
    return None


def _modes_in_use(row: Row, panels: Sequence[int] | None) -> str:
    """With a digit for each of these panels, or for all."""
    modes = (mode for mode, length in zip(row.modes, row.tau, strict=True) if length >= IDLE_PHASE)
    shown = (
        mode if panels is None else [mode[each] for each in panels if each < len(mode)]
        for mode in modes
    )
    return mode_name(sorted(shown)) or "idle"


@dataclass(frozen=True)
class Difference:
    """How much better one scheme is than another, draw by draw."""

    average: Average | None
    wins: int
    ties: int
    losses: int


class Readings:
    """One number for each draw of a scheme at a sweep point. A failed draw has the worst value.

    If there is no such value, `by_median` is set, and a failed draw ranks last. The averages are
    kept, so they are asked for only after that, and after the last row.
    """

    def __init__(self, scheme: str, point: dict[str, Any], maximise: bool) -> None:
        self.scheme = scheme
        self.point = point
        self.by_median = False
        self._sign = 1 if maximise else -1
        self._draws = array("q")
        self._layouts = array("q")
        self._values = array("d")
        self._solved = bytearray()

    def __len__(self) -> int:
        return len(self._draws)

    @property
    def valid(self) -> int:
        return self._solved.count(True)

    @property
    def solved(self) -> NDArray[np.bool_]:
        """Which draws are valid."""
        return np.frombuffer(self._solved, np.bool_)

    @property
    def draws(self) -> NDArray[np.int64]:
        return np.frombuffer(self._draws, np.int64)

    @property
    def _layout_numbers(self) -> NDArray[np.int64]:
        return np.frombuffer(self._layouts, np.int64)

    @property
    def values(self) -> NDArray[np.float64]:
        return self._ranked_values if self.by_median else np.frombuffer(self._values)

    @property
    def _ranked_values(self) -> NDArray[np.float64]:
        """A failed draw is infinitely bad."""
        return np.where(self.solved, np.frombuffer(self._values), -self._sign * np.inf)

    def has_worse_than(self, value: float) -> bool:
        """Among the valid draws."""
        return bool((self._sign * (self.values[self.solved] - value) < 0).any())

    @functools.cached_property
    def median(self) -> Average | None:
        return median(self._ranked_values, self._layout_numbers)

    @property
    def leaves_out_draws(self) -> bool:
        """Whether a mean must do so, for lack of a value for a failed draw."""
        return not self.by_median and bool(np.isnan(self.values).any())

    @functools.cached_property
    def average(self) -> Average | None:
        if self.by_median:
            return self.median
        known = ~np.isnan(self.values)
        return estimate(self.values[known], self._layout_numbers[known]) if known.any() else None

    def gain_over(self, other: "Readings") -> Difference | None:
        """Over the draws that both have. There is none if either scheme has no valid draw.

        If either goes by its median, so does the gain, provided that both have one. A draw that
        one scheme failed is then the other's greatest gain, and a draw that both failed is a tie.
        """
        _, mine, theirs = np.intersect1d(self.draws, other.draws, True, return_indices=True)
        if not (len(mine) and self.valid and other.valid):
            return None
        by_median = self.by_median or other.by_median
        own = (self._ranked_values if by_median else self.values)[mine]
        others = (other._ranked_values if by_median else other.values)[theirs]
        gains = self._sign * np.subtract(own, others, out=np.zeros(len(own)), where=own != others)
        decided = np.isinf(gains) | (np.abs(gains) > TIE * np.abs(others))
        wins = int((decided & (gains > 0)).sum())
        losses = int((decided & (gains < 0)).sum())
        average = None
        if not by_median or (self.median and other.median):
            average = (median if by_median else estimate)(gains, self._layout_numbers[mine])
        return Difference(average, wins, len(gains) - wins - losses, losses)


class Failures(Readings):
    """1 for each failed draw, and 0 for each valid one."""

    @functools.cached_property
    def average(self) -> Average | None:
        return share(self.values, self._layout_numbers)


class Sample(Readings):
    """The readings of the objective, and what else the rows tell. A failed draw has zero rates."""

    def __init__(
        self,
        scheme: str,
        point: dict[str, Any],
        maximise: bool,
        switching_panels: Sequence[int] | None,
    ) -> None:
        super().__init__(scheme, point, maximise)
        self._panels = switching_panels
        self.weighted = False  # whether a sum-rate row's value is not its plain sum rate
        self._seconds = array("d")
        self._sums: dict[str, list[float]] = collections.defaultdict(lambda: [0.0, 0])
        self.statuses = collections.Counter[str]()
        self.modes = collections.Counter[str]()
        self.first_failure: Row | None = None
        self.metrics: dict[str, array[float]] = {}  # NaN for a draw without a value
        self.unserved = collections.Counter[str]()  # valid draws, by the direction that they lack
        self.with_message = 0  # valid draws
        self.messages = collections.Counter[str]()  # those, by the kind of message
        self.first_messages: dict[str, tuple[int, str]] = {}  # each after its draw
        self.replayed: set[bool] = set()
        self.capped = 0
        self.fallbacks = 0
        self.slow_paths = collections.Counter[str]()
        # Of the traces that disagree with the judge, by their likely cause, which may be empty.
        self.causes = collections.Counter[str]()
        self.examples: dict[str, tuple[int, Disagreement]] = {}  # each after its draw

    def add(self, row: Row) -> None:
        self._draws.append(row.draw)
        self._layouts.append(row.layout)
        self._values.append(math.nan if row.value is None else row.value)
        self._seconds.append(row.seconds)
        if row.objective == SUM_RATE and not math.isclose(row.value or 0.0, row.sum_rate):
            self.weighted = True
        self._solved.append(row.status == "ok")
        self.statuses[row.status] += 1
        if found := row.remarks.disagreement:
            self.causes[found.cause] += 1
            self.examples.setdefault(found.cause, (row.draw, found))
        if row.converged is False:
            self.capped += 1
        self.fallbacks += row.fallbacks
        if row.remarks.slow_path:
            self.slow_paths[row.remarks.slow_path] += 1
        if row.status == "ok" and self._panels != []:
            self.modes[_modes_in_use(row, self._panels)] += 1
        if row.status != "ok" and self.first_failure is None:
            self.first_failure = row
        if row.replayed is not None:
            self.replayed.add(row.replayed)
        if row.status == "ok":
            self._add_message(row)
            if direction := _unserved_direction(row):
                self.unserved[direction] += 1
        self._add_metrics(row)
        part = functools.partial(min, default=0.0) if row.objective == MAX_MIN else sum
        values = {"ul": part(row.ul_rates), "dl": part(row.dl_rates)}
        values |= {name: getattr(row, name) for name in AVERAGED}
        values |= {f"metric {name}": value for name, value in row.metrics.items()}
        for name, value in values.items():
            if value is not None:
                self._sums[name][0] += value
                self._sums[name][1] += 1

    def _add_message(self, row: Row) -> None:
        """Without what has a count of its own: a slow path, and the iteration cap."""
        counted = ["slow path: ", *(["the iteration cap"] if row.converged is False else [])]
        parts = row.remarks.reason.split("; ")
        message = "; ".join(part for part in parts if not any(each in part for each in counted))
        kind = without_numbers(message).rstrip("+, ")  # it may end in a list of modes
        if message:
            self.with_message += 1
            if kind in self.messages or len(self.messages) < MAX_MESSAGES:
                self.messages[kind] += 1
                self.first_messages.setdefault(kind, (row.draw, message))

    def _add_metrics(self, row: Row) -> None:
        for name in row.metrics:
            if name not in self.metrics:
                self.metrics[name] = array("d", [math.nan] * (len(self) - 1))
        for name, values in self.metrics.items():
            value = row.metrics.get(name)
            values.append(math.nan if value is None else value)

    def _filled(self, readings: Readings, values: NDArray[Any], solved: NDArray[Any]) -> Readings:
        readings._draws = self._draws
        readings._layouts = self._layouts
        readings._values = array("d", values.tolist())
        readings._solved = bytearray(solved.tolist())
        return readings

    def of_metric(self, name: str, shown: ShownMetric) -> Readings:
        """A draw that is not valid may have a value too. It has failed if that is the worst one."""
        values = np.array(self.metrics.get(name, [math.nan] * len(self)))
        measured = ~np.isnan(values)
        if shown.worst_value is not None:
            values[~measured] = shown.worst_value
            measured &= self.solved | (values != shown.worst_value)
        readings = Readings(self.scheme, self.point, bool(shown.maximise))
        return self._filled(readings, values, measured)

    def has_no_value_of(self, metric: str) -> bool:
        """For any of its draws."""
        return metric not in self.metrics or any(map(math.isnan, self.metrics[metric]))

    def failures(self) -> Readings:
        readings = Failures(self.scheme, self.point, maximise=False)
        return self._filled(readings, ~self.solved, np.ones(len(self), bool))

    @property
    def seconds(self) -> Estimate:
        """Over all draws, the failed ones too."""
        return estimate(np.frombuffer(self._seconds), self._layout_numbers)

    def lacks(self, name: str) -> bool:
        """Whether the mean of this field leaves some draws out."""
        return 0 < self._sums.get(name, (0.0, 0))[1] < len(self)

    def mean(self, name: str) -> float | None:
        """Over the rows that have this field."""
        total, count = self._sums.get(name, (0.0, 0))
        return total / count if count and math.isfinite(total) else None
