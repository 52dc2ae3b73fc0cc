"""The fresh points from which the ascent starts.

They differ in their modes, their links, their powers, their orders of decoding, and the subcarriers
of each direction.
"""

import enum
import itertools

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.channels import SENDS, SWITCHES
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.decoding import Decoding, link_gains, same_receivers
from fdbench_refined.search.design import NetworkDesign, equal_times
from fdbench_refined.statement import Statement

MOST_BACKOFF_DB = 20.0
APART_DB = 60.0  # the backoff of a link on the other direction's subcarriers
SCATTER = 1e-3
UNSERVED_AMPLITUDE = 0.03  # over that of a fresh start


class Kind(enum.Enum):
    ALL_LINKS = enum.auto()  # in all phases, at full power
    UL_FIRST = enum.auto()  # the directions take the phases in turn
    DL_FIRST = enum.auto()
    SUBBANDS = enum.auto()  # all links, and each direction on its own subcarriers
    BEST_LINK = enum.auto()  # alone, but for the links that need a rate
    RANDOM_POWERS = enum.auto()  # all links
    RANDOM_LINKS = enum.auto()  # at random powers


FIRST_KINDS = Kind.ALL_LINKS, Kind.UL_FIRST, Kind.DL_FIRST, Kind.SUBBANDS, Kind.BEST_LINK
LATER_KINDS = (
    (Kind.RANDOM_LINKS,) * 3 + (Kind.RANDOM_POWERS,) + (Kind.RANDOM_LINKS,) * 3 + (Kind.SUBBANDS,)
)


def half_duplex_conflicts(network: fdbench.Network) -> Array:
    """F × F: links that cannot share a phase, since a node of one panel would send and receive."""
    panel_nodes = network.antenna_nodes[np.cumsum(network.panels) - 1]
    has_one_panel = np.bincount(panel_nodes) == 1
    only_senders, only_receivers = (
        nodes & has_one_panel & (nodes.sum(axis=1, keepdims=True) == 1)
        for nodes in (network.senders, network.receivers)
    )
    return np.asarray(only_senders @ only_receivers.T | only_receivers @ only_senders.T)


class Starts:
    """For one design. `served` is always J × F, with a first axis if there are several starts."""

    def __init__(
        self,
        statement: Statement,
        design: NetworkDesign,
        free_order: bool,
        rng: np.random.Generator,
    ) -> None:
        self.statement = statement
        self.channels = statement.channels
        self.design = design
        self.rng = rng
        network = statement.network
        self.network = network
        self.needs_rate = statement.needs_rate
        self.allowed = np.ones((design.phases, len(network.senders)), bool)
        if design.links is not None:
            self.allowed &= design.links
        if design.modes is not None:
            self.allowed &= self.reachable(design.modes)
        self.panel_nodes = network.antenna_nodes[np.cumsum(network.panels) - 1]
        self.switches = (network.roles == SWITCHES) & (design.modes is None)
        self.conflicts = half_duplex_conflicts(network)
        self.same_receivers = same_receivers(network)
        cancels = network.may_cancel & network.has_data & network.has_data[:, None]
        self.has_orders = free_order and bool((cancels & ~np.eye(len(cancels), dtype=bool)).any())

    def fresh(self, count: int, decoding: Decoding) -> list[Iterate]:
        kinds = list(
            itertools.islice(itertools.chain(FIRST_KINDS, itertools.cycle(LATER_KINDS)), count)
        )
        served = np.array([self._served(kind) for kind in kinds])
        modes = np.array([self._modes(*each) for each in zip(served, kinds, strict=True)])
        precoders = self.precoders(modes, served)
        backoffs = np.array([self._backoffs(kind) for kind in kinds])
        precoders *= 10 ** (-backoffs[:, :, :, None] / 20)
        times = equal_times(self.design.phases) if self.design.times is None else self.design.times
        cancellable = np.tile(decoding.cancellable, (self.design.phases, 1, 1))
        starts = {}
        for number, kind in enumerate(kinds):
            orders = self._orders(decoding.order, kind)
            start = Iterate(times, modes[number], precoders[number], orders, cancellable)
            if start.precoders.any() or not number:
                starts[start.precoders.tobytes(), orders.tobytes()] = start
        return list(starts.values())

    def precoders(self, modes: Array, served: Array) -> Array:
        """Where a beam's gain counts, they are scattered a little, since a gain of 0 has no slope."""
        channels = self.channels
        precoders = channels.start(modes, served)
        if self.statement.listed.has_further:
            usable = channels.usable(modes) & served[:, :, None, None, channels.stream_links]
            scatter = self.rng.standard_normal((*precoders.shape, 2)) @ [1, 1j]
            precoders += np.where(usable, SCATTER * scatter, 0)
        precoders[:, :, self.statement.measurements.silent] = 0
        return precoders

    def with_needed_links(self, start: Iterate) -> Iterate:
        """No step gives power to a link that has none, so one that needs a rate gets a little."""
        has_power = np.bincount(self.channels.stream_links, start.precoders.any(axis=(0, 1, 2))) > 0
        wanted = self.allowed & ~has_power & (self.needs_rate | ~has_power.any())
        added = self.precoders(start.modes[None], wanted[None])[0]
        return start._replace(precoders=start.precoders + UNSERVED_AMPLITUDE * added)

    def _orders(self, order: Array, kind: Kind) -> Array:
        """Time sharing between orders reaches rates that no single order does."""
        orders = np.tile(order, (self.design.phases, 1))
        if self.has_orders and kind in (Kind.RANDOM_POWERS, Kind.SUBBANDS):
            for own in orders[1:]:
                for group in np.unique(self.same_receivers, axis=0):
                    own[group[own]] = self.rng.permutation(own[group[own]])
        return orders

    def _backoffs(self, kind: Kind) -> Array:
        """In dB, J × S × streams."""
        links = self.channels.stream_links
        phases = self.design.phases
        subcarriers = self.network.subcarriers
        backoffs = np.zeros((phases, subcarriers, len(links)))
        if kind in (Kind.RANDOM_POWERS, Kind.RANDOM_LINKS):
            most = self.rng.uniform(0, MOST_BACKOFF_DB, (phases, 1, 1))
            backoffs += most * self.rng.random((phases, 1, len(links)))
        if kind is Kind.SUBBANDS and subcarriers > 1:
            uplink_ends = self.rng.integers(1, subcarriers, (phases, 1, 1))
            is_uplinks = np.arange(subcarriers)[:, None] < uplink_ends
            backoffs[is_uplinks == self.network.downlink[links]] += APART_DB
        return backoffs

    def _served(self, kind: Kind) -> Array:
        network = self.network
        phases = np.arange(self.design.phases)[:, None]
        chances = np.ones(self.allowed.shape)
        if kind in (Kind.UL_FIRST, Kind.DL_FIRST):
            is_downlinks = (phases + (kind is Kind.DL_FIRST)) % 2
            chances = np.where(network.downlink == is_downlinks, 1.0, 1e-9)
        elif kind is Kind.BEST_LINK:
            rates = network.rate_weights * np.log1p(np.diag(link_gains(self.channels)))
            best = np.where(self.allowed, rates, -1).argmax(axis=1, keepdims=True)
            chances = np.where(np.arange(len(rates)) == best, 1.0, 1e-9)
        elif kind is Kind.RANDOM_LINKS:
            chances = self.rng.uniform(0.2, 1.2, (len(phases), 2))[:, network.downlink.astype(int)]
        drawn = np.where(self.allowed, self.rng.random(chances.shape) / chances, np.inf)
        # A link that needs a rate and drew no phase gets the one that it came closest to.
        served = (drawn < 1) | ((drawn == drawn.min(axis=0)) & self.needs_rate)
        if self.statement.listed.has_further:
            served |= ~network.has_data
        return self._without_conflicts(served & self.allowed, drawn)

    def _without_conflicts(self, served: Array, drawn: Array) -> Array:
        """Each link that needs a rate gets a phase in which no half-duplex node shuts it out."""
        if not (self.conflicts.any() and self.needs_rate.any()):
            return served
        placed = np.zeros(served.shape, bool)
        for link in self.rng.permutation(np.flatnonzero(self.needs_rate)):
            is_free = self.allowed[:, link] & ~(placed @ self.conflicts[link])
            if is_free.any():
                placed[np.where(is_free, drawn[:, link], np.inf).argmin(), link] = True
        return np.asarray(placed | (served & ~(placed @ self.conflicts)))

    def reachable(self, modes: Array) -> Array:
        sends = self.network.transmitting(modes)
        heard = ~sends @ self.channels.receiving.T | ~self.channels.has_data
        return np.asarray(sends @ self.channels.sending.T & heard)

    def duties(self, served: Array) -> tuple[Array, Array]:
        """For each panel: whether its node has something to send, and something to receive."""
        sends = served @ self.network.senders
        receives = served @ self.network.receivers | self.statement.listed.sensing_nodes
        return sends[..., self.panel_nodes], receives[..., self.panel_nodes]

    def _modes(self, served: Array, kind: Kind) -> Array:
        """Random where a node has both duties. It then does both, if it has the panels for it."""
        if self.design.modes is not None:
            return self.design.modes
        sends, receives = self.duties(served)
        share = self.rng.uniform(0.25, 0.75) if kind in LATER_KINDS else 0.5
        drawn = self.rng.random(sends.shape)
        for node in np.flatnonzero(np.bincount(self.panel_nodes[self.switches]) > 1):
            panels = np.flatnonzero(self.switches & (self.panel_nodes == node))
            ranks = drawn[:, panels].argsort(axis=1)
            drawn[:, panels] = ranks / (len(panels) - 1)
        modes = sends & (~receives | (drawn < share))
        return np.where(self.switches, modes, self.network.roles == SENDS)
