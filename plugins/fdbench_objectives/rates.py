"""The two objectives of the paper."""

from typing import Any

import numpy as np

import fdbench


class SumRate(fdbench.Objective):
    """The sum of all users' rates, each times its entry of rate_weights."""

    name = "sum-rate"
    label = "sum rate"
    unit = "bit/s/Hz"

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        return network.rate_weights @ quantities.rates

    def value(
        self, problem: fdbench.Problem, solution: fdbench.Solution, verdict: fdbench.Verdict
    ) -> float:
        return verdict.weighted_sum_rate


class MaxMin(fdbench.Objective):
    """The least of the UL rates and the DL rates over eta. Floors do not apply."""

    name = "max-min"
    label = "min rate"
    unit = "bit/s/Hz"

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        return (quantities.rates / np.where(network.downlink, network.eta, 1.0))[network.has_data]

    def value(
        self, problem: fdbench.Problem, solution: fdbench.Solution, verdict: fdbench.Verdict
    ) -> float:
        return verdict.min_rate
