"""Cells whose users have several antennas and streams."""

import math
from typing import Annotated, Any

import numpy as np

import fdbench
from fdbench_channels.options import count, level
from fdbench_channels.pico_cells import PicoCells
from fdbench_channels.propagation import Site, pico_gain, self_interference


class Mimo(PicoCells):
    """Cells of multi-antenna users, with arrays that switch in any number of panels.

    Two cells may serve opposite directions at once. That is dynamic TDD, and needs no full duplex.
    """

    name = "mimo"

    cells: Annotated[int, count("the cells, on a square grid and two radii apart", "Cells")] = 2
    panels: Annotated[
        int,
        count(
            "the parts of an array that each choose their direction, at most `antennas`", "Panels"
        ),
    ] = 2
    fd_users: Annotated[
        int,
        count(
            "further users in each cell, which have a UL and a DL link and antennas for each",
            "Full-duplex users",
            0,
        ),
    ] = 0
    user_antennas: Annotated[
        int, count("a user's antennas, for each of its directions", "Antennas of a user")
    ] = 2
    streams: Annotated[int, count("the streams of each link", "Streams of a link")] = 2
    user_si_db: Annotated[
        float, level("the mean gain of the SI at a full-duplex user, in dB", "SI at a user (dB)")
    ] = -90.0

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.panels > self.antennas:
            raise fdbench.InputError(
                f"{self.antennas} antennas cannot be split into {self.panels} panels"
            )
        users = self.ul_users + self.dl_users + self.fd_users
        if not users:
            raise fdbench.InputError("ul_users, dl_users and fd_users are all 0")
        links = self.cells * (users + self.fd_users)
        fdbench.Network.require_size(
            self.cells * self.antennas + links * self.user_antennas,
            nodes=self.cells * (1 + users),
            links=links,
            streams=links * self.streams,
        )

    def draw(self, seed: int, draw: int) -> fdbench.Network:
        rng = np.random.default_rng([seed, draw])
        builder = fdbench.NetworkBuilder()
        sites = [site for cell in range(self.cells) for site in self._add_cell(builder, rng, cell)]
        network: fdbench.Network = builder.build(**self._estimates(sites, rng, pico_gain))
        return network

    def _add_cell(
        self, builder: fdbench.NetworkBuilder, rng: np.random.Generator, cell: int
    ) -> list[Site]:
        row, column = divmod(cell, math.ceil(math.sqrt(self.cells)))
        centre = 2 * self.radius * complex(column, row)
        roles = ["either"] * self.panels
        station = self._add_station(builder, rng, roles, centre, f"station {cell}")

        def add_users(users: int, *roles: str) -> list[Site]:
            return self._add_users(builder, rng, station, users, roles, self.user_antennas)

        ul_users = add_users(self.ul_users, "sends")
        dl_users = add_users(self.dl_users, "receives")
        fd_users = add_users(self.fd_users, "receives", "sends")
        for number, user in enumerate(fd_users):
            coupling = self_interference(rng, user.antennas, self.user_si_db, self.rician_db)
            fd_users[number] = user._replace(coupling=coupling)
        for user in *ul_users, *fd_users:
            builder.link(user.name, station.name, streams=self.streams, downlink=False)
        for user in *dl_users, *fd_users:
            builder.link(station.name, user.name, streams=self.streams)
        return [station, *ul_users, *dl_users, *fd_users]
