"""One full-duplex cell with eavesdroppers."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import fdbench
from fdbench_channels.options import count
from fdbench_channels.pico_cells import PicoCells
from fdbench_channels.propagation import pico_gain


class Secure(PicoCells):
    """A cell with multi-antenna eavesdroppers, and artificial noise from its station.

    Each half of the station's array chooses its direction. The eavesdroppers lie in the ring of the
    users, have their noise, and belong to no link. Nobody cancels the artificial noise, so its SI
    counts like that of the data.
    """

    name = "secure"
    default_schemes = "refined,hd"

    # Not `eavesdroppers`, which is the key by which the objective `secrecy` picks its nodes.
    eves: Annotated[int, count("the number of eavesdroppers", "Eavesdroppers", 0)] = 2
    eve_antennas: Annotated[
        int, count("an eavesdropper's antennas", "Antennas of an eavesdropper")
    ] = 2
    artificial_noise: Annotated[
        bool,
        Field(
            description="whether the station may send artificial noise", title="Artificial noise"
        ),
    ] = True

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        users = self.ul_users + self.dl_users
        if not users:
            raise fdbench.InputError("ul_users and dl_users are both 0")
        fdbench.Network.require_size(
            self.antennas + users + self.eves * self.eve_antennas,
            nodes=1 + users + self.eves,
            links=1 + users,
            streams=users + self.antennas,
        )

    def draw(self, seed: int, draw: int) -> fdbench.Network:
        rng = np.random.default_rng([seed, draw])
        builder = fdbench.NetworkBuilder()
        station = self._add_station(builder, rng, ["either", "either"])
        ul_users = self._add_users(builder, rng, station, self.ul_users, ["sends"])
        dl_users = self._add_users(builder, rng, station, self.dl_users, ["receives"])
        centre = station._replace(name="the eavesdroppers")  # so that their names are not users'
        eves = self._add_users(builder, rng, centre, self.eves, ["receives"], self.eve_antennas)
        for user in ul_users:
            builder.link(user.name, station.name, downlink=False)
        for user in dl_users:
            builder.link(station.name, user.name)
        if self.artificial_noise:
            builder.link(station.name, streams=self.antennas)  # enough for any covariance
        sites = [station, *ul_users, *dl_users, *eves]
        network: fdbench.Network = builder.build(**self._estimates(sites, rng, pico_gain))
        return network
