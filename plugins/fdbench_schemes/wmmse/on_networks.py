"""WMMSE on a network: the mode, the search for a feasible point, and the iterations."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined import SENDS, SWITCHES, NormalisedChannels
from fdbench_schemes.wmmse.multipliers import LEAST_WEIGHT, Multipliers
from fdbench_schemes.wmmse.updates import Phase, Receivers, Transmitters

NATS_PER_BIT = math.log(2)
FLOOR_SLACK = 5e-5 * NATS_PER_BIT  # half of what the judge allows
SHARES = 0.5 ** np.arange(8)  # of a step, tried in turn until it is no worse


class SumRate(NamedTuple):
    """Maximise Σ weights · rates, with each rate at least its floor."""

    weights: Array
    floors: Array

    def value(self, rates: Array) -> float:
        is_allowed = (rates >= self.floors - FLOOR_SLACK).all()
        return float(self.weights @ rates) if is_allowed else -math.inf

    def level(self, rates: Array) -> float:
        return float(self.weights @ rates)

    def step(self, transmitters: Transmitters, multipliers: Multipliers) -> Array:
        own = self.weights + LEAST_WEIGHT
        bound = np.flatnonzero(self.floors > FLOOR_SLACK)
        if not bound.size or (transmitters.bounds(own)[bound] >= self.floors[bound]).all():
            return transmitters.best(own)
        rates = transmitters.receivers.rates
        floors = np.minimum(self.floors, rates)[bound]
        level = self.level(rates)
        weights, _ = multipliers.search(transmitters.bounds, own, bound, floors, None, level)
        return transmitters.best(weights)


class MaxMin(NamedTuple):
    """Maximise the least of (rate − offset) / weight over some links."""

    links: Array
    offsets: Array
    weights: Array

    def value(self, rates: Array) -> float:
        return float(((rates[self.links] - self.offsets) / self.weights).min())

    def level(self, rates: Array) -> float:
        return float((rates[self.links] / self.weights).min())

    def step(self, transmitters: Transmitters, multipliers: Multipliers) -> Array:
        rates = transmitters.receivers.rates
        own = np.full(len(rates), LEAST_WEIGHT)
        weights, _ = multipliers.search(
            transmitters.bounds, own, self.links, self.offsets, self.weights, self.level(rates)
        )
        return transmitters.best(weights)


class Ascent(NamedTuple):
    point: Receivers
    trace: list[float]  # in nats
    converged: bool


def default_mode(description: NormalisedChannels) -> Array:
    """A panel takes its node's only direction. The others start as 0, 1, 0, 1, ...

    Each of those is then flipped, if the start serves more links, or as many at a higher rate.
    """
    network = description.network
    nodes = description.antenna_nodes[np.cumsum(network.panels) - 1]
    sends = network.senders[network.has_data].any(axis=0)[nodes]
    receives = network.receivers.any(axis=0)[nodes]
    switches = network.roles == SWITCHES
    mode: Array = np.where(switches, sends, network.roles == SENDS)
    undecided = np.flatnonzero(switches & sends & receives)
    mode[undecided[::2]] = False

    def merit(mode: Array) -> tuple[int, float]:
        rates = Phase(description, mode).start().rates
        return int(np.count_nonzero(rates)), float(network.rate_weights @ rates)

    best = merit(mode)
    for panel in undecided:
        flipped = mode.copy()
        flipped[panel] = not mode[panel]
        if (found := merit(flipped)) > best:
            mode = flipped
            best = found
    return mode


def named_mode(network: fdbench.Network, digits: str) -> Array:
    switches = network.roles == SWITCHES
    if len(digits) != switches.sum():
        raise fdbench.Unsupported(
            f"modes={digits} needs a digit for each panel that can switch, here {switches.sum()}"
        )
    mode: Array = network.roles == SENDS
    mode[switches] = [digit == "1" for digit in digits]
    return mode


def optimise(start: Receivers, tolerance: float, max_iterations: int) -> fdbench.NetworkSolution:
    phase = start.phase
    network = phase.description.network
    floors = np.zeros(len(network.senders))
    floors[network.rate_links] = network.floors * NATS_PER_BIT
    goal, unit = _goal(start, floors)

    def climb(point: Receivers, goal: SumRate | MaxMin, enough: float = math.inf) -> Ascent:
        return _ascent(point, goal, tolerance, max_iterations, enough)

    search = _feasible_point(start, floors, climb)
    ascent = climb(search.point, goal)
    return phase.description.solution(
        np.ones(1),
        phase.mode[None],
        ascent.point.precoders[None],
        order=phase.order,
        cancels=phase.cancels,
        iterations=len(ascent.trace) - 1,
        feasibility_iterations=len(search.trace[1:]),
        converged=ascent.converged,
        trace=[value * unit / NATS_PER_BIT for value in ascent.trace],
        feasibility_trace=[value / NATS_PER_BIT for value in search.trace],
        solver="closed-form",
        message="" if ascent.converged else "the iteration cap ended the run",
    )


def _goal(start: Receivers, floors: Array) -> tuple[SumRate | MaxMin, float]:
    """Also the factor from its value to the objective's."""
    network = start.phase.description.network
    links = np.flatnonzero(network.has_data)
    if network.objective == "sum-rate":
        mean = float(network.rate_weights[links].mean())
        return SumRate(network.rate_weights / mean, floors), mean
    if network.objective != "max-min":
        raise fdbench.Unsupported(f"it has no design for {network.objective}")
    if not start.rates[links].all():
        raise fdbench.Unsupported(
            f"it has one phase, in which link {links[start.rates[links].argmin()]} has no rate"
        )
    return MaxMin(links, floors[links], np.where(network.downlink[links], network.eta, 1.0)), 1.0


def _feasible_point(
    start: Receivers, floors: Array, climb: Callable[[Receivers, MaxMin, float], Ascent]
) -> Ascent:
    search = Ascent(start, [], True)
    links = np.flatnonzero(floors > FLOOR_SLACK)
    if (start.rates < floors - FLOOR_SLACK).any() and start.rates[links].all():
        search = climb(start, MaxMin(links, floors[links], np.ones(len(links))), 0.0)
    shortfalls = floors - search.point.rates
    if shortfalls.max() > FLOOR_SLACK:
        raise fdbench.Infeasible(
            f"in its one phase, link {shortfalls.argmax()} stays "
            f"{shortfalls.max() / NATS_PER_BIT:.3g} bit/s/Hz under its floor",
            solver="closed-form",
            feasibility_iterations=len(search.trace[1:]),
        )
    return search


def _ascent(
    point: Receivers, goal: SumRate | MaxMin, tolerance: float, max_iterations: int, enough: float
) -> Ascent:
    of_links = Multipliers("closed-form")
    of_nodes = np.ones(len(point.phase.description.network.antennas))
    trace = [goal.value(point.rates)]
    for _ in range(max_iterations):
        transmitters = Transmitters(point, of_nodes)
        move = goal.step(transmitters, of_links) - point.precoders
        of_nodes = transmitters.multipliers
        for share in SHARES:
            moved = Receivers(point.phase, point.precoders + share * move)
            if goal.value(moved.rates) >= trace[-1]:
                break
        else:
            return Ascent(point, trace, True)
        point = moved
        trace.append(goal.value(point.rates))
        least_gain = tolerance * min(1.0, goal.level(point.rates))
        if trace[-1] >= enough or trace[-1] - trace[-2] <= least_gain:
            return Ascent(point, trace, True)
    return Ascent(point, trace, False)
