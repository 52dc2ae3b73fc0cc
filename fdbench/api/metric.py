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
        label: Optional: its name on a figure's axis. The default is `name`.
        unit: Optional: its unit, such as `"dB"`.
        maximise: Optional: `True` if more is better, and `False` if less is.
        worst_value: Optional: what a draw without a value counts as in a figure.
    """

    name: ClassVar[str]
    # These have no values here, which would hide those of a user's other base class.
    label: ClassVar[str]
    unit: ClassVar[str]
    maximise: ClassVar[bool]
    worst_value: ClassVar[float]

    def measure(self, problem: Any, solution: Any, verdict: Verdict) -> float:
        """Return the value of the column for one valid solution.

        Args:
            problem: The `Problem` or `Network`.
            solution: Its solution, as `Objective.value` gets it.
            verdict: The judge's `Verdict`, with the rates.
        """
        raise NotImplementedError(f"{type(self).__name__} has no measure method")
