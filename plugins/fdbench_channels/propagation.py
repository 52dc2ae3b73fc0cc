"""Path loss, fading and self-interference, and the channels that they give between nodes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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
    coupling: Complexes | None = None  # its SI


class Paths(NamedTuple):
    """Those from one site to each of several others."""

    metres: Reals
    stations: NDArray[np.int_]  # how many of a path's two ends are base stations


def loss_db(loss_at_1_km: Any, loss_per_decade: Any, metres: Reals) -> Any:
    return loss_at_1_km + loss_per_decade * np.log10(metres / 1000)


def path_gain(loss_at_1_km: float, loss_per_decade: float, metres: Reals) -> Any:
    return 10 ** (-loss_db(loss_at_1_km, loss_per_decade, metres) / 10)


def ratio(db: Reals) -> Reals:
    """By the C library's `pow`. On some processors `**` rounds an array otherwise."""
    return np.asarray(np.float_power(10, db / 10))


def pico_gain(paths: Paths) -> Reals:
    """A path with a base station at one end has a line of sight. One between users has none."""
    at_1_km, per_decade = np.where(paths.stations[:, None], LINE_OF_SIGHT, NO_LINE_OF_SIGHT).T
    return ratio(-loss_db(at_1_km, per_decade, paths.metres))


def rayleigh(rng: np.random.Generator, rows: int, columns: int) -> Complexes:
    return rng.normal(scale=0.5**0.5, size=(rows, 2 * columns)).view(np.complex128)


def multipath(responses: Complexes, subcarriers: int) -> Complexes:
    """The fading on each subcarrier, from taps of equal power that are one sample apart.

    `responses` are paths × taps × entries, and the result is paths × subcarriers × entries.
    """
    taps = responses.shape[1]
    delays = np.exp(-2j * np.pi * np.outer(np.arange(subcarriers), np.arange(taps)) / subcarriers)
    return np.asarray(delays @ responses / np.sqrt(taps))


def self_interference(
    rng: np.random.Generator, antennas: int, gain_db: float, rician_db: float
) -> Complexes:
    """Rician and reciprocal, between every two antennas of a node, however it is split."""
    factor = 10 ** (rician_db / 10)
    upper = np.triu(np.sqrt(factor) + rayleigh(rng, antennas, antennas), 1)
    return np.asarray((upper + upper.T) * np.sqrt(10 ** (gain_db / 10) / (1 + factor)))


def channels_and_gains(
    sites: Sequence[Site],
    rng: np.random.Generator,
    gain: Callable[[Paths], Reals],
    subcarriers: int = 1,
    taps: int = 1,
    shadowing_db: float = 0.0,
) -> tuple[Complexes, Reals]:
    """A network's `h`, and the mean power gain of each entry, which is 0 within a site.

    Between every two sites, `h` is reciprocal Rayleigh fading of the mean gain that `gain` gives.

    The random numbers go to one pair of sites after another, in the order (0, 1), (0, 2), ...,
    (1, 2), ... A pair takes those of its fading, and then one for its shadowing if there is any.
    """
    antennas = np.array([site.antennas for site in sites])
    firsts = np.cumsum(antennas) - antennas
    positions = np.array([site.position for site in sites])
    is_station = np.array([site.is_station for site in sites], int)
    h = np.zeros((subcarriers, antennas.sum(), antennas.sum()), complex)
    site_gains = np.zeros((len(sites), len(sites)))
    for number, source in enumerate(sites):
        own = np.arange(source.antennas) + firsts[number]
        if source.coupling is not None:
            h[:, own[:, None], own] = source.coupling
        later = slice(number + 1, None)
        offsets = positions[later] - source.position
        metres = np.maximum(np.hypot(offsets.real, offsets.imag), LEAST_DISTANCE)
        gains = gain(Paths(metres, is_station[later] + source.is_station))

        counts = 2 * taps * source.antennas * antennas[later] + bool(shadowing_db)
        normals = rng.standard_normal(counts.sum())
        ends = np.cumsum(counts)
        if shadowing_db:
            gains *= ratio(shadowing_db * normals[ends - 1])
        site_gains[number, later] = site_gains[later, number] = gains
        for size in np.unique(antennas[later]):  # the paths of one shape are computed together
            chosen = antennas[later] == size
            places = (ends - counts)[chosen, None] + np.arange(2 * taps * source.antennas * size)
            responses = (0.5**0.5 * normals[places]).view(complex).reshape(len(places), taps, -1)
            fading = np.sqrt(gains[chosen, None, None]) * multipath(responses, subcarriers)
            blocks = fading.swapaxes(0, 1).reshape(subcarriers, -1, source.antennas)
            rows = (firsts[later][chosen, None] + np.arange(size)).reshape(-1, 1)
            h[:, rows, own] = blocks
            h[:, own, rows] = blocks
    return h, site_gains.repeat(antennas, axis=0).repeat(antennas, axis=1)
