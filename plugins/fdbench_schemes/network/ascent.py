"""Preconditioned L-BFGS on many starts at once, with one evaluation of each in a step.

The preconditioner, which `merit` makes, has a block for each stream, subcarrier and phase. That
keeps the ascent fast at high SNR, and makes a step's work linear in the subcarriers.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from fdbench_conic import Array
from fdbench_schemes.network.merit import Evaluation, Merit, Points

MEMORY = 10
REFRESH = 5  # steps from one preconditioner to the next
ARMIJO = 1e-4
LONGEST_STEP = 0.5  # of any variable, over the root of the number of subcarriers

History = deque[tuple[Array, Array, Array]]  # steps, falls of the gradient, 1 / their products


def ascend(
    merit: Merit, steps: int, tolerance: float, observe: Callable[[Evaluation], None]
) -> tuple[Points, Array, Array]:
    """The points reached, their merits, and their next multipliers.

    It ends early when no start has gained the tolerance from one preconditioner to the next.
    """
    vectors = merit.first_vectors()
    latest = Evaluation(merit, vectors)
    observe(latest)
    values = latest.smooth.merit
    multipliers = latest.smooth.multipliers
    gradients = latest.gradient
    longest = LONGEST_STEP * np.sqrt(merit.description.network.subcarriers)
    lengths = np.ones(len(vectors))
    history: History = deque(maxlen=MEMORY)
    earlier = values - np.inf
    for step in range(steps):
        if step % REFRESH == 0:
            if ((values - earlier < tolerance) & (lengths > 0.1)).all():
                break
            earlier = values
            precondition = latest.preconditioner()
        directions = _directions(gradients, history, precondition)
        largest = np.abs(directions).max(axis=1)
        moves = directions * (lengths * longest / np.maximum(largest, longest))[:, None]
        latest = Evaluation(merit, vectors + moves)
        observe(latest)
        expected = np.vecdot(gradients, moves)
        gained = latest.smooth.merit - values
        accepted = gained >= ARMIJO * np.abs(expected) - 1e-14
        falls = gradients - latest.gradient
        products = np.vecdot(moves, falls)
        is_concave = products > 1e-3 * np.abs(expected) + 1e-30
        history.append((moves, falls, 1 / np.where(is_concave, products, np.inf)))
        vectors = np.where(accepted[:, None], vectors + moves, vectors)
        gradients = np.where(accepted[:, None], latest.gradient, gradients)
        multipliers = np.where(accepted[:, None], latest.smooth.multipliers, multipliers)
        values = np.where(accepted, latest.smooth.merit, values)
        lengths = np.where(accepted, np.minimum(3 * lengths, 1), 0.4 * lengths)
    return merit.points(vectors)[0], values, multipliers


def _directions(
    gradients: Array, history: History, precondition: Callable[[Array], Array]
) -> Array:
    directions = gradients.copy()
    factors = []
    for moves, falls, inverses in reversed(history):
        factors.append(inverses * np.vecdot(moves, directions))
        directions -= factors[-1][:, None] * falls
    directions = precondition(directions)
    for (moves, falls, inverses), factor in zip(history, reversed(factors), strict=True):
        directions += (factor - inverses * np.vecdot(falls, directions))[:, None] * moves
    return directions
