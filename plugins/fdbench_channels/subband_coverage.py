"""The UL of a user at the cell's edge, in subband full duplex or in TDD with a fixed frame."""

import dataclasses
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

import fdbench
from fdbench_channels.options import count, length, level
from fdbench_channels.propagation import (
    LEAST_DISTANCE,
    LINE_OF_SIGHT,
    Reals,
    Site,
    path_gain,
    pico_gain,
    self_interference,
)
from fdbench_channels.subband import LeakyCells, ul_subband

Mask = NDArray[np.bool_]

MAX_RULE_ENTRIES = 2**24  # in the gains of all the rules of a frame


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class TddFrame(fdbench.Network):
    """The first axis of `h` counts the slots of a frame, in which all stations are synchronous.

    A node sends in the share `duty` of the slots. Its `power_dbm` is its mean over the frame, and
    no slot may have more than that over `duty`.
    """

    system_label = "the peak power in each slot"

    duty: Any

    def power_rules(self) -> Iterator[fdbench.PowerRule]:
        slots, antennas, _ = self.h.shape
        for node in np.flatnonzero(self.senders.any(axis=0)):
            rows = np.eye(antennas)[self.antenna_nodes == node]
            peak = self.power_limits[node] / self.duty[node]
            for slot in range(slots):
                gains = np.zeros((slots, *rows.shape))
                gains[slot] = np.sqrt(slots) * rows  # a rule takes the mean over the slots
                yield fdbench.PowerRule(
                    f"the power of node {node} in slot {slot}", gains, most=peak
                )


class SubbandCoverage(LeakyCells):
    """A cell-edge UL under DL floors, with a UL subband or with a fixed TDD frame."""

    name = "subband-coverage"
    default_schemes = "refined"

    duplex: Annotated[
        Literal["subband", "tdd"],
        Field(
            description="`subband` gives the UL its subcarriers all the time; `tdd` gives it the "
            "whole band for the same share of the time",
            title="Duplex",
        ),
    ] = "subband"
    subcarriers: Annotated[
        int, count("the subcarriers of the band, and the slots of TDD's frame", "Subcarriers", 2)
    ] = 5
    ul_subcarriers: Annotated[int, count("those of them that the UL has", "UL subcarriers")] = 1
    antennas: Annotated[
        int, count("a station's antennas for each direction", "Antennas for each direction")
    ] = 8
    ul_users: Annotated[int, count("the UL users, at the edge of the first cell", "UL users")] = 1
    dl_users: Annotated[int, count("the DL users of each site", "DL users")] = 1
    edge_loss_db: Annotated[
        float, level("the path loss from a UL user to its station, in dB", "UL path loss (dB)", 0)
    ] = 135.0
    dl_fraction: Annotated[
        float,
        Field(
            ge=0,
            le=1,
            description="a DL user's floor, over its rate in TDD with zero forcing at full power",
            title="DL floor over TDD's rate",
        ),
    ] = 0.99
    second_site_dbm: Annotated[
        float | None,
        level(
            "the power limit of a second station, which serves DL users of its own, in dBm; "
            "without this key there is none",
            "Power of the second site (dBm)",
        ),
    ] = None
    site_distance: Annotated[
        float, length("the distance between the two stations, in metres", "Site distance (m)")
    ] = 500.0

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._is_ul = ul_subband(self.subcarriers, self.ul_subcarriers)
        sites = 1 if self.second_site_dbm is None else 2
        if sites * self.dl_users > self.antennas:
            raise fdbench.InputError(
                f"the floors come from zero forcing, which {self.antennas} antennas cannot do for "
                f"{sites * self.dl_users} DL users"
            )
        users = self.ul_users + sites * self.dl_users
        antennas = (1 + sites) * self.antennas + users
        fdbench.Network.require_size(antennas, subcarriers=self.subcarriers)
        if self.subcarriers**2 * (antennas - self.antennas) * antennas > MAX_RULE_ENTRIES:
            raise fdbench.InputError(
                f"{self.subcarriers} slots of {antennas} antennas have too many limits on power"
            )

    def draw(self, seed: int, draw: int) -> fdbench.Network:
        in_band = self._in_band(np.random.default_rng([seed, draw]))
        tdd = self._as_tdd(in_band)
        dl_rates = fdbench.judge(tdd, self._zero_forcing(tdd)).dl_rates
        floors = np.concatenate([np.zeros(self.ul_users), self.dl_fraction * dl_rates])
        network = tdd if self.duplex == "tdd" else self._as_subband(in_band)
        return network.replace(rate_floor=floors)

    def _in_band(self, rng: np.random.Generator) -> fdbench.Network:
        """The network in which every path has the whole band all the time."""
        builder = fdbench.NetworkBuilder(self.subcarriers)
        builder.node(
            "station",
            [self.antennas] * 2,
            role=["receives", "sends"],
            power_dbm=self.p_bs_dbm,
            noise_dbm=self.noise_ul_dbm,
        )
        coupling = self_interference(rng, 2 * self.antennas, self.si_db, self.rician_db)
        station = Site("station", 0j, 2 * self.antennas, is_station=True, coupling=coupling)
        sites = [station, *self._add_edge_users(builder, rng), *self._add_dl(builder, rng, station)]
        if self.second_site_dbm is not None:
            second = Site("second site", self.site_distance, self.antennas, is_station=True)
            builder.node(second.name, self.antennas, role="sends", power_dbm=self.second_site_dbm)
            sites += [second, *self._add_dl(builder, rng, second)]
        network: fdbench.Network = builder.build(
            **self._estimates(sites, rng, pico_gain, self.subcarriers),
            tx_distortion_db=[
                self.bs_distortion_db if site.is_station else self.ul_distortion_db
                for site in sites
            ],
            rx_distortion_db=self.rx_distortion_db,
            digital_db=self.digital_db,
            max_phases=1,
        )
        return self._with_far_users(self._with_edge_loss(network))

    def _add_edge_users(
        self, builder: fdbench.NetworkBuilder, rng: np.random.Generator
    ) -> list[Site]:
        sites = []
        for number, turn in enumerate(rng.random(self.ul_users)):
            user = Site(f"UL user {number}", self.radius * np.exp(2j * np.pi * turn), 1)
            builder.node(user.name, role="sends", power_dbm=self.p_ul_dbm)
            builder.link(user.name, "station", downlink=False)
            sites.append(user)
        return sites

    def _add_dl(
        self, builder: fdbench.NetworkBuilder, rng: np.random.Generator, station: Site
    ) -> list[Site]:
        users = self._add_users(builder, rng, station, self.dl_users, ["receives"])
        for user in users:
            builder.link(station.name, user.name, rate_weight=0)
        return users

    def _with_edge_loss(self, network: fdbench.Network) -> fdbench.Network:
        """The UL users' paths to their station lose `edge_loss_db`, whatever the radius."""
        at_radius = path_gain(*LINE_OF_SIGHT, np.maximum(self.radius, LEAST_DISTANCE))
        factor = 10 ** (-self.edge_loss_db / 10) / at_radius
        return _scaled(network, 0, _ul_senders(network), factor)

    def _with_far_users(self, network: fdbench.Network) -> fdbench.Network:
        """The second site's users get the SNR of the first's, so that it needs its power.

        Users at the distortion's ceiling would let it turn its power, and its leakage, down.
        """
        if self.second_site_dbm is None:
            return network
        second = 1 + self.ul_users + self.dl_users
        users = np.arange(len(network.antennas)) > second
        return _scaled(network, second, users, 10 ** ((self.p_bs_dbm - self.second_site_dbm) / 10))

    def _as_subband(self, in_band: fdbench.Network) -> fdbench.Network:
        """The paths from DL senders to UL receivers, and the reverse, stay on the whole band."""
        is_ul_path, is_dl_path = _paths_by_direction(in_band)
        is_ul = self._is_ul[:, None, None]
        return in_band.replace(h=np.where(np.where(is_ul, is_dl_path, is_ul_path), 0, in_band.h))

    def _as_tdd(self, in_band: fdbench.Network) -> TddFrame:
        """A slot takes the place of each subcarrier, and has only the paths of its direction.

        The judge spreads distortion over the whole first axis. In TDD it falls into
        the slots of its signal alone, so its factors are divided by the share of those.
        """
        is_ul_path, is_dl_path = _paths_by_direction(in_band)
        is_ul = self._is_ul[:, None, None]
        ul_share = self._is_ul.mean()
        ul_senders = _ul_senders(in_band)
        is_ul_receiver = in_band.receivers[~in_band.downlink].any(axis=0)
        duty = np.where(ul_senders, ul_share, 1 - ul_share)
        listening = np.where(is_ul_receiver, ul_share, 1 - ul_share)
        fields = {field.name: getattr(in_band, field.name) for field in dataclasses.fields(in_band)}
        fields |= {
            "h": np.where(np.where(is_ul, is_ul_path, is_dl_path), in_band.h, 0),
            "err": np.where(is_ul_path | is_dl_path, in_band.err, 0),
            "power_dbm": in_band.power_dbm + _db(duty),
            "tx_distortion_db": in_band.tx_distortion_db - _db(duty),
            "rx_distortion_db": in_band.rx_distortion_db - _db(listening),
        }
        return TddFrame(**fields, duty=duty)

    def _zero_forcing(self, tdd: TddFrame) -> fdbench.NetworkSolution:
        """Each station shares its peak power equally, and nulls the other DL users of all sites."""
        nodes = tdd.antenna_nodes
        links = np.flatnonzero(tdd.downlink)
        users = tdd.receivers[links].any(axis=0)[nodes]
        channels = tdd.h[~self._is_ul][0, users]
        w = np.zeros((1, *tdd.h.shape[:2], len(tdd.downlink)), complex)
        for user, link in enumerate(links):
            station = tdd.senders[link].argmax()
            sending = (nodes == station) & tdd.transmitting(tdd.roles)
            beam = np.zeros(len(nodes), complex)
            beam[sending] = np.linalg.pinv(channels[:, sending])[:, user]
            power = tdd.power_limits[station] / tdd.duty[station] / self.dl_users
            w[0, ~self._is_ul, :, link] = np.sqrt(power) * beam / np.linalg.norm(beam)
        return fdbench.NetworkSolution(np.ones(1), tdd.roles[None], w)


def _scaled(network: fdbench.Network, station: int, users: Mask, factor: float) -> fdbench.Network:
    """With this factor on the power gain of the paths between a station and some users."""
    is_path = np.outer(network.antenna_nodes == station, users[network.antenna_nodes])
    factors = np.where(is_path | is_path.T, factor, 1.0)
    return network.replace(h=np.sqrt(factors) * network.h, err=factors * network.err)


def _db(ratios: Reals) -> Reals:
    return 10 * np.log10(ratios)


def _ul_senders(network: fdbench.Network) -> Mask:
    return np.asarray(network.senders[~network.downlink].any(axis=0))


def _paths_by_direction(network: fdbench.Network) -> tuple[Mask, Mask]:
    """Of the entries of `h`, those from a UL sender to a UL receiver, and the same for the DL."""

    def paths(links: Mask) -> Mask:
        receiving = network.receivers[links].any(axis=0)[network.antenna_nodes]
        return np.outer(receiving, network.senders[links].any(axis=0)[network.antenna_nodes])

    return paths(~network.downlink), paths(network.downlink)
