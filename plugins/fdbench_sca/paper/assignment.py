"""Which users are served in which phase."""

from collections.abc import Callable

import numpy as np

from fdbench_sca.goals import SumRate
from fdbench_sca.point import Point

ASSIGNMENT_SINR = 1e-3  # γ_ε


def assign_users(point: Point, rules: Callable[[Point], bool] = lambda point: True) -> Point:
    """Make the final user assignment, (12): α = 1 if γ ≥ γ_ε, and 0 otherwise.

    A user with α = 0 loses its power in that phase. γ_ε is 1e-3. The paper does this
    unconditionally, which can break a floor. Here a user is switched off only if every floor still
    holds, or, in max-min, if the least rate does.

    Args:
        point: The `Point`.
        rules: A function that says whether a point keeps the rules of its system. A user is
            switched off only if it still does.

    Returns:
        The point without those users.
    """
    goal = point.cell.goal
    least = -np.inf if isinstance(goal, SumRate) else goal.value(point.rates) * (1 - 1e-6)
    for phase, user in np.argwhere((point.sinrs < ASSIGNMENT_SINR) & (point.powers > 0)):
        off = np.zeros(point.sinrs.shape, dtype=bool)
        off[phase, user] = True
        without = point.without(off)
        if goal.allows(without.rates) and goal.value(without.rates) >= least and rules(without):
            point = without
    return point
