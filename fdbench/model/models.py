"""The models that there are."""

from collections.abc import Iterable

from fdbench.model.cell import CELL
from fdbench.model.errors import InputError
from fdbench.model.interface import Model, View
from fdbench.model.network import NETWORK
from fdbench.model.problem import BaseProblem, model_type

MODELS = {model.name: model for model in (CELL, NETWORK)}
DEFAULT_MODEL = CELL  # of a scheme or a stored study that names none
EXAMPLE_KEY = DEFAULT_MODEL.example_key
EXAMPLE_CHANNEL = DEFAULT_MODEL.example_channel
ALL_SETTINGS = frozenset(key for model in MODELS.values() for key in model.settings)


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


def view_for(problem: BaseProblem, solution: object) -> View | None:
    """That in which a solution of another model solves the problem."""
    views = model_of(problem).views
    return next((view for view in views if isinstance(solution, view.model.solution_type)), None)


def solved_by(problem: BaseProblem, solution: object) -> BaseProblem:
    """The problem in the solution's model."""
    view = view_for(problem, solution)
    return view.problem(problem) if view else problem
