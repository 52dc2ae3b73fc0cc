"""The rates of a network's links, as the judge counts them."""

import numpy as np

from fdbench.model.arrays import Complexes, Reals
from fdbench.model.network.combiners import information_through, span
from fdbench.model.network.decodings import Decoder, Decoding, least_rates
from fdbench.model.network.limits import usable_entries
from fdbench.model.network.paths import Paths, paths_to
from fdbench.model.network.problem import Indices, Mask, Network
from fdbench.model.network.reception import Reception
from fdbench.model.network.solution import NetworkSolution


class Phase:
    """One phase of a well-formed solution."""

    def __init__(self, network: Network, solution: NetworkSolution, number: int) -> None:
        mode = solution.modes[number]
        self._network = network
        self._links = network.stream_links
        self._sending = network.transmitting(mode)
        self._precoders = np.where(usable_entries(network, mode), solution.w[number], 0)
        self._combiners = None if solution.u is None else solution.u[number]

    def listening(self, nodes: Mask) -> Indices:
        """The antennas of these nodes that do not send."""
        return np.flatnonzero(nodes[self._network.antenna_nodes] & ~self._sending)

    def through(self, paths: Paths) -> Reception:
        return Reception(paths.without_zeros(), self._precoders, self._links, self._sending)

    def reception(self, nodes: Mask) -> Reception:
        return self.through(paths_to(self._network, self.listening(nodes)))

    def given_span(self, decoding: Decoding, antennas: Indices) -> Complexes | None:
        """That of the solution's combiner, where one applies. It is zero where that is zero."""
        if self._combiners is None or not decoding.is_own:
            return None
        columns = self._combiners[:, :, self._links == decoding.link][:, antennas]
        return span(columns) if columns.any() else None

    def decoder_at(self, nodes: Mask) -> Decoder:
        antennas = self.listening(nodes)
        reception = self.through(paths_to(self._network, antennas))

        def decode(decoding: Decoding) -> Reals:
            link, removed, _ = decoding
            signal = reception.signal(link)
            if not signal.any():
                return np.zeros(len(signal))
            basis = self.given_span(decoding, antennas)
            if basis is None:
                return np.asarray(reception.information(link, removed))
            given = information_through(basis, signal, reception.disturbance(link, removed))
            is_given = basis.any(axis=(1, 2))
            if is_given.all():
                return given
            return np.where(is_given, given, reception.information(link, removed))

        return decode


def phase_rates(network: Network, solution: NetworkSolution, phase: int) -> Reals:
    """In nats, for the `rate_links`."""
    rates = np.zeros(len(network.senders))
    decoder_at = Phase(network, solution, phase).decoder_at
    rates[network.has_data] = least_rates(network, solution, phase, decoder_at)
    return rates[network.rate_links]
