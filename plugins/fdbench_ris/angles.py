"""Better angles for the surface: from the channels alone, and for given beams and powers."""

from collections.abc import Callable

import numpy as np

import fdbench
from fdbench_ris.gradient import phase_points, rate_gradient
from fdbench_ris.system import Array, WithSurface
from fdbench_sca import Cell

STEPS = 30  # of L-BFGS
SOFT_MIN_POWER = 50.0  # the least rate is smoothed as the mean of order minus this
FLOOR_PENALTY = 50.0  # on the square of a shortfall in bit/s/Hz


def _maximised(
    function: Callable[[Array], tuple[float, Array]], angles: Array, steps: int
) -> Array:
    from scipy.optimize import minimize

    def negated(point: Array) -> tuple[float, Array]:
        value, gradient = function(point)
        return -value, -gradient

    options = {"maxiter": steps, "ftol": 1e-12, "gtol": 1e-9}
    best: Array = minimize(negated, angles, jac=True, method="L-BFGS-B", options=options).x
    return best


def strongest_channels(problem: WithSurface, angles: Array, users: list[int]) -> Array:
    """Angles that raise Σ log ‖channel‖² over these users, UL first, whatever the interference."""
    direct = np.hstack([problem.h_ul, problem.h_dl.conj()])[:, users]
    onward = np.hstack([problem.ul_surface, problem.dl_surface])[:, users]

    def log_gains(point: Array) -> tuple[float, Array]:
        reflection = np.exp(1j * point)
        channels = direct + (problem.bs_surface * reflection) @ onward
        gains = (np.abs(channels) ** 2).sum(axis=0) + 1e-100
        slopes = ((problem.bs_surface.T @ (channels / gains).conj()) * onward).sum(axis=1)
        return float(np.log(gains).sum()), 2 * (1j * reflection * slopes).real

    return _maximised(log_gains, angles, 10 * STEPS)


def best_for_beams(problem: WithSurface, solution: fdbench.Solution, angles: Array) -> Array:
    """Angles that raise a smooth form of the objective, with the rest of the solution as it is."""

    def objective(point: Array) -> tuple[float, Array]:
        phases = phase_points(problem, solution, point)
        rates = np.sum([phase.rates for phase in phases], axis=0) / np.log(2)
        value, slopes = _smooth_objective(phases[0].cell, rates)
        return value, rate_gradient(problem, phases, point, slopes)

    return _maximised(objective, angles, STEPS)


def _smooth_objective(cell: Cell, rates: Array) -> tuple[float, Array]:
    """Its value, and its slope in each rate."""
    if cell.max_min:
        scaled = np.maximum(rates / cell.weights, 1e-100)
        shares = (scaled.min() / scaled) ** SOFT_MIN_POWER
        value = float(scaled.min() * shares.sum() ** (-1 / SOFT_MIN_POWER))
        return value, value * shares / shares.sum() / scaled / cell.weights
    shortfall = np.maximum(cell.problem.floors - rates, 0.0)
    value = float(cell.rate_weights @ rates - FLOOR_PENALTY * shortfall @ shortfall)
    return value, cell.rate_weights + 2 * FLOOR_PENALTY * shortfall
