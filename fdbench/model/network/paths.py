"""What a network puts between its antennas and those of one receiver, as plain ratios."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdbench.model.namespaces import Array
from fdbench.model.network.problem import Indices, Mask, Network


class Paths(NamedTuple):
    """From all A antennas to R of them. Each array may have further axes in front.

    A term that is None is absent, and costs nothing.
    """

    h: Array  # S × R × A
    noise: Array  # R, in W
    clutter: Array | None  # C × R × A
    err: Array | None  # R × A
    digital_db: Array | None  # R × A
    beta: Array | None  # R
    kappa: Array | None  # A

    def without_zeros(self) -> "Paths":
        optional = (term if term is not None and term.any() else None for term in self[3:])
        has_paths = self.clutter is not None and self.clutter.size
        return Paths(self.h, self.noise, self.clutter if has_paths else None, *optional)

    def map(self, change: Callable[[Array], Array]) -> "Paths":
        return Paths(*(None if term is None else change(term) for term in self))

    def where(self, listening: Mask) -> "Paths":
        """Of a batch, in which each network has its own antennas that listen, B × R.

        One that listens nowhere is dropped. The others get only noise where they do not listen.
        """
        if listening.all():
            return self
        kept = listening.any(axis=0)
        gate = listening[:, None, kept, None]

        def rows(term: Array | None) -> Array | None:
            return None if term is None else term[:, kept]

        return self._replace(
            h=self.h[:, :, kept] * gate,
            noise=rows(self.noise),
            clutter=None if self.clutter is None else self.clutter[:, :, kept] * gate,
            err=rows(self.err),
            digital_db=rows(self.digital_db),
            beta=rows(self.beta),
        )


def paths_to(network: Network, antennas: Indices) -> Paths:
    node_of = network.antenna_nodes
    own_nodes = node_of[antennas]
    return Paths(
        h=network.h[:, antennas],
        noise=network.noise[own_nodes],
        clutter=network.clutter[:, antennas],
        err=network.err[antennas],
        digital_db=network.digital_db[own_nodes][:, node_of],
        beta=np.power(10.0, network.rx_distortion_db[own_nodes] / 10.0),
        kappa=np.power(10.0, network.tx_distortion_db[node_of] / 10.0),
    )
