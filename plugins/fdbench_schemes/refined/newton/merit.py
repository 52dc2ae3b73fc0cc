"""The smooth function that Newton's method climbs, as a function of the totals over the phases.

The totals are each user's rate and, under average limits, each transmitter's average power.
Rates enter the barriers through their logarithms, so that no phase can collapse cheaply.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_sca.affine import Array
from fdbench_sca.compiled import compiled

# Max-min climbs this many times log(least rate) per user, about the size of a sum rate in nats.
MAX_MIN_SCALE = 5.0


class Aim(NamedTuple):
    max_min: bool
    targets: Array  # per user: its floor in nats, or its weight in max-min; 0 for neither
    average_limit: float  # relative to the peak limit
    free_times: bool
    barrier: float
    penalty: float  # per unit by which a limit is broken


class Merit(NamedTuple):
    value: float
    score: float  # the value without its barriers
    slopes: Array
    stiffness: Array  # minus the second derivatives
    level_ties: Array  # max-min: how each total moves with the common level


@compiled
def objective_of(totals: Array, aim: Aim) -> float:
    """The problem's own objective, in nats."""
    total, least = 0.0, math.inf
    for user in range(len(aim.targets)):
        total, least = total + totals[user], min(least, totals[user] / aim.targets[user])
    return least if aim.max_min else total


@compiled
def _elastic(margin: float, aim: Aim) -> tuple[float, float, float]:
    """The best of barrier · log((margin + e) e) − penalty · e over e; slope; stiffness.

    It is a log barrier on a positive margin that goes on as a steep line below zero.
    """
    unit = aim.barrier / aim.penalty
    near = unit + 2 * unit**2 / (math.sqrt(margin**2 + 4 * unit**2) + abs(margin))
    slack, excess = near + max(margin, 0.0), near + max(-margin, 0.0)
    value = aim.barrier * math.log(slack * excess / unit) - aim.penalty * excess
    return value, aim.barrier / slack, aim.barrier / (slack**2 + excess**2)


@compiled
def merit_of(totals: Array, aim: Aim) -> Merit:
    users = len(aim.targets)
    slopes, stiffness, ties = np.zeros(len(totals)), np.zeros(len(totals)), np.zeros(len(totals))
    margins, least = np.zeros(users), np.inf
    for user in range(users):
        if aim.targets[user] > 0:
            margins[user] = math.log(totals[user] / aim.targets[user])
            least = min(least, margins[user])

    value = score = 0.0
    if aim.max_min:
        # The level is the best one for these rates: there Σ barrier / (margin − level) = scale.
        scale = MAX_MIN_SCALE * users
        depth = aim.barrier / scale
        for _ in range(50):
            pull = change = 0.0
            for user in range(users):
                pull += 1 / (margins[user] - least + depth)
                change += 1 / (margins[user] - least + depth) ** 2
            step = pull * (pull * aim.barrier / scale - 1) / change
            depth += step
            if not step > 1e-13 * depth:
                break
        value, score = scale * (least - depth), scale * least
        for user in range(users):
            slack = margins[user] - least + depth
            value += aim.barrier * math.log(slack)
            slopes[user] = aim.barrier / slack / totals[user]
            stiffness[user] = slopes[user] * (1 / slack + 1) / totals[user]
            ties[user] = totals[user]
    else:
        for user in range(users):
            value, score, slopes[user] = value + totals[user], score + totals[user], 1.0
            if aim.targets[user] > 0:
                term, slope, bend = _elastic(margins[user], aim)
                value, score = value + term, score + aim.penalty * min(margins[user], 0.0)
                slopes[user] += slope / totals[user]
                stiffness[user] = (bend + slope) / totals[user] ** 2
    for total in range(users, len(totals)):
        margin = 1 - totals[total] / aim.average_limit
        term, slope, bend = _elastic(margin, aim)
        value, score = value + term, score + aim.penalty * min(margin, 0.0)
        slopes[total], stiffness[total] = -slope / aim.average_limit, bend / aim.average_limit**2
    return Merit(value, score, slopes, stiffness, ties)
