"""What a draw without a valid solution counts as."""

import math
import warnings

import numpy as np

from fdbench.api.objective import Objective, zero_may_be_worst
from fdbench.api.plugin_files import running
from fdbench.model.judge import Verdict
from fdbench.model.problem import Problem
from fdbench.model.shapes import well_formed
from fdbench.model.solution import Solution

_ALMOST_NO_RATE = 1e-12


def worst_value(objective: type[Objective], problem: Problem) -> float | None:
    """None if there is no such number, so that those draws must be left out of the means."""
    if objective.worst_value is not None:
        return float(objective.worst_value) if math.isfinite(objective.worst_value) else None
    if not zero_may_be_worst(objective.unit, objective.maximise):
        return None
    return None if _is_negative_in_silence(objective, problem) else 0.0


def _is_negative_in_silence(objective: type[Objective], problem: Problem) -> bool:
    """A logarithm of the rates is, however positive it may be on a study's valid draws."""
    beams = np.zeros((1, problem.antennas, problem.dl_users))
    silence = Solution([1.0], [[0, 1]], beams, np.zeros((1, problem.ul_users)))
    ul_rates = np.full(problem.ul_users, _ALMOST_NO_RATE)
    dl_rates = np.full(problem.dl_users, _ALMOST_NO_RATE)
    total = float(ul_rates.sum() + dl_rates.sum())
    verdict = Verdict(ul_rates, dl_rates, total, _ALMOST_NO_RATE, (), total)
    try:
        with running(objective), warnings.catch_warnings(action="ignore"):
            scorer = objective(**problem.objective_options)
            return bool(scorer.value(problem, well_formed(problem, silence), verdict) < 0)
    except (Exception, SystemExit):  # it need only work on a scheme's valid solution
        return False
