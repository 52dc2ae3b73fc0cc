"""The users' weights in a WMMSE step: their own, plus the Lagrange multipliers of their floors."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from fdbench_conic import Array, Solver
from fdbench_sca import Goal, SumRate
from fdbench_schemes.wmmse.transmitters import Transmitters

LEAST_WEIGHT = 1e-9  # a link with none would leave its own transmitter undetermined
BARRIERS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)  # each multiplier times its margin, over the rate
NEWTON_STEPS = 40
DIFFERENCE = 1e-6


class Multipliers(Solver):
    """Minimises the dual function of a step, whose gradient is the bounds' margins.

    A log barrier keeps the multipliers positive. In max-min, and in the search for a feasible
    point, they are the only weights and lie on a simplex. Each step starts from the last one's.
    """

    _last: Array | None = None

    def weights(self, transmitters: Transmitters, goal: Goal) -> tuple[Array, bool]:
        """For each link, and whether they were found."""
        links = transmitters.users
        own: Array = np.full(len(links), LEAST_WEIGHT)
        simplex = None
        if isinstance(goal, SumRate):
            own += 1.0 if goal.weights is None else goal.weights[links]
            bound = np.flatnonzero(np.isin(links, goal.floored_users))
            offsets = goal.floors[links[bound]]
            if (transmitters.bounds(own)[bound] >= offsets).all():
                return own, True
            # A floor that the point meets only within the tolerance must not fall further.
            offsets = np.minimum(offsets, transmitters.point.rates[links[bound]])
        else:
            bound = np.flatnonzero(np.isin(links, goal.users))
            places = np.searchsorted(goal.users, links[bound])
            offsets = goal.offsets[places]
            simplex = goal.weights[places]
        level = goal.level(transmitters.point.rates)
        return self.search(transmitters.bounds, own, bound, offsets, simplex, level)

    def search(
        self,
        bounds: Callable[[Array], Array],
        own: Array,
        bound: Array,
        offsets: Array,
        simplex: Array | None,
        level: float,
    ) -> tuple[Array, bool]:
        """The `own` weights, plus multipliers for the links `bound`, whose floors are `offsets`.

        `bounds` gives the rates' bounds for some weights, and `level` is the size of the rates.
        """

        def total(multipliers: Array) -> Array:
            return np.asarray(own + np.bincount(bound, multipliers, len(own)))

        def margins(multipliers: Array) -> Array:
            found: Array = bounds(total(multipliers))[bound] - offsets
            return found

        scale = min(1.0, level)
        attempts: list[tuple[Array, tuple[float, ...]]] = [(np.ones(len(bound)), BARRIERS)]
        if self._last is not None and len(self._last) == len(bound):
            attempts.insert(0, (self._last, BARRIERS[-1:]))
        for multipliers, barriers in attempts:
            for barrier in barriers:
                multipliers, found = _centre(margins, multipliers, barrier * scale, simplex)
            if found:
                break
        self._last = multipliers if found else None
        return total(multipliers), found

    def warm_up(self) -> None:
        pass

    def attempt(self, form: Any, retry: bool) -> NoReturn:
        raise NotImplementedError("WMMSE states no cone program")


def _centre(
    margins: Callable[[Array], Array], multipliers: Array, barrier: float, simplex: Array | None
) -> tuple[Array, bool]:
    """Newton's method on the dual function minus barrier · Σ log(multipliers)."""
    count = len(multipliers)
    if simplex is not None:
        multipliers = multipliers / (simplex @ multipliers)
    for _ in range(NEWTON_STEPS):
        here = margins(multipliers)
        gradient = multipliers * here - barrier
        nudged = multipliers * (1 + DIFFERENCE * np.eye(count))
        slopes = np.array([margins(each) - here for each in nudged]) * multipliers / DIFFERENCE
        values, vectors = np.linalg.eigh((slopes + slopes.T) / 2)
        inverse = (vectors / (np.maximum(values, 0.0) + barrier)) @ vectors.T
        move = -inverse @ gradient
        if simplex is not None:
            normal = simplex * multipliers
            move -= inverse @ normal * (normal @ move) / (normal @ inverse @ normal)
        if (decrease := -gradient @ move) < 0.05 * barrier:
            return multipliers, True
        # The function is convex, so its slope along the move tells where the least value is.
        share = min(1.0, 0.95 / max(-move.min(), 1e-9))
        for _ in range(30):
            moved = multipliers * (1 + share * move)
            if (margins(moved) - barrier / moved) @ (multipliers * move) < 0.5 * decrease:
                break
            share /= 2
        multipliers = moved
    return multipliers, False
