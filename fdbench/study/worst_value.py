"""What a draw without a valid solution counts as."""

import math
import warnings

import numpy as np

from fdbench.api.objective import Objective, zero_may_be_worst
from fdbench.api.plugin_files import running
from fdbench.model.judge import verdict_of, well_formed
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem

_ALMOST_NO_RATE = 1e-12


def worst_value(objective: type[Objective], problem: BaseProblem) -> float | None:
    """None if there is no such number, so that reports show medians in place of means."""
    if objective.worst_value is not None:
        return float(objective.worst_value) if math.isfinite(objective.worst_value) else None
    if not zero_may_be_worst(objective.unit, objective.maximise):
        return None
    return None if _is_negative_in_silence(objective, problem) else 0.0


def _is_negative_in_silence(objective: type[Objective], problem: BaseProblem) -> bool:
    """A logarithm of the rates is, however positive it may be on a study's valid draws."""
    model = model_of(problem)
    silence = model.silence(problem)
    verdict = verdict_of(np.full(len(problem.floors), _ALMOST_NO_RATE), model.rate_terms(problem))
    try:
        with running(objective), warnings.catch_warnings(action="ignore"):
            scorer = objective(**problem.objective_options)
            return bool(scorer.value(problem, well_formed(problem, silence), verdict) < 0)
    except (Exception, SystemExit):  # it need only work on a scheme's valid solution
        return False
