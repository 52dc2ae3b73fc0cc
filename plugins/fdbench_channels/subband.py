"""One cell on several subcarriers, in subband full duplex, in-band full duplex or TDD."""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

import fdbench
from fdbench_channels.arrays import Complexes
from fdbench_channels.options import count, level
from fdbench_channels.pico_cells import PicoCells
from fdbench_channels.propagation import pico_gain


def ul_subband(subcarriers: int, ul_subcarriers: int) -> NDArray[np.bool_]:
    """Whether each subcarrier is one of the UL's, which lie in the middle of the band."""
    if ul_subcarriers >= subcarriers:
        raise fdbench.InputError(
            f"ul_subcarriers ({ul_subcarriers}) leaves the DL none of the {subcarriers} subcarriers"
        )
    first = (subcarriers - ul_subcarriers) // 2
    is_ul = np.zeros(subcarriers, bool)
    is_ul[first : first + ul_subcarriers] = True
    return is_ul


class LeakyCells(PicoCells):
    """The keys of the hardware, whose distortion leaks from one subband into the others."""

    bs_distortion_db: Annotated[
        float, level("the station's transmit distortion κ, in dB", "BS leakage κ (dB)")
    ] = -45.0
    ul_distortion_db: Annotated[
        float, level("a user's transmit distortion κ, in dB", "User leakage κ (dB)")
    ] = -30.0
    rx_distortion_db: Annotated[
        float,
        level(
            "every node's receive distortion β, which limits its dynamic range, in dB",
            "Receive distortion (dB)",
        ),
    ] = -60.0
    digital_db: Annotated[
        float,
        level(
            "the digital cancellation of the undistorted SI, in dB", "Digital cancellation (dB)", 0
        ),
    ] = 20.0


class Subband(LeakyCells):
    """A UL subband between two DL subbands, against TDD and in-band full duplex."""

    name = "subband"
    default_schemes = "refined,wmmse"

    duplex: Annotated[
        Literal["subband", "in-band", "tdd"],
        Field(
            description="`subband` splits the array and gives the UL the middle subcarriers; "
            "`in-band` splits the array and gives both directions the whole band; "
            "`tdd` gives them the whole array and band in turn",
            title="Duplex",
        ),
    ] = "subband"
    subcarriers: Annotated[int, count("the subcarriers of the whole band", "Subcarriers")] = 4
    ul_subcarriers: Annotated[int, count("the subcarriers of the UL subband", "UL subcarriers")] = 1
    taps: Annotated[
        int, count("the taps of the fading, of equal power; 1 is flat", "Channel taps")
    ] = 2

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.duplex == "subband":
            self._is_ul = ul_subband(self.subcarriers, self.ul_subcarriers)
        users = self.ul_users + self.dl_users
        if not users:
            raise fdbench.InputError("ul_users and dl_users are both 0")
        fdbench.Network.require_size(
            self.antennas + users,
            nodes=1 + users,
            links=users,
            streams=users,
            subcarriers=max(self.subcarriers, self.taps),
        )

    def draw(self, seed: int, draw: int) -> fdbench.Network:
        rng = np.random.default_rng([seed, draw])
        builder = fdbench.NetworkBuilder(self.subcarriers)
        roles = ["either"] if self.duplex == "tdd" else ["receives", "sends"]
        station = self._add_station(builder, rng, roles)
        ul_users = self._add_users(builder, rng, station, self.ul_users, ["sends"])
        dl_users = self._add_users(builder, rng, station, self.dl_users, ["receives"])
        users = [*ul_users, *dl_users]
        estimates = self._estimates([station, *users], rng, pico_gain, self.subcarriers, self.taps)
        if self.duplex == "subband":
            self._apply_band_plan(estimates["h"])
        for user in ul_users:
            builder.link(user.name, station.name, downlink=False)
        for user in dl_users:
            builder.link(station.name, user.name)
        network: fdbench.Network = builder.build(
            **estimates,
            tx_distortion_db=[self.bs_distortion_db] + [self.ul_distortion_db] * len(users),
            rx_distortion_db=self.rx_distortion_db,
            digital_db=self.digital_db,
        )
        return network

    def _apply_band_plan(self, h: Complexes) -> None:
        """A link has no channel outside its subband, so that power there can only do harm.

        The SI and the paths between users stay on the whole band, and carry the leakage.
        """
        h[~self._is_ul, : self.antennas, self.antennas :] = 0
        h[self._is_ul, self.antennas :, : self.antennas] = 0
