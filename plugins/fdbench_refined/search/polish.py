"""The last ascent of a design's best point, to full accuracy."""

import math

from fdbench_refined.lbfgs import Limits
from fdbench_refined.search.ascents import MARGIN, Ascents, Candidate

FIRST_PENALTY = 40.0
MOST_PENALTY = 1e6
LEAST_MARGIN = 1e-8
MOST_ROUNDS = 30
MOST_ROUNDS_ON_TANGENTS = 100
LEAST_NET_SHARE = 1e-3
STEPS = 100
TOLERANCE = 1e-8
SETTLED = 1e-5  # it ends when the Lagrangian changes by less
HOPELESS = 0.01  # it also ends when it is so far under the best value


def polish(ascents: Ascents, best: Candidate, free_times: bool) -> None:
    """A design is abandoned once it is far below an earlier one. Otherwise it ignores them.

    The penalty parameter grows while the feasible points lag behind what the Lagrangian promises,
    and the margin shrinks while it costs anything.
    """
    penalty = FIRST_PENALTY
    margin = MARGIN
    for _ in range(MOST_ROUNDS if ascents.statement.is_exact else MOST_ROUNDS_ON_TANGENTS):
        earlier = best
        share = _net_share(best)
        best = ascents.advance(best, Limits(STEPS, share * TOLERANCE, free_times), penalty, margin)
        change = abs(best.beyond(earlier)) / share
        lag = best.over_value(ascents.latest.value) / share if ascents.latest else math.inf
        cost = margin * best.multipliers[best.local.planes.objectives :].sum() / share
        undamped = change * max(1.0, _damping(earlier))
        if undamped < SETTLED and lag < SETTLED and cost < SETTLED:
            break
        if ascents.best and best.over_value(ascents.best.value) < -HOPELESS - 10 * undamped:
            break
        if lag > 3 * change:
            penalty = min(2 * penalty, MOST_PENALTY)
        if cost > SETTLED / 2:
            margin = max(margin / 5, LEAST_MARGIN)
    if undamped < 10 * SETTLED and lag < 100 * SETTLED:
        ascents.settled.append(best.local.level)
    ascents.latest = None


def _net_share(candidate: Candidate) -> float:
    """What is left of the objective's terms where they cancel, as in a Cramér–Rao bound."""
    planes = candidate.local.planes
    if not len(planes.curvatures):
        return 1.0
    weights = candidate.multipliers[: planes.objectives]
    parts = weights @ planes.gradients[: planes.objectives] * planes.anchor
    return max(float(abs(parts.sum()) / (abs(parts).sum() or 1.0)), LEAST_NET_SHARE)


def _damping(candidate: Candidate) -> float:
    """A round gains less by this factor than it would if the planes could be trusted."""
    damping = candidate.local.damping
    return float(candidate.multipliers[: len(damping)] @ damping)


def has_converged(ascents: Ascents, value: float) -> bool:
    """Whether a polish came to rest at this value."""
    gaps = (level.over(level._replace(value=value)) for level in ascents.settled)
    return any(gap > -100 * SETTLED for gap in gaps)
