"""Who sends, who listens and who cancels in one mode of a network."""

from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined import SWITCHES, NormalisedChannels


class LinkBatch(NamedTuple):
    """Links of one size, whose receivers are computed together. Each array has a row for each."""

    links: Array
    antennas: Array  # those that listen to the link
    streams: Array
    interfering: Array  # a mask of all streams


class StreamBatch(NamedTuple):
    """Groups of one size. The streams of a group share the matrix that their precoders invert."""

    streams: Array  # a row for each group
    width: int  # each stream's number of antennas


class Phase:
    """The links that a mode serves. Those with the same receivers are decoded in `order`.

    usable      A × streams         the entries of the precoders that may have power
    remains     streams × streams   whether the row's receiver has not cancelled the column
    """

    def __init__(self, channels: NormalisedChannels, mode: Array, order: Array) -> None:
        network = channels.network
        self.channels = channels
        self.mode = mode
        self.order = order
        self.name = fdbench.mode_name([mode[network.roles == SWITCHES].astype(int)])
        sends = network.transmitting(mode)
        self.listening: Array = channels.receiving & ~sends
        is_sent = (channels.sending & sends).any(axis=1)
        self.is_served: Array = np.asarray(is_sent & self.listening.any(axis=1))
        links = channels.stream_links
        self.usable: Array = channels.usable(mode)[0] & self.is_served[links]
        place = np.argsort(order)
        receiver = np.unique(network.receivers, axis=0, return_inverse=True)[1].ravel()
        is_shared = receiver == receiver[:, None]
        self.cancels: Array = network.may_cancel & is_shared & (place < place[:, None])
        self.remains: Array = ~self.cancels[np.ix_(links, links)]
        sizes = np.column_stack([self.listening.sum(axis=1), network.streams])
        self.link_batches = [
            self._link_batch(np.flatnonzero(self.is_served & (sizes == size).all(axis=1)))
            for size in np.unique(sizes[self.is_served], axis=0)
        ]
        sent_and_heard = np.vstack([self.usable, self.remains]).T
        self.stream_batches = self._stream_batches(sent_and_heard)
        self.stream_batches_by_link = self._stream_batches(links[:, None])

    def _stream_batches(self, keys: Array) -> list[StreamBatch]:
        """Streams with the same row of `keys` form a group."""
        groups = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        by_size: dict[tuple[int, int], list[Array]] = {}
        for group in range(groups.max() + 1):
            streams = np.flatnonzero(groups == group)
            if width := int(self.usable[:, streams[0]].sum()):
                by_size.setdefault((len(streams), width), []).append(streams)
        return [StreamBatch(np.array(rows), width) for (_, width), rows in by_size.items()]

    def _link_batch(self, links: Array) -> LinkBatch:
        is_own = self.channels.stream_links == links[:, None]
        antennas = np.nonzero(self.listening[links])[1].reshape(len(links), -1)
        streams = np.nonzero(is_own)[1].reshape(len(links), -1)
        return LinkBatch(links, antennas, streams, self.remains[streams[:, 0]] & ~is_own)
