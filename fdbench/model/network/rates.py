"""The rates of a network's links."""

import numpy as np

from fdbench.model.arrays import Complexes, Reals
from fdbench.model.network.limits import usable_entries
from fdbench.model.network.problem import Network
from fdbench.model.network.reception import Reception
from fdbench.model.network.solution import NetworkSolution, cancellations, places


def sent(network: Network, solution: NetworkSolution, phase: int) -> Complexes:
    return np.where(usable_entries(network, solution.modes[phase]), solution.w[phase], 0)


def phase_rates(network: Network, solution: NetworkSolution, phase: int) -> Reals:
    """In nats, for the `rate_links`. A link must also be decoded wherever it is cancelled."""
    precoders = sent(network, solution, phase)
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
