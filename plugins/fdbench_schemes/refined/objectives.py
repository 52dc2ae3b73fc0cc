"""The objective's value at a point. Inside `refined` it is in nats, and scaled."""

import math

import numpy as np

from fdbench_conic import Array
from fdbench_objectives import EnergyEfficiency
from fdbench_sca import Cell, Point

OBJECTIVES = ("sum-rate", "max-min", EnergyEfficiency.name)


def power_costs(cell: Cell) -> Array:
    """For energy efficiency: what the UL users and then the base station consume at their limits,
    over the circuit power. Empty for the other objectives."""
    problem = cell.problem
    if problem.objective != EnergyEfficiency.name:
        return np.zeros(0)
    model = EnergyEfficiency(**problem.objective_options)
    limits: Array = np.append(problem.ul_power_limits, problem.bs_power_limit)
    return limits / (model.amplifier_efficiency * model.circuit_power_w)


def value_of(point: Point) -> float:
    cell = point.cell
    value = cell.goal.value(point.rates)
    if not len(costs := power_costs(cell)):
        return value
    ul, dl = np.split(point.times @ point.powers, [cell.ul_users])
    return value / float(1 + costs @ np.append(ul, dl.sum()))


def reported_unit(cell: Cell) -> float:
    """What a value of 1 is in the objective's own unit."""
    if cell.problem.objective != EnergyEfficiency.name:
        return cell.mean_weight / math.log(2)
    model = EnergyEfficiency(**cell.problem.objective_options)
    return model.bandwidth_hz / model.circuit_power_w / math.log(2)
