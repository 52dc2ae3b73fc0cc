"""The base of the network scenarios that have base stations with users around them."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

import fdbench
from fdbench_channels.estimates import EstimatedChannels
from fdbench_channels.options import count, length, level
from fdbench_channels.propagation import Site, self_interference


class PicoCells(EstimatedChannels):
    """The keys that they share, and how they add a base station and its users to a network."""

    antennas: Annotated[int, count("a base station's antennas, in all", "Antennas", 2)] = 8
    ul_users: Annotated[int, count("the UL users in each cell", "UL users", 0)] = 2
    dl_users: Annotated[int, count("the DL users in each cell", "DL users", 0)] = 2
    min_distance: Annotated[
        float,
        length(
            "the inner radius of the ring of users around a station, in metres",
            "Least distance (m)",
        ),
    ] = 10.0
    radius: Annotated[
        float, length("the outer radius of the ring of users, in metres", "Cell radius (m)")
    ] = 100.0
    si_db: Annotated[
        float, level("the mean gain of the SI between two antennas of a station, in dB", "SI (dB)")
    ] = -90.0
    rician_db: Annotated[
        float, level("the Rician factor of the SI, in dB", "Rician factor (dB)")
    ] = 1.0
    p_bs_dbm: Annotated[float, level("a station's power limit, in dBm", "BS power (dBm)")] = 26.0
    p_ul_dbm: Annotated[float, level("a user's power limit, in dBm", "User power (dBm)")] = 23.0
    noise_ul_dbm: Annotated[
        float, level("the noise power at a station, in dBm", "BS noise (dBm)")
    ] = -99.0
    noise_dl_dbm: Annotated[
        float, level("the noise power at a user, in dBm", "User noise (dBm)")
    ] = -95.0

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.min_distance > self.radius:
            raise fdbench.InputError(
                f"min_distance ({self.min_distance:g} m) is past radius ({self.radius:g} m)"
            )

    def _split(self, panels: int) -> list[int]:
        """A station's antennas in panels that are as equal as they can be."""
        return [len(run) for run in np.array_split(range(self.antennas), panels)]

    def _add_station(
        self,
        builder: fdbench.NetworkBuilder,
        rng: np.random.Generator,
        roles: Sequence[str],
        position: complex = 0j,
        name: str = "station",
    ) -> Site:
        """With one panel for each of the roles, and its SI."""
        builder.node(
            name,
            self._split(len(roles)),
            role=roles,
            power_dbm=self.p_bs_dbm,
            noise_dbm=self.noise_ul_dbm,
        )
        coupling = self_interference(rng, self.antennas, self.si_db, self.rician_db)
        return Site(name, position, self.antennas, is_station=True, coupling=coupling)

    def _add_users(
        self,
        builder: fdbench.NetworkBuilder,
        rng: np.random.Generator,
        station: Site,
        users: int,
        roles: Sequence[str],
        antennas: int = 1,
    ) -> list[Site]:
        """Uniformly in the ring around a station. Each has these antennas for each of the roles."""
        area, turn = rng.random((2, users))
        radii = np.sqrt(self.min_distance**2 + area * (self.radius**2 - self.min_distance**2))
        sites = []
        for number, offset in enumerate(radii * np.exp(2j * np.pi * turn)):
            name = f"user {number} of {station.name} that {' and '.join(roles)}"
            builder.node(
                name,
                [antennas] * len(roles),
                role=roles,
                power_dbm=self.p_ul_dbm,
                noise_dbm=self.noise_dl_dbm,
            )
            sites.append(Site(name, station.position + offset, antennas * len(roles)))
        return sites
