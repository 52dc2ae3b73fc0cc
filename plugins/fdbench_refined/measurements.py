"""The quantities that a problem needs, as one vector, and the arrays that compiled code reads.

The vector has each link's rate in bit/s/Hz, then each node's power in W, and then whatever else a
formula or a power rule asks for.
"""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.channels import SENDS, NormalisedChannels

LEAST_RATE = 1e-12  # every quantity is raised a little, so that it has a logarithm
LEAST_POWER = 1e-30  # over its typical value


class Measurements(NamedTuple):
    """Path 0 is `h` after digital cancellation, and the echoes come last. Between them stands `h`
    itself, if it differs and carries distortion. A receiver is a set of nodes."""

    paths: Array  # S × paths × A sending × A receiving
    first_physical_path: int  # this one and all later ones carry distortion
    first_echo: int
    errors: Array  # A sending × A receiving, or without rows
    kappa: Array
    beta: Array
    has_kappa: bool
    has_beta: bool
    peak: float  # a phase's power limit over the average one
    antenna_panels: Array
    antenna_nodes: Array
    antenna_quantities: Array  # that of each antenna's node's power
    watts: Array  # A: the power limit of each antenna's node
    stream_links: Array
    sending: Array  # streams × A
    silent: Array  # S × A
    listening: Array  # receivers × A
    link_receivers: Array  # F, with -1 for a signal without data
    most_detections: int  # in one phase
    asked_receivers: Array  # for each `rate_at` and `radar_sinr`
    asked_paths: Array
    asked_links: Array  # -1 for a radar SINR
    asked_removed: Array
    asked_quantities: Array
    probes: Array  # S × A × rows: the rows of every `power_through`
    probe_quantities: Array
    least: Array  # of each quantity


class Detected(NamedTuple):
    """A `rate_at`, or with an echo a `radar_sinr`."""

    link: int
    echo: int | None
    nodes: tuple[int, ...]
    removed: tuple[int, ...]


class QuantityList:
    """It grows as quantities are asked for, until `measurements` is called."""

    def __init__(self, channels: NormalisedChannels) -> None:
        network = channels.network
        self.channels = channels
        self.links = len(network.senders)
        self.typical = [*np.ones(self.links), *network.power_limits]  # a size for each quantity
        self.powers = slice(self.links, len(self.typical))
        self._numbers: dict[Hashable, int] = {}
        self._detected: dict[int, Detected] = {}
        self._probes: dict[int, Array] = {}
        self._is_closed = False
        silence = np.zeros((1, *network.h.shape[:2], len(channels.stream_links)))
        solution = fdbench.NetworkSolution([1.0], [network.roles == SENDS], silence)
        self._judged = fdbench.Quantities(network, solution)  # which names a wrong argument

    def rate_at(self, link: int, nodes: Any, removed: Any) -> int:
        """This and the next two return the quantity's place in the vector."""
        key = Detected(link, None, _listed(nodes), _listed(removed))
        if key not in self._numbers:
            self._judged.rate_at(link, key.nodes, key.removed)
            self._detected[self._add(key, 1.0)] = key
        return self._numbers[key]

    def radar_sinr(self, target: int, nodes: Any, removed: Any) -> int:
        key = Detected(-1, target, () if nodes is None else _listed(nodes), _listed(removed))
        if key not in self._numbers:
            self._judged.radar_sinr(target, None if nodes is None else key.nodes, key.removed)
            reached = self.channels.network.clutter[target].any(axis=1)
            listening = self.channels.antenna_nodes[reached] if nodes is None else key.nodes
            self._detected[self._add(key, 1.0)] = key._replace(nodes=_listed(listening))
        return self._numbers[key]

    def power_through(self, gains: Any) -> int:
        given = np.asarray(gains)
        key = given.shape, given.tobytes()
        if key not in self._numbers:
            self._judged.power_through(gains)
            rows = np.atleast_2d(given) * self.channels.amplitudes
            rows = np.broadcast_to(rows, (len(self.channels.gains), *rows.shape[-2:]))
            typical = float(np.mean(np.abs(rows) ** 2) * rows.shape[1])
            self._probes[self._add(key, typical or 1.0)] = rows
        return self._numbers[key]

    def _add(self, key: Hashable, typical: float) -> int:
        if self._is_closed:
            raise fdbench.Unsupported(
                "a formula asks for some quantities only at some points; "
                "ask for all of them each time, before any `if`"
            )
        self._numbers[key] = len(self.typical)
        self.typical.append(typical)
        return self._numbers[key]

    @property
    def least(self) -> Array:
        least: Array = LEAST_POWER * np.array(self.typical)
        rates = [number for number, each in self._detected.items() if each.echo is None]
        least[[*range(self.links), *rates]] = LEAST_RATE
        return least

    @property
    def has_further(self) -> bool:
        """Whether anything was asked for beside the rates and the nodes' powers."""
        return bool(self._numbers)

    @cached_property
    def sensing_nodes(self) -> Array:
        """N: those that listen for an echo."""
        nodes = [
            node for each in self._detected.values() if each.echo is not None for node in each.nodes
        ]
        return np.isin(range(len(self.channels.network.antennas)), nodes)

    def measurements(self, silent: Array) -> Measurements:
        self._is_closed = True
        channels = self.channels
        network = channels.network
        subcarriers, antennas, _ = channels.gains.shape
        distorts = channels.kappa.any() or channels.beta.any()
        physical = [channels.paths[0]] if distorts and network.digital_db.any() else []
        paths = np.broadcast_arrays(channels.gains, *physical, *channels.clutter)
        first_echo = 1 + len(physical)

        receivers: dict[tuple[int, ...], int] = {(): -1}
        link_receivers = [
            receivers.setdefault(_listed(np.flatnonzero(row)), len(receivers) - 1)
            for row in network.receivers
        ]
        del receivers[()]
        asked = list(self._detected.values())
        asked_receivers = [receivers.setdefault(each.nodes, len(receivers)) for each in asked]
        listening = [
            np.isin(channels.antenna_nodes, nodes) & channels.can_receive for nodes in receivers
        ]
        removed = [np.isin(range(self.links), each.removed) for each in asked]
        elsewhere = network.may_cancel & ~np.equal.outer(link_receivers, link_receivers)
        streams = len(channels.stream_links)
        probes = [np.zeros((subcarriers, 0, antennas), complex), *self._probes.values()]
        return Measurements(
            paths=np.stack(paths, axis=1).mT.copy(),
            first_physical_path=len(physical),
            first_echo=first_echo,
            errors=channels.errors.T[: antennas if channels.errors.any() else 0].copy(),
            kappa=channels.kappa,
            beta=channels.beta,
            has_kappa=bool(channels.kappa.any()),
            has_beta=bool(channels.beta.any()),
            peak=network.peak_ratio,
            antenna_panels=_integers(np.repeat(range(len(network.panels)), network.panels)),
            antenna_nodes=_integers(channels.antenna_nodes),
            antenna_quantities=_integers(self.links + channels.antenna_nodes),
            watts=channels.amplitudes**2,
            stream_links=_integers(channels.stream_links),
            sending=channels.sending[channels.stream_links].copy(),
            silent=silent,
            listening=np.array(listening),
            link_receivers=_integers(link_receivers),
            most_detections=int(streams * (1 + len(asked)) + (elsewhere @ network.streams).sum()),
            asked_receivers=_integers(asked_receivers),
            asked_paths=_integers(
                0 if each.echo is None else first_echo + each.echo for each in asked
            ),
            asked_links=_integers(each.link for each in asked),
            asked_removed=np.array(removed, bool).reshape(-1, self.links),
            asked_quantities=_integers(self._detected),
            probes=np.concatenate(probes, axis=1).mT.copy(),
            probe_quantities=_integers(
                number for number, rows in self._probes.items() for _ in range(rows.shape[1])
            ),
            least=self.least,
        )


class GivenQuantities:
    """What a formula gets in place of `fdbench.Quantities`: the entries of a vector."""

    def __init__(self, listed: QuantityList, vector: Array) -> None:
        self._listed = listed
        self._vector = vector

    @property
    def rates(self) -> Array:
        rates = self._vector[: self._listed.links]
        return np.asarray(rates * self._listed.channels.has_data)

    @property
    def powers(self) -> Array:
        return self._vector[self._listed.powers].copy()

    def rate_at(self, link: int, nodes: Any, removed: Any = ()) -> float:
        return self._entry(self._listed.rate_at(link, nodes, removed))

    def radar_sinr(self, target: int, nodes: Any = None, removed: Any = ()) -> float:
        return self._entry(self._listed.radar_sinr(target, nodes, removed))

    def power_through(self, gains: Any) -> float:
        return self._entry(self._listed.power_through(gains))

    def _entry(self, number: int) -> float:
        """One that is new to the vector has its typical value."""
        is_new = number >= len(self._vector)
        return float(self._listed.typical[number] if is_new else self._vector[number])


def _listed(numbers: Any) -> tuple[int, ...]:
    return tuple(sorted(set(numbers))) if isinstance(numbers, Iterable) else (numbers,)


def _integers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)
