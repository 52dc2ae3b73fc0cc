"""Who decodes which link. A link must be decoded by its receiver, and wherever it is cancelled."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fdbench.model.namespaces import Array, namespace_of
from fdbench.model.network.problem import Mask, Network
from fdbench.model.network.solution import NetworkSolution, cancellations, places


class Decoding(NamedTuple):
    link: int
    removed: Mask  # the links that are gone by then
    is_own: bool  # False where the link is decoded only to be cancelled


Decoder = Callable[[Decoding], Array]  # gives the information on each subcarrier, in nats


def receivers_of(network: Network) -> list[Mask]:
    """Each set of nodes that decodes together, once."""
    return list({nodes.tobytes(): nodes for nodes in network.receivers[network.has_data]}.values())


def least_rates(
    network: Network, solution: NetworkSolution, phase: int, decoder_at: Callable[[Mask], Decoder]
) -> Array:
    """In nats. The last axis has the links with data, by their numbers."""
    rates: dict[int, Array] = {}
    for nodes, decodings in _decodings(network, solution, phase):
        decode = decoder_at(nodes)
        for decoding in decodings:
            by_subcarrier = decode(decoding)
            xp = namespace_of(by_subcarrier)
            rate = xp.sum(by_subcarrier, axis=-1) / network.subcarriers
            link = decoding.link
            rates[link] = xp.minimum(rates[link], rate) if link in rates else rate
    return xp.stack([rates[link] for link in sorted(rates)], axis=-1)


def _decodings(
    network: Network, solution: NetworkSolution, phase: int
) -> Iterator[tuple[Mask, list[Decoding]]]:
    cancels = cancellations(network, solution, phase)
    place = places(network, solution, phase)
    has_data = network.has_data
    for nodes in receivers_of(network):
        is_own = (network.receivers == nodes).all(axis=1)
        decodings = []
        for link in np.flatnonzero(is_own).tolist():
            decodings.append(Decoding(link, cancels[link], is_own=True))
            for other in np.flatnonzero(cancels[link] & has_data & ~is_own).tolist():
                earlier = cancels[link] & (place < place[other])
                decodings.append(Decoding(other, earlier, is_own=False))
        yield nodes, decodings
