"""One cell whose base station is also a monostatic radar."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import fdbench
from fdbench_channels.arrays import Complexes, steering
from fdbench_channels.options import count, level
from fdbench_channels.pico_cells import PicoCells
from fdbench_channels.propagation import pico_gain

Degrees = Annotated[float, Field(ge=-90, le=90)]

log = logging.getLogger("fdbench")

TARGET = 0  # its path in `clutter`


@dataclass(frozen=True, eq=False, kw_only=True)
class RadarNetwork(fdbench.Network):
    """The first path of `clutter` is the echo of a target, which node 0 must receive.

    Its SNR is the echo's power at all receiving antennas, on average over time, over the noise
    at one. That is the SNR behind a receive beam that points at the target.
    """

    system_label = "the least sensing SNR"

    sensing_snr_db: float

    def power_rules(self) -> Iterator[fdbench.PowerRule]:
        # The echo has rank one, so one row states its power at all antennas.
        _, singular, directions = np.linalg.svd(self.clutter[TARGET, : self.antennas[0]])
        gains = singular[0] * directions[:1] / np.sqrt(self.noise[0])
        yield fdbench.PowerRule("the sensing SNR", gains, least=10 ** (self.sensing_snr_db / 10))


@dataclass(frozen=True, eq=False, kw_only=True)
class RadarSinrNetwork(fdbench.Network):
    """The first path of `clutter` is the echo of a target, whose SINR has a floor.

    The other echoes, the SI and the UL signals all count against it, since nothing is removed.
    """

    system_label = "the least radar SINR"

    radar_sinr_db: float

    def constraints(self, quantities: fdbench.Quantities) -> Iterator[tuple[str, float]]:
        yield "the radar SINR", quantities.radar_sinr(TARGET) / 10 ** (self.radar_sinr_db / 10) - 1


class EchoSinr(fdbench.Metric):
    """The SINR of the target's echo, with nothing removed."""

    name = "radar-sinr"
    label = "radar SINR"
    unit = "dB"
    maximise = True

    def measure(self, problem: Any, solution: Any, verdict: fdbench.Verdict) -> float:
        sinr = fdbench.Quantities(problem, solution).radar_sinr(TARGET)
        return 10 * math.log10(sinr) if sinr > 0 else -math.inf


class Isac(PicoCells):
    """A radar signal beside the data, with echoes and a least sensing SNR or radar SINR."""

    name = "isac"
    default_schemes = "refined,hd"
    default_metrics = (EchoSinr,)

    antennas: Annotated[
        int, count("the station's antennas, of which half receive and half send", "Antennas", 2)
    ] = 12
    ul_users: Annotated[int, count("the number of UL users", "UL users", 0)] = 3
    dl_users: Annotated[int, count("the number of DL users", "DL users", 0)] = 3
    sensing_snr_db: Annotated[
        float, level("the least SNR of the target's echo, in dB", "Least sensing SNR (dB)")
    ] = 15.0
    radar_sinr_db: Annotated[
        float | None,
        level(
            "the least SINR of the target's echo, in dB, in place of `sensing_snr_db`",
            "Least radar SINR (dB)",
        ),
    ] = None
    target_degrees: Annotated[
        float,
        Field(
            ge=-90,
            le=90,
            description="the target's angle, in degrees from broadside",
            title="Angle of the target (degrees)",
        ),
    ] = 0.0
    clutter_degrees: Annotated[
        tuple[Degrees, ...],
        Field(
            description="the angles of the other reflectors, in degrees from broadside",
            max_length=64,
        ),
    ] = (-20.0, 20.0)
    echo_db: Annotated[
        float, level("the gain of the target's echo between two antennas, in dB", "Echo gain (dB)")
    ] = -120.0
    clutter_db: Annotated[
        float, level("the same for each other reflector", "Clutter gain (dB)")
    ] = -120.0
    radar_known: Annotated[bool, Field(description="whether DL users cancel the radar signal")] = (
        False
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        users = self.ul_users + self.dl_users
        if not users:
            raise fdbench.InputError("ul_users and dl_users are both 0")
        if self.radar_sinr_db is not None:
            if self.sensing_snr_db != type(self).sensing_snr_db:
                log.warning("sensing_snr_db does not apply, since radar_sinr_db takes its place")
            self.sensing_snr_db = -math.inf  # so that a report lists no floor that did not apply
        fdbench.Network.require_size(
            self.antennas + users,
            nodes=1 + users,
            links=1 + users,
            streams=1 + users,
            subcarriers=1 + len(self.clutter_degrees),  # each echo is as large as a subcarrier
        )

    def draw(self, seed: int, draw: int) -> fdbench.Network:
        rng = np.random.default_rng([seed, draw])
        builder = fdbench.NetworkBuilder()
        station = self._add_station(builder, rng, ["receives", "sends"])
        ul_users = self._add_users(builder, rng, station, self.ul_users, ["sends"])
        dl_users = self._add_users(builder, rng, station, self.dl_users, ["receives"])
        at_station = ["radar", *(user.name for user in ul_users)]
        for user in ul_users:
            builder.link(
                user.name, station.name, name=user.name, downlink=False, cancels=at_station
            )
        for user in dl_users:
            builder.link(station.name, user.name, cancels=["radar"] if self.radar_known else [])
        builder.link(station.name, name="radar")
        echoes = [self._echo(self.target_degrees, self.echo_db)]
        echoes += [self._echo(degrees, self.clutter_db) for degrees in self.clutter_degrees]
        channels = self._estimates([station, *ul_users, *dl_users], rng, pico_gain)
        system, floor = self._sensing_rule()
        network: fdbench.Network = builder.build(system, clutter=echoes, **channels, **floor)
        return network

    def _sensing_rule(self) -> tuple[type[fdbench.Network], dict[str, float]]:
        """The class that states it, and that class's field."""
        if self.radar_sinr_db is None:
            return RadarNetwork, {"sensing_snr_db": self.sensing_snr_db}
        return RadarSinrNetwork, {"radar_sinr_db": self.radar_sinr_db}

    def _echo(self, degrees: float, gain_db: float) -> Complexes:
        """From the sending panel to the receiving one, as a path between all antennas."""
        receiving, sending = self._split(2)
        antennas = self.antennas + self.ul_users + self.dl_users
        path = np.zeros((antennas, antennas), complex)
        response = np.outer(steering(receiving, degrees), steering(sending, degrees))
        path[:receiving, receiving : self.antennas] = 10 ** (gain_db / 20) * response
        return path
