"""The models that there are."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

from fdbench.model.cell import CELL
from fdbench.model.errors import InputError
from fdbench.model.interface import Model
from fdbench.model.network import NETWORK
from fdbench.model.network.achieved import achieved_rates as achieved_rates  # for every model
from fdbench.model.problem import LATER_FIELDS, BaseProblem, model_type

MODELS: dict[str, Model] = {model.name: model for model in (CELL, NETWORK)}
DEFAULT_MODEL: Model = CELL  # of a scheme or a stored study that names none
ALL_SETTINGS = frozenset(key for model in MODELS.values() for key in model.settings).difference(
    LATER_FIELDS
)

_kept_view = ContextVar[tuple[BaseProblem, Callable[[], BaseProblem]]]("kept_view")


def model_of(problem: object) -> Model:
    for model in MODELS.values():
        if isinstance(problem, model.problem_type):
            return model
    raise InputError(
        f"expected one Problem or Network, such as fdbench.problems()[0], "
        f"not {type(problem).__name__}"
    )


def models_of(problem_types: Iterable[type]) -> list[Model]:
    """Those that a scheme with these `problem_types` solves."""
    by_type = {model.problem_type: model for model in MODELS.values()}
    return [by_type[base] for base in dict.fromkeys(map(model_type, problem_types))]


@contextlib.contextmanager
def viewed_once(problem: BaseProblem) -> Iterator[None]:
    """Within it, the problem's view is made once. A scheme and the judge each get their own."""
    token = _kept_view.set((problem, functools.cache(lambda: model_of(problem).view(problem))))
    try:
        yield
    finally:
        _kept_view.reset(token)


def view_of(problem: BaseProblem) -> BaseProblem:
    """The problem as one of its model's `view_model`."""
    kept = _kept_view.get(None)
    if kept and kept[0] is problem:
        return kept[1]()
    return model_of(problem).view(problem)


def solves_view(problem: BaseProblem, solution: object) -> bool:
    """Whether the solution is of the problem's view, and not of the problem itself."""
    other = model_of(problem).view_model
    return other is not None and isinstance(solution, other.solution_type)


def solved_by(problem: BaseProblem, solution: object) -> BaseProblem:
    """The problem in the solution's model."""
    return view_of(problem) if solves_view(problem, solution) else problem
