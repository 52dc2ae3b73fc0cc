"""A scheme and a system for networks, as a user would write them."""

import dataclasses

import numpy as np

import fdbench
from random_networks import random_solution, small_network


class Random(fdbench.Scheme):
    name = "random"
    problem_types = (fdbench.Network,)
    combine: bool = False

    def solve(self, network):
        solution = random_solution(network, self.draw)
        if (fdbench.judge(network, solution).min_rate < network.floors).any():
            raise fdbench.Infeasible("it only guesses")
        combiners = np.ones_like(solution.w) if self.combine else None
        extras = {"gain": 0.5} if isinstance(network, Attenuated) else {}
        return dataclasses.replace(solution, u=combiners, extras=extras)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Attenuated(fdbench.Network):
    losses: np.ndarray

    def effective(self, solution, phase):
        return self.replace(h=self.h * self.losses * solution.extras.get("gain", 1.0))

    def violations(self, solution):
        if solution.extras.get("gain", 1.0) > 1:
            yield "the gain is over 1"


class Small(fdbench.Scenario):
    name = "small"
    default_schemes = "random,random:combine=true"
    attenuated: bool = False

    def draw(self, seed, draw):
        if self.attenuated:
            return small_network([seed, draw], cls=Attenuated, losses=np.linspace(1, 0.1 * draw, 8))
        return small_network([seed, draw], rate_weights=[1, 2 + draw, 1, 1])


@fdbench.hookimpl
def fdbench_schemes():
    return [Random]


@fdbench.hookimpl
def fdbench_scenarios():
    return [Small]
