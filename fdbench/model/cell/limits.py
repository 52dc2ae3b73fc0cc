"""The limits on the powers of the base station and the UL users."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdbench.model.arrays import Complexes, Reals, frozen_array, power
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.shapes import with_checked_arrays
from fdbench.model.cell.solution import Solution
from fdbench.model.power_limits import Powers


def _powers(problem: Problem, beams: Complexes, ul_powers: Reals) -> Powers:
    """The base station comes first."""
    bs_powers = power(beams).sum(axis=(1, 2))
    limits = np.concatenate([[problem.bs_power_limit], problem.ul_power_limits])
    used = np.concatenate([bs_powers[:, None], ul_powers], axis=1)
    return Powers(used, limits, problem.peak_ratio)


def power_violations(problem: Problem, solution: Solution) -> Iterator[str]:
    antenna_powers = power(solution.w).sum(axis=2)
    stray = antenna_powers.sum(axis=1, where=~problem.transmitting(solution.modes))
    if stray.any():
        yield f"w puts {stray.max():.3g} W on a receiving half in phase {stray.argmax()}"
    yield from _powers(problem, solution.w, solution.p_ul).violations(solution.tau, _transmitter)


def _transmitter(index: int) -> str:
    return f"UL user {index - 1}" if index else "the base station"


def with_clipped_powers(problem: Problem, solution: Solution) -> Solution:
    ul_powers = np.maximum(frozen_array("p_ul", solution.p_ul, float), 0.0)
    solution = with_checked_arrays(problem, replace(solution, p_ul=ul_powers))
    beams = np.where(problem.transmitting(solution.modes)[:, :, None], solution.w, 0)
    factors = _powers(problem, beams, ul_powers).factors(solution.tau)
    return replace(
        solution, w=beams * np.sqrt(factors[:, :1, None]), p_ul=ul_powers * factors[:, 1:]
    )
