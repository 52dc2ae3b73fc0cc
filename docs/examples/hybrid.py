"""A system of its own: hybrid beamforming, with a few RF chains behind phase shifters.

The beams must lie in the span of a matrix whose entries have modulus 1. This constrains the
transmitter only, since the judge's receivers are always fully digital.
"""

import dataclasses

import numpy as np

import fdbench
from fdbench_channels import SmallCell


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Hybrid(fdbench.Problem):
    chains: int

    def violations(self, solution):
        analog = solution.extras.get("analog", np.zeros(0))
        if analog.shape != (self.antennas, self.chains) or not np.allclose(abs(analog), 1):
            yield "analog must hold the phase shifters: antennas x chains, of modulus 1"
            return
        for mode, beams in zip(solution.modes, solution.w, strict=True):
            network = analog * self.transmitting(mode)[:, None]
            if not np.allclose(network @ np.linalg.pinv(network) @ beams, beams):
                yield "the phase shifters cannot form these beams"


class HybridCell(SmallCell):
    name = "hybrid"

    def draw(self, seed, draw):
        return Hybrid(**vars(super().draw(seed, draw)), chains=self.dl_users)


class AnalogZf(fdbench.Scheme):
    name = "analog-zf"
    problem_types = (Hybrid,)

    def solve(self, problem):
        analog = np.exp(1j * np.angle(problem.h_dl))
        beams = analog @ np.linalg.inv(problem.h_dl.conj().T @ analog)
        beams *= np.sqrt(problem.bs_power_limit) / np.linalg.norm(beams)
        w, p_ul = [0 * beams, beams], np.outer([1, 0], problem.ul_power_limits)
        return fdbench.Solution([0.5, 0.5], [[0, 0], [1, 1]], w, p_ul, extras={"analog": analog})


@fdbench.hookimpl
def fdbench_scenarios():
    return [HybridCell]


@fdbench.hookimpl
def fdbench_schemes():
    return [AnalogZf]
