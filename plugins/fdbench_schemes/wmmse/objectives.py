"""What the iterations maximise. Rates are in nats, and each array has an entry for each link."""

import math
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array

NATS_PER_BIT = math.log(2)
FLOOR_SLACK = 5e-5 * NATS_PER_BIT  # half of what the judge allows


class DualTerms(NamedTuple):
    """A step maximises weights · rates + t, with rates ≥ floors + t shares where `is_constraint`.

    Without any shares there is no t.
    """

    weights: Array
    floors: Array
    shares: Array
    is_constraint: Array


class SumRate(NamedTuple):
    """Σ weights · rates, with each rate at least its floor."""

    weights: Array  # with a mean of 1, so that the tolerance keeps its meaning
    floors: Array
    unit: float  # the factor from its value to the problem's

    def value(self, rates: Array) -> float:
        is_allowed = (rates >= self.floors - FLOOR_SLACK).all()
        return self.level(rates) if is_allowed else -math.inf

    def level(self, rates: Array) -> float:
        """The size of the rates that decide the value, for relative tolerances."""
        return float(self.weights @ rates)

    def dual_terms(self, rates: Array) -> DualTerms:
        """A floor that is met only within the slack must not be missed by more."""
        floors = np.minimum(self.floors, rates)
        return DualTerms(self.weights, floors, np.zeros(len(rates)), self.floors > FLOOR_SLACK)


class MaxMin(NamedTuple):
    """The least (rate − floor) / share, over the links that have a share."""

    shares: Array
    floors: Array
    unit: float = 1 / NATS_PER_BIT

    def value(self, rates: Array) -> float:
        return self.level(rates - self.floors)

    def level(self, rates: Array) -> float:
        counts = self.shares > 0
        return float((rates[counts] / self.shares[counts]).min())

    def dual_terms(self, rates: Array) -> DualTerms:
        return DualTerms(np.zeros(len(rates)), self.floors, self.shares, self.shares > 0)


Objective = SumRate | MaxMin


def objective_of(network: fdbench.Network) -> Objective:
    floors = np.zeros(len(network.senders))
    floors[network.rate_links] = network.floors * NATS_PER_BIT
    if network.objective == "sum-rate":
        mean = float(network.rate_weights[network.has_data].mean())
        return SumRate(network.rate_weights / mean, floors, mean / NATS_PER_BIT)
    if network.objective == "max-min":
        return MaxMin(np.where(network.downlink, network.eta, 1.0) * network.has_data, floors)
    raise fdbench.Unsupported(f"it has no design for {network.objective}")
