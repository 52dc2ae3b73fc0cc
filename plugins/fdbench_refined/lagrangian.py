"""The augmented Lagrangian of the objective and the constraints, as a function of the quantities.

Each of them is a row of `Planes`, whose value is gains − costs. It enters as ln(gains / costs),
so that one scale serves all networks and units, and nothing can collapse cheaply. The objective has
one row or several, of which the least counts; that least is made smooth with exponential
multipliers. A constraint has a quadratic penalty, whose parameter grows with its multiplier.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled, compiled_in_place
from fdbench_refined.planes import Planes
from fdbench_refined.rates.factors import ZERO

LEAST_PENALTY = 0.05  # per unit of the penalty parameter, for a multiplier of 0
LEAST_SHARE = 1e-3  # of the multiplier of one of the objective's rows, over the mean one
TINY = 1e-300


class Lagrangian(NamedTuple):
    planes: Planes
    multipliers: Array
    penalty: float  # the penalty parameter
    margin: float  # constraints are aimed at from this far inside, in ln(gains / costs)


class Terms(NamedTuple):
    """Of the Lagrangian at one point."""

    reference: Array  # one entry: the objective at the first point, which its rows are taken from
    levels: Array  # (1 + J) × quantities: the averages over the phases, and then each phase's
    gains: Array
    costs: Array
    logarithms: Array  # of each row
    slopes: Array  # of the Lagrangian by each logarithm, which are also the next multipliers
    by_levels: Array
    by_quantities: Array  # J × quantities
    by_times: Array


@compiled
def make_terms(planes: Planes, phases: int) -> Terms:
    rows, quantities = planes.gradients.shape
    reference = np.empty(1)
    reference[0] = np.nan
    return Terms(
        reference,
        np.empty((1 + phases, quantities)),
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
        np.empty((1 + phases, quantities)),
        np.empty((phases, quantities)),
        np.empty(phases),
    )


@compiled_in_place
def objective_at(planes: Planes, averages: Array) -> tuple[float, float]:
    """The least of its rows, and the greater of that row's gains and costs but the constant."""
    least = np.inf
    scale = TINY
    for row in range(planes.objectives):
        gains = costs = TINY
        for quantity in range(len(averages)):
            part = planes.gradients[row, quantity] * averages[quantity]
            gains += max(part, 0.0)
            costs += max(-part, 0.0)
        if planes.constants[row] + gains - costs < least:
            least = planes.constants[row] + gains - costs
            scale = max(gains, costs)
    return least, scale


@compiled_in_place
def take_logarithms(planes: Planes, times: Array, quantities: Array, terms: Terms) -> None:
    """Fill in the levels, the gains, the costs and the logarithms."""
    levels = terms.levels
    for quantity in range(levels.shape[1]):
        levels[0, quantity] = 0.0
        for phase in range(len(times)):
            levels[0, quantity] += times[phase] * quantities[phase, quantity]
            levels[1 + phase, quantity] = quantities[phase, quantity]
    if math.isnan(terms.reference[0]):
        terms.reference[0] = objective_at(planes, levels[0])[0]
    for row in range(len(planes.constants)):
        own = levels[planes.phases[row]]
        constant = planes.constants[row] - (terms.reference[0] if row < planes.objectives else 0.0)
        gains = max(constant, TINY)
        costs = max(-constant, TINY)
        for quantity in range(len(own)):
            part = planes.gradients[row, quantity] * own[quantity]
            gains += max(part, 0.0)
            costs += max(-part, 0.0)
        logarithm = math.log(gains) - math.log(costs)
        for quantity in range(len(own) if row < len(planes.curvatures) else 0):
            curvature = planes.curvatures[row, quantity]
            if curvature:
                logarithm -= curvature / 2 * math.log(own[quantity] / planes.anchor[quantity]) ** 2
        terms.gains[row] = gains
        terms.costs[row] = costs
        terms.logarithms[row] = logarithm


@compiled_in_place
def evaluate(lagrangian: Lagrangian, times: Array, quantities: Array, terms: Terms) -> float:
    """Its value. It fills in all the terms."""
    planes = lagrangian.planes
    take_logarithms(planes, times, quantities, terms)
    logarithms = terms.logarithms
    slopes = terms.slopes
    least = least_logarithm(logarithms, ZERO, planes.objectives)
    total = 0.0
    for row in range(planes.objectives):
        share = max(lagrangian.multipliers[row], LEAST_SHARE / planes.objectives)
        slopes[row] = share * math.exp(lagrangian.penalty * (least - logarithms[row]))
        total += slopes[row]
    for row in range(planes.objectives):
        slopes[row] /= total
    value = least - math.log(total) / lagrangian.penalty
    for row in range(planes.objectives, len(logarithms)):
        multiplier = lagrangian.multipliers[row]
        penalty = lagrangian.penalty * (LEAST_PENALTY + multiplier)
        shortfall = min(lagrangian.margin, planes.room[row]) - logarithms[row]
        slopes[row] = max(multiplier + penalty * shortfall, 0.0)
        value -= (slopes[row] ** 2 - multiplier**2) / (2 * penalty)
    _differentiate(planes, times, terms)
    return float(value)


@compiled_in_place
def least_logarithm(logarithms: Array, first: int, end: int) -> float:
    least = np.inf
    for row in range(first, end):
        least = min(least, logarithms[row])
    return least


@compiled_in_place
def _differentiate(planes: Planes, times: Array, terms: Terms) -> None:
    terms.by_levels.fill(0.0)
    for row in range(len(planes.constants)):
        slope = terms.slopes[row]
        own = terms.levels[planes.phases[row]]
        by_own = terms.by_levels[planes.phases[row]]
        of_gains = slope / terms.gains[row]
        of_costs = slope / terms.costs[row]
        for quantity in range(len(own) if slope else 0):
            gradient = planes.gradients[row, quantity]
            if gradient:
                by_own[quantity] += gradient * (of_gains if gradient > 0 else of_costs)
                if row < len(planes.curvatures):
                    change = math.log(own[quantity] / planes.anchor[quantity])
                    by_own[quantity] -= (
                        slope * planes.curvatures[row, quantity] * change / own[quantity]
                    )
    for phase in range(len(times)):
        terms.by_times[phase] = 0.0
        for quantity in range(terms.levels.shape[1]):
            by_average = terms.by_levels[0, quantity]
            by_phase = terms.by_levels[1 + phase, quantity]
            terms.by_quantities[phase, quantity] = by_phase + times[phase] * by_average
            terms.by_times[phase] += by_average * terms.levels[1 + phase, quantity]
