"""The rates of a network's links, at their own receivers and at any others."""

from collections.abc import Iterable

import numpy as np

from fdbench.model.arrays import Complexes, Reals
from fdbench.model.errors import InputError
from fdbench.model.network.limits import usable_entries
from fdbench.model.network.problem import Mask, Network
from fdbench.model.network.reception import Reception
from fdbench.model.network.solution import (
    NetworkSolution,
    cancellations,
    places,
    with_checked_arrays,
)


def _sent(network: Network, solution: NetworkSolution, phase: int) -> Complexes:
    return np.where(usable_entries(network, solution.modes[phase]), solution.w[phase], 0)


def phase_rates(network: Network, solution: NetworkSolution, phase: int) -> Reals:
    """In nats, for the `rate_links`. A link must also be decoded wherever it is cancelled."""
    precoders = _sent(network, solution, phase)
    cancels = cancellations(network, solution, phase)
    place = places(network, solution, phase)
    rates = np.full(len(place), np.inf)
    for nodes in np.unique(network.receivers[network.has_data], axis=0):
        reception = Reception(network, solution.modes[phase], precoders, nodes)
        is_own = (network.receivers == nodes).all(axis=1)
        for link in np.flatnonzero(is_own).tolist():
            columns = network.stream_links == link
            combiner = None if solution.u is None else solution.u[phase][:, :, columns]
            rates[link] = min(rates[link], reception.information(link, cancels[link], combiner))
            for other in np.flatnonzero(cancels[link] & network.has_data & ~is_own).tolist():
                earlier = cancels[link] & (place < place[other])
                rates[other] = min(rates[other], reception.information(other, earlier))
    return rates[network.rate_links]


def link_rate(
    network: Network,
    solution: NetworkSolution,
    link: int,
    nodes: int | Iterable[int],
    removed: int | Iterable[int] = (),
) -> float:
    """Compute the rate at which some nodes together could decode a link, as an eavesdropper would.

    The nodes use the best combiner, on those of their antennas that do not send.

    Args:
        network: The `Network`.
        solution: Its `NetworkSolution`.
        link: The number of the link.
        nodes: The number of a node, or those of several.
        removed: The numbers of the links that the nodes have removed first. They remove no others.

    Returns:
        The rate over the whole block, in bit/s/Hz.
    """
    solution = _checked(network, solution)
    _mask("link", [link], len(network.senders))
    known = _mask("removed", removed, len(network.senders))
    phases = range(len(solution.tau))
    nats = [_reception(network, solution, each, nodes).information(link, known) for each in phases]
    return float(solution.tau @ nats / np.log(2.0))


def interference_covariance(
    network: Network,
    solution: NetworkSolution,
    phase: int,
    nodes: int | Iterable[int],
    removed: int | Iterable[int] = (),
) -> Complexes:
    """Compute Ψ, the covariance of all that some nodes receive, with noise and distortion.

    A radar SINR needs it.

    Args:
        network: The `Network`.
        solution: Its `NetworkSolution`.
        phase: The number of the phase.
        nodes: The number of a node, or those of several.
        removed: The numbers of the links whose signals are left out. Their distortion and their
            clutter remain.

    Returns:
        Ψ in W, S × R × R, for S subcarriers and the R antennas of these nodes that do not send in
        this phase.
    """
    solution = _checked(network, solution)
    _mask("phase", [phase], len(solution.tau))
    known = _mask("removed", removed, len(network.senders))
    root = _reception(network, solution, phase, nodes).root(known)
    return root @ root.conj().mT


def _checked(network: Network, solution: NetworkSolution) -> NetworkSolution:
    if not (isinstance(network, Network) and isinstance(solution, NetworkSolution)):
        raise InputError("expected a Network and a NetworkSolution")
    return with_checked_arrays(network, solution)


def _reception(
    network: Network, solution: NetworkSolution, phase: int, nodes: int | Iterable[int]
) -> Reception:
    chosen = _mask("nodes", nodes, len(network.antennas))
    precoders = _sent(network, solution, phase)
    return Reception(network.effective(solution, phase), solution.modes[phase], precoders, chosen)


def _mask(name: str, numbers: int | Iterable[int], count: int) -> Mask:
    listed = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    for number in listed:
        is_whole = isinstance(number, int | np.integer) and not isinstance(number, bool)
        if not (is_whole and 0 <= number < count):
            raise InputError(f"{name} must be numbered from 0 to {count - 1}, not {number!r:.40}")
    return np.isin(np.arange(count), listed)
