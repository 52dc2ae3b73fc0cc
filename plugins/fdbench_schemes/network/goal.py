"""The objective and the constraints, as an augmented Lagrangian of the phases' quantities.

A phase's quantities are the rates of the links with data, in nats, then the nodes' powers, and
then the values of the power rules. Objective and constraints enter through their logarithms, so
that one scale serves all networks and no phase can collapse cheaply.

The constraints are the floors, the average power limits and the power rules. Max-min uses
exponential multipliers.
"""

import math
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_objectives import EnergyEfficiency
from fdbench_refined import NormalisedChannels

MARGIN = 1e-4  # relative: constraints are aimed at from this far inside
TOLERANCE = 1e-7  # relative: by how much a point that counts may break one
PENALTY = 0.05  # per unit of sharpness
TINY = 1e-12
LEAST_SHARE = 1e-3  # max-min: the least multiplier of a link, over the mean one


class Constraint(NamedTuple):
    name: str
    quantity: int
    bound: float
    sign: int  # 1 for a least value, and -1 for a limit
    in_each_phase: bool = False
    margin: float = MARGIN


class Assessment(NamedTuple):
    """Each has a row for each start."""

    merit: Array
    value: Array  # in the objective's own unit
    excess: Array  # the logarithm of the factor by which each constraint is broken
    slopes: Array  # of the merit, by each phase's quantities
    time_slopes: Array
    multipliers: Array  # the next ones


class Goal:
    def __init__(self, description: NormalisedChannels) -> None:
        network = description.network
        if network.objective not in ("sum-rate", "max-min", EnergyEfficiency.name):
            raise fdbench.Unsupported(f"it has no design for {network.objective}")
        self.links = network.rate_links
        self.max_min = network.objective == "max-min"
        self.needs_rate = np.zeros(len(network.senders), bool)
        self.needs_rate[self.links] = (network.floors > 0) | self.max_min
        self._weights = network.rate_weights[self.links] / math.log(2)
        self._power_costs = np.zeros(len(network.antennas))
        if self.max_min:
            self._weights = np.where(network.downlink[self.links], 1 / network.eta, 1) / math.log(2)
        elif network.objective == EnergyEfficiency.name:
            model = EnergyEfficiency(**network.objective_options)
            unit = model.bandwidth_hz / model.circuit_power_w / math.log(2)
            self._weights = np.full(len(self.links), unit)
            consumed = network.power_limits / model.amplifier_efficiency
            self._power_costs = consumed / model.circuit_power_w
        self._nodes = slice(len(self.links), len(self.links) + len(network.antennas))
        rules = list(network.power_rules())
        self.rule_rows, self.row_rules = _stacked(description, rules)
        self.silent = _silent_antennas(network, rules)
        self._constraints = _constraints(network, rules)
        self._by_phases: dict[int, tuple[Array, ...]] = {}

    @property
    def needs_phases(self) -> bool:
        """Without constraints over the whole block, one phase is as good as several."""
        return self.max_min or bool(self._constraints)

    def _listed(self, phases: int) -> list[tuple[Constraint, int]]:
        """With the row of each: 0 for the average, and then the phases."""
        return [
            (each, row)
            for each in self._constraints
            for row in (range(1, phases + 1) if each.in_each_phase else [0])
        ]

    def _arrays(self, phases: int) -> tuple[Array, ...]:
        if phases not in self._by_phases:
            listed = self._listed(phases)
            self._by_phases[phases] = (
                np.array([row for _, row in listed], int),
                np.array([each.quantity for each, _ in listed], int),
                np.array([each.bound for each, _ in listed]),
                np.array([each.sign for each, _ in listed]),
                np.array([each.margin for each, _ in listed]),
            )
        return self._by_phases[phases]

    def first_multipliers(self, starts: int, phases: int) -> Array:
        """The links' shares in max-min, and then those of the constraints."""
        shares = np.full((starts, len(self.links)), 1 / len(self.links))
        return np.hstack([shares, np.zeros((starts, len(self._listed(phases))))])

    def assess(
        self, times: Array, quantities: Array, multipliers: Array, sharpness: float
    ) -> Assessment:
        averages = times[:, None] @ quantities
        levels = np.concatenate([averages, quantities], axis=1)
        slopes = np.zeros(levels.shape)
        shares, prices = np.split(multipliers, [len(self.links)], axis=1)
        merit, value, shares = self._objective(averages[:, 0], shares, sharpness, slopes[:, 0])

        rows, columns, bounds, signs, margins = self._arrays(times.shape[1])
        bounded = levels[:, rows, columns] + TINY * bounds
        excess = signs * np.log(bounds / bounded)
        penalty = PENALTY * sharpness
        next_prices = np.maximum(prices + penalty * (excess + margins), 0)
        merit -= (next_prices**2 - prices**2).sum(axis=1) / (2 * penalty)
        starts = np.arange(len(times))[:, None]
        np.add.at(slopes, (starts, rows, columns), signs * next_prices / bounded)
        return Assessment(
            merit,
            value,
            excess,
            slopes[:, 1:] + times[:, :, None] * slopes[:, :1],
            (quantities * slopes[:, :1]).sum(axis=2),
            np.hstack([shares, next_prices]),
        )

    def _objective(
        self, averages: Array, shares: Array, sharpness: float, slopes: Array
    ) -> tuple[Array, Array, Array]:
        """Its smooth logarithm, its value, and the next shares. It fills in the slopes."""
        count = len(self.links)
        rates = averages[:, :count] + TINY
        weighted = averages[:, :count] * self._weights
        if self.max_min:
            logarithms = np.log(rates * self._weights)
            least = logarithms.min(axis=1)
            terms = shares * np.exp(sharpness * (least[:, None] - logarithms))
            total = terms.sum(axis=1)
            shares = terms / total[:, None]
            slopes[:, :count] = shares / rates
            shares = np.maximum(shares, LEAST_SHARE / count)
            shares /= shares.sum(axis=1, keepdims=True)
            return least - np.log(total) / sharpness, weighted.min(axis=1), shares
        total = rates @ self._weights
        consumed = 1 + averages[:, self._nodes] @ self._power_costs
        slopes[:, :count] = self._weights / total[:, None]
        slopes[:, self._nodes] = -self._power_costs / consumed[:, None]
        return np.log(total / consumed), weighted.sum(axis=1) / consumed, shares

    def shortfall(self, excess: Array, phases: int) -> str:
        """The message of a search whose nearest point broke the constraints by so much."""
        worst = self._listed(phases)[excess.argmax()][0]
        reached = math.exp(-worst.sign * excess.max())
        return (
            "found no point that meets the floors and rules: "
            f"the nearest has {worst.name} at {100 * reached:.4g}% of its bound"
        )


def _stacked(
    description: NormalisedChannels, rules: list[fdbench.PowerRule]
) -> tuple[Array, Array]:
    """The rows of all rules in scaled units, S × rows × A, and rows × rules with 1 for each's."""
    subcarriers, antennas, _ = description.gains.shape
    gains = [np.atleast_2d(rule.gains) * description.amplitudes for rule in rules]
    counts = [each.shape[-2] for each in gains]
    rows = [np.broadcast_to(each, (subcarriers, *each.shape[-2:])) for each in gains]
    stacked = np.concatenate([np.zeros((subcarriers, 0, antennas), complex), *rows], axis=1)
    return stacked, np.repeat(np.eye(len(rules)), counts, axis=0)


def _silent_antennas(network: fdbench.Network, rules: list[fdbench.PowerRule]) -> Array:
    """S × A: those that a limit of 0 keeps silent. No other null is exact enough for that limit."""
    silent = np.zeros(network.h.shape[:2], bool)
    for rule in rules:
        if rule.most <= 0:
            involved = np.atleast_2d(rule.gains) != 0
            if rule.most < 0 or (involved.sum(axis=-1) > 1).any():
                raise fdbench.Unsupported(f"it needs a limit over 0 for {rule.name}")
            silent |= involved.any(axis=-2)
    return silent


def _constraints(network: fdbench.Network, rules: list[fdbench.PowerRule]) -> list[Constraint]:
    links = network.rate_links
    constraints = [
        Constraint(f"the rate of link {link}", number, floor * math.log(2), 1)
        for number, (link, floor) in enumerate(zip(links, network.floors, strict=True))
        if floor > 0
    ]
    if network.peak_ratio > 1:
        for node in np.flatnonzero(network.senders.any(axis=0)).tolist():
            constraints.append(Constraint(f"the power of node {node}", len(links) + node, 1.0, -1))
    for quantity, rule in enumerate(rules, len(links) + len(network.antennas)):
        room = 1 - rule.least / rule.most if rule.most > 0 else 0.0
        margin = min(max(room / 2, 0.0), MARGIN)
        for bound, sign in (rule.least, 1), (rule.most, -1):
            if 0 < bound < math.inf:
                each_phase = rule.in_each_phase
                constraints.append(Constraint(rule.name, quantity, bound, sign, each_phase, margin))
    return constraints
