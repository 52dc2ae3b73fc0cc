"""Whether a problem or a solution is in watts or normalised, as far as its values tell."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from fdbench.model.errors import InputError
from fdbench.model.models import model_of, solved_by
from fdbench.model.normalised import ONE_WATT_DBM
from fdbench.model.problem import BaseProblem, fields_of
from fdbench.model.solution import BaseSolution

AT_LIMIT_DB = 0.005  # a power this near to its limit is at it


def unnormalised_fields(problem: BaseProblem) -> list[str]:
    """Those whose values differ from the ones that every normalised problem has."""
    levels = model_of(problem).normalised_levels
    return [name for name, level in levels.items() if np.any(getattr(problem, name) != level)]


def is_normalised(problem: BaseProblem) -> bool:
    return not unnormalised_fields(problem)


def seems_normalised(problem: BaseProblem, solution: BaseSolution) -> bool:
    """Whether a well-formed solution's powers fill limits of 1 W, and not the problem's own."""
    fills_own, fills_one_watt = _filled_limits(problem, solution)
    return fills_one_watt and not fills_own


def seems_in_watts(problem: BaseProblem, solution: BaseSolution) -> bool:
    """The reverse of `seems_normalised`. A solution that fills no limit seems to be neither."""
    fills_own, fills_one_watt = _filled_limits(problem, solution)
    return fills_own and not fills_one_watt


def _filled_limits(problem: BaseProblem, solution: BaseSolution) -> tuple[bool, bool]:
    problem = solved_by(problem, solution)
    own = {name: getattr(problem, name) for name in model_of(problem).power_limits}
    one_watt = dict.fromkeys(own, ONE_WATT_DBM)
    return _fills(problem, solution, own), _fills(problem, solution, one_watt)


def _fills(problem: BaseProblem, solution: BaseSolution, limits_dbm: Mapping[str, Any]) -> bool:
    """Whether no power is over these limits, and one is at its limit."""
    model = model_of(problem)
    fields = fields_of(problem, model.problem_type)

    def is_over(margin_db: float) -> bool:
        limits = {name: dbm + margin_db for name, dbm in limits_dbm.items()}
        return any(model.power_violations(model.problem_type(**fields | limits), solution))

    # A limit may be at the end of its range.
    with contextlib.suppress(InputError), np.errstate(all="ignore"):
        return is_over(-AT_LIMIT_DB) and not is_over(AT_LIMIT_DB)
    return False
