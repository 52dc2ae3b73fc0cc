"""The first draw of each scenario, which many checks ask for before a run starts."""

import hashlib
import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np

from fdbench.api.scenario import Scenario
from fdbench.model.problem import BaseProblem

MAX_BYTES = 2**27  # of all the kept arrays. Past it, a draw is made again when it is asked for


class FirstDraws:
    """Of one source. Its sweep points share a scenario, and so its draw, if they set it alike."""

    def __init__(self, number: int) -> None:
        self._number = number
        self._scenarios: dict[tuple[type, bytes], Scenario] = {}
        # By the scenario's id, which no other can take while the scenario is kept too.
        self._problems: dict[int, tuple[Scenario, BaseProblem]] = {}
        self._bytes = 0

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is empty, since another process has other ids and may lack the plugins."""
        return FirstDraws, (self._number,)

    def scenario(self, cls: type[Scenario], options: Mapping[str, Any]) -> Scenario:
        try:
            key = cls, hashlib.sha256(pickle.dumps(options)).digest()
        except Exception:  # an option may hold anything
            return cls(**options)
        if key not in self._scenarios:
            self._scenarios[key] = cls(**options)
        return self._scenarios[key]

    def find(self, scenario: Scenario, draw: int) -> BaseProblem | None:
        kept = self._problems.get(id(scenario))
        return kept[1] if kept and draw == self._number else None

    def offer(self, scenario: Scenario, draw: int, problem: BaseProblem) -> None:
        """Keep it if it is the first draw, and there is room."""
        if draw != self._number:
            return
        size = sum(each.nbytes for each in vars(problem).values() if isinstance(each, np.ndarray))
        if self._bytes + size <= MAX_BYTES:
            self._bytes += size
            self._problems[id(scenario)] = scenario, problem
