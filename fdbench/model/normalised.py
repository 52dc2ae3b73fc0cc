"""What the normalised forms of all models share. Each noise power and power limit is 1 W there."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.defaults import RATE_OBJECTIVES, SUM_RATE
from fdbench.model.arrays import Reals, shape_text
from fdbench.model.errors import InputError, Unsupported
from fdbench.model.problem import BaseProblem, is_system

ONE_WATT_DBM = 30.0


def require_normalised_form(problem: BaseProblem) -> None:
    """A system's class must have the method itself, since a base cannot know what it adds."""
    cls = type(problem)
    if is_system(cls) and "normalised" not in vars(cls):
        raise Unsupported(
            f"a {cls.__name__} has no normalised form: its class needs a method normalised that "
            "scales its own channels and rules"
        )


def require_rate_objective(problem: BaseProblem) -> None:
    if problem.objective not in RATE_OBJECTIVES:
        raise Unsupported(
            f"the objective {problem.objective} may depend on watts, so its problem has no "
            f"normalised form; normalise the {SUM_RATE} problem instead"
        )


def scaled(name: str, given: Any, factors: Reals, axis: int) -> NDArray[Any]:
    """A solution's variable times a factor for each place on an axis, counted from the end.

    The values are left to the judge, so that a solver's rounding can still be clipped.
    """
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} is not an array of numbers")
    if array.ndim < -axis or array.shape[axis] != len(factors):
        which = "last axis" if axis == -1 else "last axis but one"
        raise InputError(
            f"{name} is {shape_text(array.shape)}, but its {which} must have the length "
            f"{len(factors)}"
        )
    return np.asarray(array * factors.reshape(-1, *[1] * (-axis - 1)))
