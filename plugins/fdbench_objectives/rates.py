"""The objectives on the rates alone. The first two are those of the paper."""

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


class ProportionalFair(fdbench.Objective):
    """The geometric mean of the rates, with rate_weights as exponents that add up to 1."""

    name = "proportional-fair"
    label = "proportional-fair rate"
    unit = "bit/s/Hz"
    fallback_objective = "max-min"  # the best sum rate often leaves a link silent, which scores 0

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        weights = network.rate_weights * network.has_data
        return (quantities.rates ** (weights / weights.sum())).prod()
