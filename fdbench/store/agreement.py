"""Whether two solves gave the same solution."""

from typing import Any

import numpy as np

from fdbench.model.solution import Solution


def differing_variable(first: Solution | None, second: Solution | None) -> str | None:
    """The name of a variable that differs by more than rounding, if any does."""
    before, after = _variables(first), _variables(second)
    for name in before | after:
        old, new = before.get(name, np.zeros(0)), after.get(name, np.zeros(0))
        if old.shape != new.shape or not np.allclose(old, new, rtol=1e-7, atol=1e-10):
            return name
    if first and second and first.receiver != second.receiver:
        return "receiver"
    return None


def _variables(solution: Solution | None) -> dict[str, Any]:
    if solution is None:
        return {}
    names = "tau", "modes", "w", "p_ul", "sic_order"
    arrays = {name: getattr(solution, name) for name in names} | dict(solution.extras)
    return {name: array for name, array in arrays.items() if array is not None}
