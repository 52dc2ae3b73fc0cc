"""Path loss, fading and self-interference, and the channels that they give between nodes."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import fdbench
from fdbench_channels.arrays import Complexes

Reals = NDArray[np.float64]

LEAST_DISTANCE = 1.0  # metres
# The loss at 1 km and the loss for each decade of distance, in dB, in a pico cell.
LINE_OF_SIGHT = (103.8, 20.9)
NO_LINE_OF_SIGHT = (145.4, 37.5)


class Site(NamedTuple):
    """What the channels need to know of a node."""

    name: str
    position: complex  # x + jy, in metres
    antennas: int
    is_station: bool = False


def path_gain(loss_at_1_km: float, loss_per_decade: float, metres: Reals | float) -> Any:
    return 10 ** (-(loss_at_1_km + loss_per_decade * np.log10(metres / 1000)) / 10)


def distance(first: Site, second: Site) -> float:
    return max(abs(first.position - second.position), LEAST_DISTANCE)


def pico_gain(first: Site, second: Site) -> float:
    """A path with a base station at one end has a line of sight. One between users has none."""
    law = LINE_OF_SIGHT if first.is_station or second.is_station else NO_LINE_OF_SIGHT
    return float(path_gain(*law, distance(first, second)))


def rayleigh(rng: np.random.Generator, rows: int, columns: int) -> Complexes:
    return rng.normal(scale=0.5**0.5, size=(rows, 2 * columns)).view(np.complex128)


def multipath(
    rng: np.random.Generator, rows: int, columns: int, subcarriers: int, taps: int
) -> Complexes:
    """Rayleigh fading on each subcarrier, from taps of equal power that are one sample apart."""
    responses = rayleigh(rng, taps * rows, columns).reshape(taps, rows, columns)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(subcarriers), np.arange(taps)) / subcarriers)
    return np.asarray(np.tensordot(delays, responses, axes=1) / np.sqrt(taps))


def self_interference(
    rng: np.random.Generator, antennas: int, gain_db: float, rician_db: float
) -> Complexes:
    """Rician and reciprocal, between every two antennas of a node, however it is split."""
    factor = 10 ** (rician_db / 10)
    upper = np.triu(np.sqrt(factor) + rayleigh(rng, antennas, antennas), 1)
    return np.asarray((upper + upper.T) * np.sqrt(10 ** (gain_db / 10) / (1 + factor)))


def connect(
    builder: fdbench.NetworkBuilder,
    sites: Sequence[Site],
    rng: np.random.Generator,
    gain: Callable[[Site, Site], float],
    subcarriers: int = 1,
    taps: int = 1,
) -> None:
    """Give every two nodes a reciprocal channel with this mean power gain."""
    for source, target in itertools.combinations(sites, 2):
        fading = multipath(rng, target.antennas, source.antennas, subcarriers, taps)
        amplitude = np.sqrt(gain(source, target))
        builder.channel(source.name, target.name, amplitude * fading, reciprocal=True)
