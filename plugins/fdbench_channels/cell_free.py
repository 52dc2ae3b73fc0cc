"""Half-duplex access points that serve all users together."""

import math
from typing import Annotated, Any

import numpy as np

import fdbench
from fdbench_channels.estimates import EstimatedChannels
from fdbench_channels.options import count, length, level
from fdbench_channels.propagation import Paths, Reals, Site, loss_db, ratio

# Demir, Björnson and Sanguinetti, Foundations of User-Centric Cell-Free Massive MIMO, 2021.
PATH_LOSS = (140.6, 36.7)  # (5.42): 30.5 dB at 1 m
SHADOWING_DB = 4.0  # (5.43), here without its correlation between users
HEIGHT = 10.0  # of an access point over the users, in metres


class CellFree(EstimatedChannels):
    """Cooperating access points in a square, each of which chooses its direction."""

    name = "cell-free"

    access_points: Annotated[
        int, count("the access points, each of which sends or receives in a phase", "Access points")
    ] = 6
    antennas: Annotated[
        int, count("the antennas of each access point", "Antennas of an access point")
    ] = 3
    ul_users: Annotated[int, count("the number of UL users", "UL users", 0)] = 4
    dl_users: Annotated[int, count("the number of DL users", "DL users", 0)] = 4
    side: Annotated[
        float,
        length("the side of the square in which all nodes lie, in metres", "Side of the area (m)"),
    ] = 250.0
    digital_db: Annotated[
        float,
        level(
            "how much of the DL signal the receiving access points cancel, in dB",
            "Cross-link cancellation (dB)",
            0,
        ),
    ] = 20.0
    p_bs_dbm: Annotated[float, level("an access point's power limit, in dBm", "AP power (dBm)")] = (
        23.0
    )
    p_ul_dbm: Annotated[float, level("a user's power limit, in dBm", "User power (dBm)")] = 20.0
    noise_dbm: Annotated[
        float, level("the noise power at every node, in dBm", "Noise power (dBm)")
    ] = -94.0

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        users = self.ul_users + self.dl_users
        if not users:
            raise fdbench.InputError("ul_users and dl_users are both 0")
        fdbench.Network.require_size(
            self.access_points * self.antennas + users,
            nodes=self.access_points + users,
            links=users,
            streams=users,
        )

    def draw(self, seed: int, draw: int) -> fdbench.Network:
        rng = np.random.default_rng([seed, draw])
        builder = fdbench.NetworkBuilder()
        stations = self._add_nodes(builder, rng, self.access_points, "either")
        ul_users = self._add_nodes(builder, rng, self.ul_users, "sends")
        dl_users = self._add_nodes(builder, rng, self.dl_users, "receives")
        sites = [*stations, *ul_users, *dl_users]
        estimates = self._estimates(sites, rng, _gain, shadowing_db=SHADOWING_DB)
        together = [station.name for station in stations]
        for user in ul_users:
            builder.link(user.name, together, downlink=False)
        for user in dl_users:
            builder.link(together, user.name)
        digital_db = np.zeros((len(sites), len(sites)))
        digital_db[: len(stations), : len(stations)] = self.digital_db
        network: fdbench.Network = builder.build(**estimates, digital_db=digital_db)
        return network

    def _add_nodes(
        self, builder: fdbench.NetworkBuilder, rng: np.random.Generator, nodes: int, role: str
    ) -> list[Site]:
        is_station = role == "either"
        antennas = self.antennas if is_station else 1
        power_dbm = self.p_bs_dbm if is_station else self.p_ul_dbm
        sites = []
        for number, position in enumerate(self.side * rng.random((nodes, 2))):
            name = f"{role} {number}"
            builder.node(name, antennas, role=role, power_dbm=power_dbm, noise_dbm=self.noise_dbm)
            sites.append(Site(name, complex(*position), antennas, is_station))
        return sites


def _gain(paths: Paths) -> Reals:
    heights = np.where(paths.stations == 1, HEIGHT, 0.0)
    # NumPy's hypot rounds a few of these otherwise, which would change a seed's draws.
    metres = np.fromiter(map(math.hypot, paths.metres.tolist(), heights.tolist()), float)
    return ratio(-loss_db(*PATH_LOSS, metres))
