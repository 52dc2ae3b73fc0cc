"""The fresh points from which the ascent starts.

They differ in their modes, their links, their powers, their beams, their orders of decoding, and
the subcarriers of each direction.
"""

import enum
import itertools

import numpy as np

from fdbench_conic import Array
from fdbench_refined.channels import SENDS
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.decoding import Decoding
from fdbench_refined.search.design import equal_times
from fdbench_refined.search.starts import Starts

MOST_BACKOFF_DB = 10.0
APART_DB = 60.0  # the backoff of a link on the other direction's subcarriers
UNLIKELY = 1e-9
MODE_DRAWS = 16  # per start of a batch


class Kind(enum.Enum):
    ALL_LINKS = enum.auto()  # in all phases, at full power
    UL_FIRST = enum.auto()  # the directions take the phases in turn
    DL_FIRST = enum.auto()
    SUBBANDS = enum.auto()  # all links, and each direction on its own subcarriers
    BEST_LINK = enum.auto()  # alone, but for the links that need a rate
    RANDOM_MODES = enum.auto()  # with all the links that they can serve
    RANDOM_POWERS = enum.auto()  # all links
    RANDOM_LINKS = enum.auto()  # at random powers


FIRST_KINDS = Kind.ALL_LINKS, Kind.UL_FIRST, Kind.DL_FIRST, Kind.SUBBANDS, Kind.BEST_LINK
LATER_KINDS = (
    *(Kind.RANDOM_MODES, Kind.RANDOM_LINKS, Kind.RANDOM_MODES, Kind.RANDOM_LINKS),
    *(Kind.RANDOM_POWERS, Kind.RANDOM_MODES, Kind.RANDOM_LINKS, Kind.SUBBANDS),
)
RANDOM_KINDS = Kind.RANDOM_POWERS, Kind.RANDOM_LINKS


class FreshStarts:
    def __init__(self, starts: Starts, decoding: Decoding, count: int) -> None:
        self._starts = starts
        self._decoding = decoding
        self._count = count
        self._network = starts.network
        self._rng = starts.rng
        self._phases = starts.design.phases
        self._kinds = itertools.chain(FIRST_KINDS, itertools.cycle(LATER_KINDS))
        self._untried_modes = self._random_modes()

    def batch(self) -> list[Iterate]:
        """The next ones, without repetitions among them."""
        choices = map(self._choice, itertools.islice(self._kinds, self._count))
        kinds, modes, served = zip(*choices, strict=True)
        is_random = np.array([kind in RANDOM_KINDS for kind in kinds])
        precoders = self._starts.precoders(np.array(modes), np.array(served), is_random)
        backoffs = np.array([self._backoffs(kind) for kind in kinds])
        precoders *= 10 ** (-backoffs[:, :, :, None] / 20)
        times = self._starts.design.times
        times = equal_times(self._phases) if times is None else times
        cancellable = np.tile(self._decoding.cancellable, (self._phases, 1, 1))
        iterates = {}
        for kind, mode, own in zip(kinds, modes, precoders, strict=True):
            orders = self._orders(kind)
            iterates[own.tobytes(), orders.tobytes()] = Iterate(
                times, mode, own, orders, cancellable
            )
        return list(iterates.values())

    def _choice(self, kind: Kind) -> tuple[Kind, Array, Array]:
        """The kind, or another in place of one that has nothing to offer; its modes; its links."""
        if kind is Kind.SUBBANDS and self._network.subcarriers == 1:
            kind = Kind.RANDOM_MODES
        if kind is Kind.RANDOM_MODES:
            if self._untried_modes:
                return kind, *self._untried_modes.pop()
            kind = Kind.RANDOM_LINKS
        served = self._served(kind)
        return kind, self._modes(served, kind), served

    def _random_modes(self) -> list[tuple[Array, Array]]:
        """Distinct modes that reach every link in need, each with the links that it can serve."""
        starts = self._starts
        if not starts.free_panels.any():
            return []
        sends, _ = starts.duties(starts.allowed)
        drawn = self._rng.random((MODE_DRAWS * self._count, *sends.shape)) < 0.5
        chosen = sends & (drawn | ~starts.free_panels)
        modes = np.where(starts.switches, chosen, self._network.roles == SENDS)
        served = starts.allowed & starts.reachable(modes)
        is_enough = np.asarray(served[:, :, starts.needs_rate].any(axis=1)).all(axis=1)
        is_enough &= np.asarray(served.any(axis=2)).all(axis=1)
        choices = zip(modes[is_enough], served[is_enough], strict=True)
        return list({tuple(sorted(map(bytes, each[0]))): each for each in choices}.values())

    def _served(self, kind: Kind) -> Array:
        starts = self._starts
        network = self._network
        phases = np.arange(self._phases)[:, None]
        chances = np.ones(starts.allowed.shape)
        if kind in (Kind.UL_FIRST, Kind.DL_FIRST):
            is_downlinks = (phases + (kind is Kind.DL_FIRST)) % 2
            chances = np.where(network.downlink == is_downlinks, 1.0, UNLIKELY)
        elif kind is Kind.BEST_LINK:
            rates = network.rate_weights * np.log1p(np.diag(starts.channels.link_gains))
            best = np.where(starts.allowed, rates, -1).argmax(axis=1, keepdims=True)
            chances = np.where(np.arange(len(rates)) == best, 1.0, UNLIKELY)
        elif kind is Kind.RANDOM_LINKS:
            chances = self._rng.uniform(0.2, 1.2, (self._phases, 2))[
                :, network.downlink.astype(int)
            ]
        drawn = np.where(starts.allowed, self._rng.random(chances.shape) / chances, np.inf)
        # A link that needs a rate and drew no phase gets the one that it came closest to.
        served = (drawn < 1) | ((drawn == drawn.min(axis=0)) & starts.needs_rate)
        if starts.statement.listed.has_further:
            served |= ~network.has_data
        return self._without_conflicts(served & starts.allowed, drawn)

    def _without_conflicts(self, served: Array, drawn: Array) -> Array:
        """Each link that needs a rate gets a phase in which no half-duplex node shuts it out."""
        starts = self._starts
        if not (starts.conflicts.any() and starts.needs_rate.any()):
            return served
        placed = np.zeros(served.shape, bool)
        for link in self._rng.permutation(np.flatnonzero(starts.needs_rate)):
            is_free = starts.allowed[:, link] & ~(placed @ starts.conflicts[link])
            if is_free.any():
                placed[np.where(is_free, drawn[:, link], np.inf).argmin(), link] = True
        return np.asarray(placed | (served & ~(placed @ starts.conflicts)))

    def _modes(self, served: Array, kind: Kind) -> Array:
        """Random where a node has both duties. It then does both, if it has the panels for it."""
        starts = self._starts
        if starts.design.modes is not None:
            return starts.design.modes
        sends, receives = starts.duties(served)
        share = 0.5 if kind in FIRST_KINDS else self._rng.uniform(0.25, 0.75)
        drawn = self._rng.random(sends.shape)
        for node in np.flatnonzero(np.bincount(starts.panel_nodes[starts.switches]) > 1):
            panels = np.flatnonzero(starts.switches & (starts.panel_nodes == node))
            drawn[:, panels] = drawn[:, panels].argsort(axis=1) / (len(panels) - 1)
        modes = sends & (~receives | (drawn < share))
        return np.where(starts.switches, modes, self._network.roles == SENDS)

    def _orders(self, kind: Kind) -> Array:
        """Time sharing between orders reaches rates that no single order does."""
        orders = np.tile(self._decoding.order, (self._phases, 1))
        if self._starts.has_orders and kind is Kind.RANDOM_POWERS:
            for order in orders[1:]:
                for group in np.unique(self._starts.channels.same_receivers, axis=0):
                    order[group[order]] = self._rng.permutation(order[group[order]])
        return orders

    def _backoffs(self, kind: Kind) -> Array:
        """In dB, J × S × streams."""
        links = self._starts.channels.stream_links
        subcarriers = self._network.subcarriers
        backoffs = np.zeros((self._phases, subcarriers, len(links)))
        if kind in RANDOM_KINDS:
            most = self._rng.uniform(0, MOST_BACKOFF_DB, (self._phases, 1, 1))
            backoffs += most * self._rng.random((self._phases, 1, len(links)))
        if kind is Kind.SUBBANDS:
            uplink_ends = self._rng.integers(1, subcarriers, (self._phases, 1, 1))
            is_uplinks = np.arange(subcarriers)[:, None] < uplink_ends
            backoffs[is_uplinks == self._network.downlink[links]] += APART_DB
        return backoffs
