"""Settings that mean something else on normalised draws than on those in watts."""

import logging
from dataclasses import replace

from fdbench.defaults import RATE_OBJECTIVES
from fdbench.files.interface import ProblemFile
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem, is_system, own_fields
from fdbench.model.units import is_normalised, unnormalised_fields
from fdbench.study.draws import Draws
from fdbench.study.source import Source

log = logging.getLogger("fdbench")

_ADVICE = "use the draws that it was made from"


def check_units(draws: Draws, source: Source, first: BaseProblem) -> None:
    """Refuse them for a file that says that it is normalised, and warn where only its values do."""
    conflict = _conflict(draws, first)
    if draws.file and draws.file.is_normalised:
        if conflict := conflict or _file_conflict(draws.file, first):
            raise InputError(f"{draws.file.path} is normalised, but {conflict}; {_ADVICE}")
    elif conflict and (draws.file or source.given):
        unchanged = replace(draws, overrides={"objective": first.objective})
        if is_normalised(unchanged.problem(source.first_draw)):
            log.warning(
                "every noise power and power limit of %s is 1 W, as in normalised draws, but %s",
                *(source.description, conflict),
            )


def _conflict(draws: Draws, problem: BaseProblem) -> str:
    model = model_of(problem)
    scaled_away = unnormalised_fields(problem)
    for key in draws.overrides:
        if key in scaled_away:
            return f"{key} is set, which would act on top of the value that is in the channels"
        if key in model.exact_channels or key in own_fields(problem):
            return f"{key} is set, which would not be scaled as the channels were"
    if problem.objective not in RATE_OBJECTIVES:
        return f"the objective {problem.objective} may depend on the true powers"
    return ""


def _file_conflict(file: ProblemFile, problem: BaseProblem) -> str:
    if names := unnormalised_fields(problem):
        return f"its {names[0]} is not {model_of(problem).normalised_levels[names[0]]:g}"
    name = type(problem).__name__
    if is_system(type(problem)) and file.problem_class != name:
        return f"the scenario adds the fields of a {name}, which are not"
    return ""
