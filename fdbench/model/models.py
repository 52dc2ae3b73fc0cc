"""The models that there are."""

from collections.abc import Iterable

from fdbench.model.cell import CELL
from fdbench.model.errors import InputError
from fdbench.model.interface import Model
from fdbench.model.problem import model_type

MODELS = {model.name: model for model in (CELL,)}
DEFAULT_MODEL = CELL  # of a scheme or a stored study that names none
EXAMPLE_KEY = DEFAULT_MODEL.example_key
EXAMPLE_CHANNEL = DEFAULT_MODEL.example_channel
ALL_SETTINGS = frozenset(key for model in MODELS.values() for key in model.settings)


def model_of(problem: object) -> Model:
    for model in MODELS.values():
        if isinstance(problem, model.problem_type):
            return model
    raise InputError(
        f"expected one Problem, such as fdbench.problems()[0], not {type(problem).__name__}"
    )


def models_of(problem_types: Iterable[type]) -> list[Model]:
    """Those that a scheme with these `problem_types` solves."""
    bases = [model_type(cls) for cls in problem_types]
    return [model for model in MODELS.values() if model.problem_type in bases]
