"""The rules of a network: who may send, with how much power, and who may cancel what."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.model.arrays import Complexes, Reals, power, require_shape, shape_text
from fdbench.model.errors import InputError
from fdbench.model.network.problem import SENDS, SWITCHES, Mask, Network, PowerRule, max_phases_of
from fdbench.model.network.solution import (
    NetworkSolution,
    allowed_cancellations,
    with_checked_arrays,
)
from fdbench.model.power_limits import Powers

RULE_TOLERANCE = 1e-6  # relative


def usable_entries(network: Network, modes: Any) -> Mask:
    """Of the precoders of a mode, or of several: an antenna that sends, of a link's sender."""
    of_senders = network.senders[network.stream_links][:, network.antenna_nodes].T
    return np.asarray(of_senders & network.transmitting(modes)[..., None, :, None])


def node_powers(network: Network, precoders: Complexes) -> Reals:
    """J × N, in W."""
    antenna_powers = power(precoders).sum(axis=3).mean(axis=1)
    firsts = np.cumsum(network.antennas) - network.antennas
    return np.add.reduceat(antenna_powers, firsts, axis=1)


def powers_through(gains: Complexes, precoders: Complexes) -> Reals:
    """mean_s ‖gains_s W_s‖² in each phase."""
    return np.asarray(power(np.atleast_2d(gains) @ precoders).sum(axis=(2, 3)).mean(axis=1))


def _powers(network: Network, precoders: Complexes) -> Powers:
    return Powers(node_powers(network, precoders), network.power_limits, network.peak_ratio)


def power_violations(network: Network, solution: NetworkSolution) -> Iterator[str]:
    stray = np.where(usable_entries(network, solution.modes), 0, power(solution.w)).mean(axis=1)
    if stray.any():
        phase, antenna, stream = np.unravel_index(stray.argmax(), stray.shape)
        link = network.stream_links[stream]
        is_a_senders = network.senders[link, network.antenna_nodes[antenna]]
        yield (
            f"w puts {stray.max():.3g} W of link {link} on antenna {antenna} in phase {phase}, "
            + ("which is not sending" if is_a_senders else "which is not its sender's")
        )
    yield from _powers(network, solution.w).violations(solution.tau, "node {}".format)


def with_clipped_powers(network: Network, solution: NetworkSolution) -> NetworkSolution:
    solution = with_checked_arrays(network, solution)
    precoders = np.where(usable_entries(network, solution.modes), solution.w, 0)
    factors = _powers(network, precoders).factors(solution.tau)
    return replace(solution, w=precoders * np.sqrt(factors)[:, None, network.antenna_nodes, None])


def other_violations(network: Network, solution: NetworkSolution) -> Iterator[str]:
    """Those that no clipping removes."""
    limit = max_phases_of(network)
    phases = np.count_nonzero(solution.tau)
    if limit is not None and phases > limit:
        yield f"the solution has {phases} phases, but max_phases is {limit}"
    against_role = (network.roles != SWITCHES) & (solution.modes != network.roles)
    if against_role.any():
        phase, panel = np.argwhere(against_role)[0]
        role = "send" if network.roles[panel] == SENDS else "receive"
        yield f"modes is against the role of panel {panel} in phase {phase}: it can only {role}"
    yield from itertools.islice(_forbidden_cancellations(network, solution), 1)
    for rule in checked_rules(network):
        yield from _rule_violations(rule, solution)


def checked_rules(network: Network) -> list[PowerRule]:
    given = network.power_rules()
    rules = list(given) if isinstance(given, Iterable) else None
    if rules is None or not all(isinstance(rule, PowerRule) for rule in rules):
        raise InputError(f"{type(network).__name__}.power_rules must yield PowerRule objects")
    for rule in rules:
        require_gains(f"gains in the rule on {rule.name}", rule.gains, network)
    return rules


def require_gains(name: str, gains: Complexes, network: Network) -> None:
    """Gains of another shape would be broadcast into another power."""
    subcarriers, antennas, _ = network.h.shape
    gains = np.atleast_2d(gains)
    if gains.ndim > 2 and len(gains) not in (1, subcarriers):
        raise InputError(
            f"{name} is {shape_text(gains.shape)}, but its first axis counts the subcarriers, "
            f"and the network has {subcarriers}"
        )
    shape = ("rows", antennas) if gains.ndim == 2 else (len(gains), "rows", antennas)
    require_shape(name, gains, shape, "a column for each antenna")


def _forbidden_cancellations(network: Network, solution: NetworkSolution) -> Iterator[str]:
    for phase, cancels in enumerate(() if solution.cancels is None else solution.cancels):
        for link, removed in np.argwhere(
            cancels & ~allowed_cancellations(network, solution, phase)
        ):
            if link == removed or not network.has_data[link]:
                continue  # these entries mean nothing
            cause = (
                "it is later in order" if network.may_cancel[link, removed] else "may_cancel is 0"
            )
            yield f"cancels has link {link} remove link {removed} in phase {phase}, but {cause}"


def _rule_violations(rule: PowerRule, solution: NetworkSolution) -> Iterator[str]:
    in_phases = powers_through(rule.gains, solution.w)
    values = in_phases if rule.in_each_phase else np.atleast_1d(solution.tau @ in_phases)
    if values.min() < rule.least * (1 - RULE_TOLERANCE):
        yield f"{rule.name} is {values.min():.6g}, under its least value of {rule.least:.6g}"
    if values.max() > rule.most * (1 + RULE_TOLERANCE):
        yield f"{rule.name} is {values.max():.6g}, over its limit of {rule.most:.6g}"
