"""The constraints that bound one quantity each: floors, average power limits and power rules."""

import math
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.measurements import QuantityList

RULE_SLACK = 2e-7  # relative, and a fifth of the judge's: it makes room in an equality


class Bound(NamedTuple):
    name: str
    quantity: int
    value: float
    sign: int  # 1 for a least value, and -1 for a limit
    in_each_phase: bool = False
    room: float = 1.0  # the greatest relative margin that it can afford


def bounds_of(listed: QuantityList, rules: list[fdbench.PowerRule]) -> list[Bound]:
    network = listed.channels.network
    bounds = [
        Bound(f"the rate of link {link}", link, floor, 1)
        for link, floor in zip(network.rate_links, network.floors, strict=True)
        if floor > 0
    ]
    for node in np.flatnonzero(network.senders.any(axis=0)) if network.peak_ratio > 1 else ():
        limit = network.power_limits[node]
        bounds.append(Bound(f"the power of node {node}", listed.links + int(node), limit, -1))
    for rule in rules:
        least = rule.least * (1 - RULE_SLACK)
        most = rule.most * (1 + RULE_SLACK)
        room = max(1 - least / most, 0.0) / 2 if most > 0 else 0.0
        for value, sign in (least, 1), (most, -1):
            if 0 < value < math.inf:
                quantity = listed.power_through(rule.gains)
                bounds.append(Bound(rule.name, quantity, value, sign, rule.in_each_phase, room))
    return bounds


def silent_antennas(network: fdbench.Network, rules: list[fdbench.PowerRule]) -> Array:
    """S × A: those that a limit of 0 keeps silent. No other null is exact enough for that limit."""
    silent = np.zeros(network.h.shape[:2], bool)
    for rule in rules:
        if rule.most <= 0:
            involved = np.atleast_2d(rule.gains) != 0
            if rule.most < 0 or (involved.sum(axis=-1) > 1).any():
                raise fdbench.Unsupported(f"it needs a limit over 0 for {rule.name}")
            silent |= involved.any(axis=-2)
    return silent
