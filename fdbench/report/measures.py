"""What a study averages over its draws: the objective, each metric, and the share that failed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from fdbench.report.quantity import Quantity
from fdbench.report.samples import Readings


@dataclass(frozen=True)
class Measure:
    """Every draw counts, so that no average improves because hard draws dropped out.

    A draw without a value counts as the worst value in a mean, or else ranks last in a median.
    Only a metric with neither a worst value nor a direction must leave such a draw out.
    """

    kind: Literal["objective", "metric", "failed"]
    name: str
    quantity: Quantity
    worst_value: float | None
    readings: Sequence[Mapping[str, Readings]]  # per point, by scheme

    def all_readings(self) -> list[Readings]:
        return [each for at in self.readings for each in at.values()]

    @property
    def by_median(self) -> list[str]:
        """The schemes that go by their median."""
        return list({each.scheme: None for each in self.all_readings() if each.by_median})

    @property
    def leaves_out_draws(self) -> bool:
        return any(each.leaves_out_draws for each in self.all_readings())

    @property
    def statistic(self) -> str:
        if not self.by_median:
            return "mean"
        has_means = any(each.valid and not each.by_median for each in self.all_readings())
        return "mean or median" if has_means else "median"

    @property
    def worst_value_text(self) -> str:
        worst = self.worst_value
        return f"{worst:g} {self.quantity.unit}".strip() if worst else "zero"

    @property
    def failed_draws_text(self) -> str:
        in_mean = f"counts as {self.worst_value_text}"
        fates = {"mean": in_mean, "median": "ranks last"}
        in_both = f"{in_mean} in a mean, and ranks last in a median"
        subject = "a draw without a value" if self.kind == "metric" else "a failed draw"
        return f"{subject} {fates.get(self.statistic, in_both)}"


def choose_medians(readings: Sequence[Readings], worst_value: float | None) -> None:
    """A scheme goes by its median if there is no value that is worse than all of its own.

    No other scheme has a part in that choice, and nor has the number of failed draws.
    """
    schemes = {
        each.scheme for each in readings if worst_value is None or each.has_worse_than(worst_value)
    }
    for each in readings:
        each.by_median = each.scheme in schemes
