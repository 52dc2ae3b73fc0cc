"""Problems as a sequence in the user's hands: those that fdbench gives out, and takes back."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import overload

from fdbench.api.scenario import Scenario
from fdbench.model.errors import InputError
from fdbench.model.problem import BaseProblem
from fdbench.store.keys import problem_digest
from fdbench.study.draws import Draws


class DrawnProblems(Sequence[BaseProblem]):
    """Each is drawn when it is asked for, and none is kept."""

    def __init__(self, draws: Draws, numbers: range) -> None:
        self._draws = draws
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> BaseProblem: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[BaseProblem]: ...
    def __getitem__(self, index: int | slice) -> BaseProblem | Sequence[BaseProblem]:
        if isinstance(index, slice):
            return DrawnProblems(self._draws, self._numbers[index])
        return self._draws.problem(self._numbers[index])

    def layout(self, index: int) -> int:
        return self._draws.layout(self._numbers[index])

    def __repr__(self) -> str:
        return f"<{len(self)} problems of seed {self._draws.seed}>"


class GivenProblems(Scenario):
    """The `problems` of `compare`, in the place of a scenario. Draw i is the i-th of them."""

    name = "given problems"

    def __init__(self, problems: BaseProblem | Iterable[BaseProblem], draws: int | None) -> None:
        if isinstance(problems, str | BaseProblem) or not isinstance(problems, Iterable):
            problems = [problems]
        problems = problems if isinstance(problems, DrawnProblems) else list(problems)
        if len(problems) < (draws or 1):
            raise InputError(f"problems holds {len(problems)}, and this needs {draws or 1}")
        self.problems = problems[: max(draws, 1) if draws else None]
        digest = hashlib.sha256()
        objectives = set()
        for index, problem in enumerate(self.problems):
            if not isinstance(problem, BaseProblem):
                raise InputError(f"problems[{index}] is not a Problem, but {problem!r:.40}")
            digest.update(problem_digest(problem, 0, index))
            objectives.add(problem.objective)
        self.digest = digest.hexdigest()[:16]
        self._objectives = sorted(objectives)

    @property
    def objective(self) -> str:
        if len(self._objectives) > 1:
            raise InputError(
                f"the problems have the objectives {' and '.join(self._objectives)}; "
                "choose one for all with objective="
            )
        return self._objectives[0]

    def draw(self, seed: int, draw: int) -> BaseProblem:
        return self.problems[draw]

    def layout(self, draw: int) -> int:
        """Problems from a scenario keep their layouts, which the intervals depend on."""
        if isinstance(self.problems, DrawnProblems):
            return self.problems.layout(draw)
        return draw
