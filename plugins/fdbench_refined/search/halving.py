"""Successive halving: many points ascend in rounds, and the worse ones are dropped after each."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fdbench_refined.lbfgs import Limits
from fdbench_refined.search.ascents import Ascents, Candidate

# Each round: the penalty parameter, the most steps, and the share of the points that goes on.
ROUNDS = ((10.0, 25, 0.4), (20.0, 30, 0.4), (30.0, 60, 1.0))
TOLERANCE = 1e-5
KEPT = 3  # so many go on in any case
SAME = 3e-3  # the relative difference in rates under which two points are one local optimum

Selection = Callable[[list[Candidate]], list[Candidate]]


def halve(
    ascents: Ascents,
    candidates: list[Candidate],
    free_times: bool,
    promising: Selection = list,
    known: Sequence[Candidate] = (),
) -> list[Candidate]:
    """Best first. Only the `promising` ones go on, and none that has reached a known one."""
    for penalty, steps, share in ROUNDS:
        limits = Limits(steps, TOLERANCE, free_times)
        count = max(KEPT, math.ceil(share * len(candidates)))
        advanced = [ascents.advance(each, limits, penalty) for each in candidates]
        candidates = distinct(promising(advanced), known)[:count]
    return candidates


def distinct(candidates: list[Candidate], known: Sequence[Candidate] = ()) -> list[Candidate]:
    """Best first, without those that have the rates of a better or a known one."""
    if not candidates:
        return []
    level = max(each.local.level for each in candidates)
    ranked = sorted(candidates, key=lambda each: -each.over(level))
    links = ranked[0].iterate.orders.shape[1]
    times = np.array([each.iterate.times for each in (*known, *ranked)])[:, :, None]
    parts = times * np.array([each.quantities[1:, :links] for each in (*known, *ranked)])
    # These sums are the same for one local optimum, whatever the order of its phases.
    sums = np.hstack([parts.sum(axis=1), (times * parts).sum(axis=1)])
    is_same = np.abs(sums[len(known) :, None] - sums).sum(axis=2) < SAME * sums.sum(axis=1)
    is_repeated = np.tril(is_same, len(known) - 1).any(axis=1)
    return [each for each, repeats in zip(ranked, is_repeated, strict=True) if not repeats]
