"""The interface of an extra column."""

from typing import ClassVar

from fdbench.model.judge import Verdict
from fdbench.model.problem import Problem
from fdbench.model.solution import Solution


class Metric:
    """A number computed from each valid solution. A subclass sets `name`."""

    name: ClassVar[str]

    def measure(self, problem: Problem, solution: Solution, verdict: Verdict) -> float:
        """The value of the column. The solution's fields are NumPy arrays by now."""
        raise NotImplementedError(f"{type(self).__name__} has no measure method")
