"""What a model gives the harness, which knows nothing else of its problems and solutions."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fdbench.model.arrays import Reals
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution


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


class View(NamedTuple):
    """A problem as one of another model, so that schemes for that model can solve it."""

    model: "Model"
    problem: Callable[[Any], BaseProblem]
    # Of a problem and its well-formed solution.
    solution: Callable[[Any, Any], BaseSolution]
    # Of a problem, its view and a well-formed solution of that: one that sends the same, and
    # whether it also has the same rates and breaks the same rules.
    own_solution: Callable[[Any, Any, Any], tuple[BaseSolution, bool]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """The functions take a problem of `problem_type`, and then a solution of `solution_type`."""

    name: str
    problem_type: type[BaseProblem]
    solution_type: type[BaseSolution]
    channels: tuple[str, ...]  # the fields that make a draw
    settings: tuple[str, ...]  # the fields that --set can change
    default_schemes: str
    views: tuple[View, ...] = ()

    # For the judge. Only the first and the last get a solution that may be malformed.
    with_checked_arrays: Callable[[Any, Any], BaseSolution]  # or an InputError
    sizes: Callable[[Any], Hashable]  # what `effective` may not change
    phase_rates: Callable[[Any, Any, int], Reals]  # in nats, as if the phase took all the time
    rate_terms: Callable[[Any], RateTerms]
    power_violations: Callable[[Any, Any], Iterable[str]]
    other_violations: Callable[[Any, Any], Iterable[str]] = lambda problem, solution: ()
    check_rules: Callable[[Any], object] = lambda problem: None  # those that a system states
    with_clipped_powers: Callable[[Any, Any], BaseSolution]

    # For the normalised form.
    power_limits: tuple[str, ...]  # the fields that hold them, in dBm
    noise_powers: tuple[str, ...]  # likewise
    normalised_levels: Mapping[str, float]  # the values that every normalised problem has

    # For telling users what went wrong.
    implausible_values: Callable[[Any], Iterable[str]]
    mistakes: Callable[[Any, Any], Iterable[Mistake]]
    # One that explains a power over its limit.
    unit_mistake: Callable[[Any, Any], str | None] = lambda problem, solution: None
    exact_channels: Mapping[str, float]  # the changed fields that remove the estimation errors
    solution_keys: Mapping[str, str]  # what to say when one of these is given to --set
    example_key: str  # in messages that show how to write a setting
    example_channel: str
    silence: Callable[[Any], BaseSolution]  # a solution that sends nothing
    examples: Callable[[], Examples]

    # For reports.
    titles: Mapping[str, str]  # of settings and sizes
    # In a figure's CSV file, where that is not the key.
    column_headings: Mapping[str, str] = field(default_factory=dict)
    mode_digits: str  # what the digits of a mode's name stand for
    switching_panels: Callable[[Any], list[int]]  # the columns of `modes` that those digits show
