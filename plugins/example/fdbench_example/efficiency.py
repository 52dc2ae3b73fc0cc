"""A metric."""

import numpy as np

import fdbench

AMPLIFIER_EFFICIENCY = 0.35
CIRCUIT_WATTS_PER_ANTENNA = 0.1


class EnergyEfficiency(fdbench.Metric):
    """Sum rate per watt consumed, in bit/J/Hz."""

    name = "energy_efficiency"

    def measure(
        self, problem: fdbench.Problem, solution: fdbench.Solution, verdict: fdbench.Verdict
    ) -> float:
        radiated = solution.tau @ (
            (np.abs(solution.w) ** 2).sum(axis=(1, 2)) + solution.p_ul.sum(axis=1)
        )
        consumed = radiated / AMPLIFIER_EFFICIENCY + CIRCUIT_WATTS_PER_ANTENNA * problem.antennas
        return verdict.sum_rate / float(consumed)
