"""SoftNull: Everett, Shepard, Zhong and Sabharwal, IEEE TWC, 2016."""

from typing import Annotated

import numpy as np
from pydantic import Field

import fdbench
from fdbench_conic import Array
from fdbench_sca import EXACT_ESTIMATES
from fdbench_schemes.options import Robust
from fdbench_schemes.papers import SOFTNULL

MODE = (0, 1)
LEAST_SINGULAR_VALUE = 1e-9  # of unit channels that zero-forcing can still separate


class SoftNull(fdbench.Scheme):
    """SoftNull: zero-forcing within the directions that leak the least SI.

    The scheme `softnull`. The halves are fixed, and it designs for the sum rate only.
    """

    name = "softnull"
    bibtex = SOFTNULL
    designed_for = ("sum-rate",)
    dimensions: Annotated[
        int | None,
        Field(
            ge=1,
            title="Effective antennas",
            description="how many of those directions the DL uses; by default, the best number",
        ),
    ] = None
    robust: Robust = False

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        antennas = problem.halves[1]
        if (self.dimensions or 0) > antennas:
            raise fdbench.Unsupported(
                f"dimensions is {self.dimensions}, but only {antennas} antennas transmit"
            )
        weakest_first = np.linalg.svd(problem.si_channel(MODE))[2][::-1].conj().T
        counts = [self.dimensions] if self.dimensions else range(antennas, 0, -1)
        solutions = [
            found for count in counts if (found := _within(problem, weakest_first[:, :count]))
        ]
        if not solutions:
            raise fdbench.Unsupported(
                f"cannot separate {problem.dl_users} DL users in {max(counts)} dimensions"
            )
        believed = problem if self.robust else problem.replace(**EXACT_ESTIMATES)
        values = {}
        for index, solution in enumerate(solutions):
            verdict = fdbench.judge(believed, solution)
            if (np.concatenate([verdict.ul_rates, verdict.dl_rates]) >= problem.floors).all():
                values[index] = verdict.weighted_sum_rate
        if not values:
            raise fdbench.Infeasible(
                "its beams miss a floor, and the method has no means to meet one"
            )
        return solutions[max(values, key=lambda index: values[index])]


def _within(problem: fdbench.Problem, basis: Array) -> fdbench.Solution | None:
    """Zero-forcing beams in this subspace, with water-filling, if it can separate the users."""
    transmitting = problem.transmitting(MODE)
    channels = problem.h_dl[transmitting].conj().T @ basis
    lengths = np.linalg.norm(channels, axis=1)
    beams = np.zeros((1, *problem.h_dl.shape), complex)
    if (reachable := lengths > 0).any():
        unit = channels[reachable] / lengths[reachable, None]
        if np.linalg.matrix_rank(unit, LEAST_SINGULAR_VALUE) < len(unit):
            return None
        directions = np.linalg.pinv(unit)
        sizes = np.linalg.norm(directions, axis=0)
        weights = np.broadcast_to(problem.rate_weights, problem.ul_users + problem.dl_users)
        noise = problem.noise_dl * (sizes / lengths[reachable]) ** 2
        powers = _water_filling(
            noise, weights[problem.ul_users :][reachable], problem.bs_power_limit
        )
        beams[0][np.ix_(transmitting, reachable)] = basis @ directions / sizes * np.sqrt(powers)
    message = f"{basis.shape[1]} dimensions"
    solution = fdbench.Solution([1.0], [MODE], beams, [problem.ul_power_limits], message=message)
    return fdbench.clip_to_limits(problem, solution)


def _water_filling(noise: Array, weights: Array, total: float) -> Array:
    """The powers that maximise Σ weights · log(1 + power / noise) and add up to the total."""
    served = weights > 0
    powers = np.zeros(len(noise))
    while served.any():
        level = (total + noise[served].sum()) / weights[served].sum()
        powers = np.where(served, weights * level - noise, 0.0)
        if powers.min() >= 0 or served.sum() == 1:
            break
        served &= powers > 0
    return np.maximum(powers, 0.0)
