"""The interface of an extra column."""

from typing import Any, ClassVar

from fdbench.model.verdict import Verdict


class Metric:
    """A further column of the results, computed from each valid solution.

    A subclass sets `name` and implements `measure`, and a plugin returns it from the hook
    `fdbench_metrics`. Every metric that is loaded is computed, also for the trials that a store
    already holds.

    Attributes:
        name: The name of the column.
    """

    name: ClassVar[str]

    def measure(self, problem: Any, solution: Any, verdict: Verdict) -> float:
        """Return the value of the column for one valid solution.

        Args:
            problem: The `Problem` or `Network`.
            solution: Its solution, as `Objective.value` gets it.
            verdict: The judge's `Verdict`, with the rates.
        """
        raise NotImplementedError(f"{type(self).__name__} has no measure method")
