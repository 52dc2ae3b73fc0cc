"""The Lagrange multipliers of a step, for the links' rates and the nodes' power limits.

The paper bisects for each transmitter's multiplier, (16) to (18). Joint transmissions and floors
couple them, so here a damped Newton method minimises the dual function over all of them.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_schemes.wmmse.objectives import Objective
from fdbench_schemes.wmmse.precoders import Minimiser, MseProblem

LEAST_MULTIPLIER = 1e-10  # over the usual size; it settles the directions that nothing weighs
GREATEST_FALL = 10.0  # of a multiplier in one Newton step
NEWTON_STEPS = 100
SHARES = 0.5 ** np.arange(20)  # of a Newton step, tried in turn
NO_CURVATURE = 1e-100
SOLVED = 1e-6  # the greatest error of a step that counts as solved
FINEST = 1e-11  # error that is sought


class Step(NamedTuple):
    precoders: Array
    multipliers: Array  # of the F links, and then of the N nodes
    is_solved: bool


def solve_step(
    problem: MseProblem, objective: Objective, guess: Array | None, accuracy: float
) -> Step:
    """The precoders that maximise the objective of the bounds, to an error of `accuracy`."""
    accuracy = min(max(accuracy, FINEST), SOLVED)
    dual = _Dual(problem, objective)
    multipliers = dual.normalised(np.maximum(dual.usual if guess is None else guess, dual.least))
    minimiser = dual.minimiser(multipliers)
    for _ in range(NEWTON_STEPS):
        if dual.error(multipliers, minimiser) <= accuracy:
            break
        if not (found := dual.newton_step(multipliers, minimiser)):
            break
        multipliers, minimiser = found
    is_solved = dual.error(multipliers, minimiser) <= SOLVED
    return Step(problem.precoders(minimiser), multipliers, is_solved)


class _Dual:
    """A convex function of the multipliers, whose gradient is the constraints' margins.

    In max-min the links' multipliers are their only weights, and shares · multipliers = 1.
    """

    def __init__(self, problem: MseProblem, objective: Objective) -> None:
        rates = problem.iterate.rates
        nodes = len(problem.iterate.phase.channels.network.antennas)
        terms = objective.dual_terms(rates)

        def with_nodes(of_links: Array, of_nodes: float) -> Array:
            return np.concatenate([of_links, np.full(nodes, of_nodes)])

        self._problem = problem
        self._weights = with_nodes(terms.weights, 0.0)
        self._floors = with_nodes(terms.floors, 0.0)
        self._shares = with_nodes(terms.shares, 0.0)
        self._is_constraint = with_nodes(terms.is_constraint, 1.0) > 0
        size = min(1.0, max(objective.level(rates), 1e-30))
        self.least = LEAST_MULTIPLIER * with_nodes(np.ones(len(rates)), size)
        self.usual = with_nodes(terms.shares > 0, size)
        self._units = with_nodes(np.full(len(rates), size), 1.0)
        self._size = size

    def normalised(self, multipliers: Array) -> Array:
        return multipliers / (self._shares @ multipliers) if self._shares.any() else multipliers

    def minimiser(self, multipliers: Array) -> Minimiser:
        return self._problem.minimise(self._weights + multipliers)

    def _margins(self, minimiser: Minimiser) -> Array:
        return np.where(self._is_constraint, minimiser.values - self._floors, 0.0)

    def _gradient(self, multipliers: Array, minimiser: Minimiser) -> Array:
        """In max-min, the margins are taken over the dual function's value."""
        margins = self._margins(minimiser)
        return np.asarray(margins - self._shares * (multipliers @ margins))

    def error(self, multipliers: Array, minimiser: Minimiser) -> float:
        """The duality gap or the greatest violation. It is relative where rates are under 1 nat."""
        gradient = self._gradient(multipliers, minimiser)
        gap = np.maximum(multipliers - 2 * self.least, 0) @ np.abs(gradient)
        return float(max(gap / self._size, (-gradient / self._units).max()))

    def newton_step(
        self, multipliers: Array, minimiser: Minimiser
    ) -> tuple[Array, Minimiser] | None:
        """The step is halved until it ends before, or not far past, the least value on its line."""
        gradient = self._gradient(multipliers, minimiser)
        move = self._newton_move(multipliers, minimiser, gradient)
        slope = gradient @ move
        for share in SHARES if slope < 0 else ():
            moved = self.normalised(multipliers + share * move)
            found = self.minimiser(moved)
            change = self._margins(found) - self._margins(minimiser)
            if change @ move <= -1.5 * slope:
                return moved, found
        return None

    def _newton_move(self, multipliers: Array, minimiser: Minimiser, gradient: Array) -> Array:
        lowest = np.maximum(multipliers / GREATEST_FALL, self.least)
        move: Array = np.minimum(lowest - multipliers, 0.0)
        free = np.flatnonzero((gradient < 0) | (multipliers > 2 * self.least))
        hessian = self._problem.jacobian(minimiser, free)
        is_curved = hessian.diagonal() > NO_CURVATURE
        free = free[is_curved]
        hessian = hessian[is_curved][:, is_curved]
        # In max-min a common factor changes nothing, so a penalty holds it fixed.
        penalty = hessian.diagonal() @ multipliers[free] ** 2
        hessian += penalty * np.outer(self._shares[free], self._shares[free])
        if free.size:
            move[free] = _bounded_minimum(hessian, gradient[free], move[free])
        return move


def _bounded_minimum(hessian: Array, gradient: Array, lowest: Array) -> Array:
    """The x ≥ lowest with the least xᵀ hessian x / 2 + gradient · x."""
    scale = np.sqrt(hessian.diagonal())
    scaled = hessian / scale / scale[:, None] + 1e-12 * np.eye(len(scale))
    unbounded: Array = -np.linalg.solve(scaled, gradient / scale) / scale
    if (unbounded >= lowest).all():
        return unbounded
    from scipy.optimize import nnls  # which is slow to import

    factor = np.linalg.cholesky(scaled)
    target = -np.linalg.solve(factor, gradient / scale) - factor.T @ (scale * lowest)
    return np.asarray(lowest + nnls(factor.T, target, maxiter=30 * len(scale))[0] / scale)
