"""The smooth function that Newton's method maximises, as a function of the totals over the phases.

The totals are each user's rate and, under average limits or for energy efficiency, each
transmitter's average power.
Rates enter the barriers through their logarithms, so that no phase can collapse cheaply.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_schemes.refined.newton.algebra import add_multiple, inner

# Max-min and energy efficiency maximise this many times their logarithm per user, which is about
# the size of a sum rate in nats.
LOG_SCALE = 5.0


class Objective(NamedTuple):
    max_min: bool
    targets: Array  # per user: its floor in nats, or its weight in max-min; 0 for neither
    average_limit: float  # relative to the peak limit
    free_times: bool
    barrier: float
    penalty: float  # per unit by which a limit is broken
    weights: Array  # of the rates in the sum
    costs: Array  # energy efficiency: what each power consumes, over the circuit power; else empty


class Merit(NamedTuple):
    value: float
    score: float  # the value without its barriers
    slopes: Array
    curvature: Array  # minus the second derivatives
    level_ties: Array  # max-min: how each total moves with the common level


@compiled_in_place
def _consumed(totals: Array, objective: Objective) -> float:
    return 1 + inner(objective.costs, totals[len(objective.targets) :])


@compiled_in_place
def objective_value(totals: Array, objective: Objective) -> float:
    """The problem's own objective, in nats."""
    total, least = 0.0, math.inf
    for user in range(len(objective.targets)):
        total += totals[user] * objective.weights[user]
        least = min(least, totals[user] / objective.targets[user])
    return least if objective.max_min else total / _consumed(totals, objective)


@compiled_in_place
def _penalised_barrier(margin: float, objective: Objective) -> tuple[float, float, float]:
    """The best of barrier · log((margin + e) e) − penalty · e over e; slope; curvature.

    It is a log barrier on a positive margin that goes on as a steep line below zero.
    """
    unit = objective.barrier / objective.penalty
    near = unit + 2 * unit**2 / (np.sqrt(margin**2 + 4 * unit**2) + abs(margin))
    slack, excess = near + max(margin, 0.0), near + max(-margin, 0.0)
    value = objective.barrier * np.log(slack * excess / unit) - objective.penalty * excess
    return value, objective.barrier / slack, objective.barrier / (slack**2 + excess**2)


@compiled
def merit_of(totals: Array, objective: Objective) -> Merit:
    users = len(objective.targets)
    slopes, curvature, ties = np.zeros(len(totals)), np.zeros(len(totals)), np.zeros(len(totals))
    margins, least = np.zeros(users), np.inf
    for user in range(users):
        if objective.targets[user] > 0:
            margins[user] = np.log(totals[user] / objective.targets[user])
            least = min(least, margins[user])

    value = score = 0.0
    if objective.max_min:
        # The level is the best one for these rates: there Σ barrier / (margin − level) = scale.
        scale = LOG_SCALE * users
        depth = objective.barrier / scale
        for _ in range(50):
            total_slope = change = 0.0
            for user in range(users):
                total_slope += 1 / (margins[user] - least + depth)
                change += 1 / (margins[user] - least + depth) ** 2
            step = total_slope * (total_slope * objective.barrier / scale - 1) / change
            depth += step
            if not step > 1e-13 * depth:
                break
        value, score = scale * (least - depth), scale * least
        for user in range(users):
            slack = margins[user] - least + depth
            value += objective.barrier * np.log(slack)
            slopes[user] = objective.barrier / slack / totals[user]
            curvature[user] = slopes[user] * (1 / slack + 1) / totals[user]
            ties[user] = totals[user]
    else:
        value = score = objective_value(totals, objective)
        per_rate = 1.0
        if len(objective.costs):
            # The curvatures of the two logarithms cancel at an optimum, and are left out.
            scale, consumed = LOG_SCALE * users, _consumed(totals, objective)
            per_rate = scale / (value * consumed)
            value = score = scale * np.log(value)
            add_multiple(slopes[users:], -scale / consumed, objective.costs)
        for user in range(users):
            slopes[user] = per_rate * objective.weights[user]
            if objective.targets[user] > 0:
                term, slope, second = _penalised_barrier(margins[user], objective)
                value += term
                score += objective.penalty * min(margins[user], 0.0)
                slopes[user] += slope / totals[user]
                curvature[user] = (second + slope) / totals[user] ** 2
    for total in range(users, len(totals) if objective.average_limit < 1 else 0):
        margin = 1 - totals[total] / objective.average_limit
        term, slope, second = _penalised_barrier(margin, objective)
        value += term
        score += objective.penalty * min(margin, 0.0)
        slopes[total] -= slope / objective.average_limit
        curvature[total] = second / objective.average_limit**2
    return Merit(value, score, slopes, curvature, ties)
