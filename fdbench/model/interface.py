"""What a model gives the harness, which knows nothing else of its problems and solutions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from fdbench.model.arrays import Reals
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution
from fdbench.model.verdict import Verdict


class RateTerms(NamedTuple):
    """How a problem's rates count. They stand in one vector, those of the UL first."""

    ul_count: int
    weights: float | Reals  # in the weighted sum
    eta: float  # the DL rates are divided by it in the least rate
    name: Callable[[int], str]  # of whoever has the rate at this place


class Mistake(NamedTuple):
    """A common one, and the problem and solution that a scheme which made it has in mind."""

    cause: str
    problem: BaseProblem
    solution: BaseSolution


class Examples(NamedTuple):
    """Small problems on which `fdbench check` tries a scheme."""

    plain: Mapping[str, BaseProblem]  # for each of the two objectives on rates
    edges: Mapping[str, BaseProblem]
    ignorable: Mapping[str, BaseProblem]  # with terms that a scheme's own trace may leave out
    smallest: BaseProblem
    variations: Mapping[str, Mapping[str, Any]]  # changed fields that make an edge of any problem


class Model(ABC):
    """Its methods take a problem of `problem_type`, and a well-formed solution of `solution_type`.

    They are not the problem's own methods, where they could collide with the names of a subclass.
    """

    name: str
    problem_type: type[BaseProblem]
    solution_type: type[BaseSolution]
    channels: tuple[str, ...]  # the fields that make a draw
    settings: tuple[str, ...]  # the fields that --set can change
    solution_keys: Mapping[str, str]  # what to say when one of these is given to --set
    default_schemes: str
    view_model: "Model | None" = None  # another one, whose schemes can solve this one's problems

    power_limits: tuple[str, ...]  # the fields that hold them, in dBm
    noise_powers: tuple[str, ...]  # likewise
    normalised_levels: Mapping[str, float]  # the values that every normalised problem has
    exact_channels: Mapping[str, float]  # the changed fields that remove the estimation errors

    titles: Mapping[str, str]  # of settings and sizes
    column_headings: Mapping[str, str] = {}  # in a figure's CSV file, where that is not the key
    mode_digits: str  # what the digits of a mode's name stand for

    @abstractmethod
    def with_checked_arrays(self, problem: Any, solution: Any, /) -> BaseSolution:
        """Of a solution that may be malformed, which raises an InputError."""

    @abstractmethod
    def with_clipped_powers(self, problem: Any, solution: Any, /) -> BaseSolution:
        """Likewise, and within the limits on power."""

    @abstractmethod
    def sizes(self, problem: Any, /) -> Hashable:
        """What `effective` may not change."""

    @abstractmethod
    def phase_rates(self, problem: Any, solution: Any, phase: int, /) -> Reals:
        """In nats, as if the phase took all the time."""

    @abstractmethod
    def rate_terms(self, problem: Any, /) -> RateTerms: ...

    @abstractmethod
    def power_violations(self, problem: Any, solution: Any, /) -> Iterable[str]: ...

    def other_violations(self, problem: Any, solution: Any, /) -> Iterable[str]:
        return ()

    def states_constraints(self, system: Any, /) -> bool:
        """Whether this subclass of `problem_type` has constraints on its quantities."""
        return False

    def constraint_violations(self, problem: Any, solution: Any, /) -> Iterable[str]:
        return ()

    @abstractmethod
    def formula_arguments(
        self, problem: Any, solution: Any, verdict: Verdict, /
    ) -> tuple[BaseProblem, Any]:
        """The network and the quantities that `Objective.formula` takes."""

    def check_rules(self, problem: Any, /) -> object:
        """Raise an InputError if a rule that a system states is malformed."""
        return None

    @abstractmethod
    def implausible_values(self, problem: Any, /) -> Iterable[str]: ...

    @abstractmethod
    def mistakes(self, problem: Any, solution: Any, /) -> Iterable[Mistake]: ...

    def unit_mistake(self, problem: Any, solution: Any, /) -> str | None:
        """One that explains a power over its limit."""
        return None

    @abstractmethod
    def silence(self, problem: Any, /) -> BaseSolution:
        """A solution that sends nothing."""

    @abstractmethod
    def examples(self) -> Examples: ...

    @abstractmethod
    def switching_panels(self, problem: Any, /) -> list[int]:
        """The columns of `modes` that the digits of a mode's name show."""

    def view(self, problem: Any, /) -> BaseProblem:
        """The problem as one of `view_model`. Only a model with one has this and the next two."""
        raise NotImplementedError

    def view_solution(self, problem: Any, solution: Any, /) -> BaseSolution:
        raise NotImplementedError

    def own_solution(self, problem: Any, view: Any, solution: Any, /) -> tuple[BaseSolution, bool]:
        """One that sends the same as the view's, and whether it has its rates and violations."""
        raise NotImplementedError
