"""Who decodes which streams, and against which interference, for one choice of cancellations.

Where `may_cancel` allows cancellation at other links' receivers, as in DL NOMA, three choices are
searched: none of it; the weakest link first, wherever it is received at least as well as at its own
receiver; and all of it, by the links' numbers.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined import NormalisedChannels, power


class Chains(NamedTuple):
    """Receivers of one size. Each decodes streams in turn, and removes each from the rest."""

    antennas: Array  # chains × antennas
    streams: Array  # chains × streams, the last decoded first
    others: Array  # chains × all streams: those that interfere with the whole chain


class Attempt(NamedTuple):
    """The decoding of a link at a receiver, which is its own or one that cancels it."""

    antennas: tuple[int, ...]
    link: int
    interferers: frozenset[int]


class Decoding:
    """`cancels` has only links that are earlier in `order`, or have no data.

    The decoded streams of all chains are numbered in one row:

    streams      the column of the precoders that each one is
    interferers  decoded streams × all streams
    attempts     decoded streams × attempts: 1 for the attempt that each belongs to
    links        the link of each attempt
    """

    def __init__(self, description: NormalisedChannels, order: Array, cancels: Array) -> None:
        self.order = order
        self.cancels = cancels
        stream_links = description.stream_links
        by_size = defaultdict(list)
        for chain in _chains(_attempts(description, order, cancels)):
            streams = np.concatenate([np.flatnonzero(stream_links == each.link) for each in chain])
            by_size[len(chain[0].antennas), len(streams)].append((chain, streams))
        self.chains: list[Chains] = []
        interferers = []
        links: list[int] = []
        for alike in by_size.values():
            others = [np.isin(stream_links, list(chain[0].interferers)) for chain, _ in alike]
            antennas = np.array([chain[0].antennas for chain, _ in alike])
            decoded = np.array([streams for _, streams in alike])
            self.chains.append(Chains(antennas, decoded, np.array(others)))
            for (chain, streams), present in zip(alike, others, strict=True):
                links += [each.link for each in chain]
                for stream in streams:
                    interferers.append(present.copy())
                    present[stream] = True
        self.streams = np.concatenate([each.streams.ravel() for each in self.chains])
        self.interferers = np.array(interferers)
        self.links = np.array(links)
        self.attempts = np.repeat(np.eye(len(links)), description.network.streams[links], axis=0)


def _places(description: NormalisedChannels, order: Array) -> Array:
    return np.where(description.network.has_data, np.argsort(order), -1)


def _same_receivers(description: NormalisedChannels) -> Array:
    _, groups = np.unique(description.network.receivers, axis=0, return_inverse=True)
    return np.equal.outer(groups.ravel(), groups.ravel())


def _attempts(description: NormalisedChannels, order: Array, cancels: Array) -> list[Attempt]:
    network = description.network
    place = _places(description, order)
    elsewhere = cancels & network.has_data & ~_same_receivers(description)
    attempts = []
    for link in np.flatnonzero(network.has_data).tolist():
        antennas = np.flatnonzero(description.receiving[link])
        if not antennas.size:  # these always send, and so give a rate of 0
            antennas = np.flatnonzero(network.receivers[link, description.antenna_nodes])
        for decoded in link, *np.flatnonzero(elsewhere[link]).tolist():
            removed = cancels[link] & (place < place[decoded])
            interferers = frozenset(np.flatnonzero(~removed).tolist()) - {decoded}
            attempts.append(Attempt(tuple(antennas.tolist()), decoded, interferers))
    return list(dict.fromkeys(attempts))


def _chains(attempts: list[Attempt]) -> list[list[Attempt]]:
    chains: list[list[Attempt]] = []
    by_next: dict[tuple[tuple[int, ...], frozenset[int]], list[Attempt]] = {}
    for attempt in sorted(attempts, key=lambda each: len(each.interferers)):
        chain = by_next.pop((attempt.antennas, attempt.interferers), [])
        if not chain:
            chains.append(chain)
        chain.append(attempt)
        by_next[attempt.antennas, attempt.interferers | {attempt.link}] = chain
    return chains


def allowed_cancellations(description: NormalisedChannels, order: Array) -> Array:
    place = _places(description, order)
    return np.asarray(description.network.may_cancel & (place < place[:, None]))


def decodings(description: NormalisedChannels, strongest_first: bool) -> list[Decoding]:
    """With no cancellation at other receivers; with the promising ones; and with all of them.

    Links with the same receivers are decoded by their numbers, or the strongest first.
    """
    network = description.network
    same = _same_receivers(description)
    heard = description.receiving @ power(description.gains).mean(axis=0) @ description.sending.T
    strengths = np.diag(heard)
    numbered = np.arange(len(same))
    usual = np.argsort(-strengths, kind="stable") if strongest_first else numbered
    weakest_first = np.argsort(strengths, kind="stable")
    for group in np.unique(same, axis=0):
        weakest_first[group[weakest_first]] = usual[group[usual]]
    free = same | ~network.has_data
    choices: dict[bytes, tuple[Array, Array]] = {}
    for order, wanted in (usual, free), (weakest_first, free | (heard >= strengths)), (usual, True):
        cancels = allowed_cancellations(description, order) & wanted
        choices.setdefault(cancels.tobytes(), (order, cancels))
    return [Decoding(description, *choice) for choice in choices.values()]
