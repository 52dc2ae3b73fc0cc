"""The interface of an extra column."""

from typing import Any, ClassVar

from fdbench.model.verdict import Verdict


class Metric:
    """A number computed from each valid solution. A subclass sets `name`."""

    name: ClassVar[str]

    def measure(self, problem: Any, solution: Any, verdict: Verdict) -> float:
        """The value of the column. The solution's fields are NumPy arrays by now."""
        raise NotImplementedError(f"{type(self).__name__} has no measure method")
