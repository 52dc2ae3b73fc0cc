"""Try an objective's formula on a solution that sends nothing, before any scheme runs."""

import logging

import numpy as np

from fdbench.api.objective import Objective, has_formula
from fdbench.api.plugin_files import running
from fdbench.model.errors import InputError
from fdbench.model.judge import judge
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem

log = logging.getLogger("fdbench")


def check_formula(objective: type[Objective], problem: BaseProblem) -> None:
    if is_unbounded(objective, problem):
        log.warning(
            "%s has no optimum here, since sending nothing is valid and better than all else; "
            "add --set rate_floor=RATE",
            objective.name,
        )


def is_unbounded(objective: type[Objective], problem: BaseProblem) -> bool:
    """Whether silence is valid and infinitely good.

    Raises the formula's InputError, such as for a node that the problem lacks.
    """
    if not has_formula(objective):
        return False
    model = model_of(problem)
    silence = model.silence(problem)
    try:
        with running(type(problem)):
            verdict = judge(problem, silence)
        with running(objective), np.errstate(all="ignore"):
            scorer = objective(**problem.objective_options)
            entries = np.asarray(
                scorer.formula(*model.formula_arguments(problem, silence, verdict))
            )
            best = np.inf if objective.maximise else -np.inf
            return bool(verdict.valid and entries.size and (entries == best).all())
    except InputError as error:
        if str(error) in verdict.violations:  # the system refuses silence, whatever the formula
            return False
        raise InputError(f"the objective {objective.name} does not fit: {error}") from None
    except Exception:  # it need only work on a scheme's valid solution
        return False
