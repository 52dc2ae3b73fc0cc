"""The points from which the ascent starts: fresh ones, and the neighbours of a good one.

Fresh starts differ in their modes, their links, their powers and the subcarriers of each direction.
A neighbour switches panels, or adds or drops links.
"""

import numpy as np

from fdbench_conic import Array
from fdbench_refined import SENDS, SWITCHES, NormalisedChannels, antenna_powers, power
from fdbench_schemes.network.design import Design
from fdbench_schemes.network.goal import Goal
from fdbench_schemes.network.merit import Points

MOST_BACKOFF_DB = 20.0
APART_DB = 60.0  # the backoff of a link on the other direction's subcarriers
SCATTER = 1e-3
OFF = 1e-9  # a link with less of a power limit counts as not served
NEWCOMER = 0.1  # the amplitude of a link that joins a phase, over that of a fresh start
SHORTEST = 0.1  # the least length of a neighbour's phase, before the lengths are scaled to 1


class Starts:
    def __init__(
        self, description: NormalisedChannels, goal: Goal, design: Design, rng: np.random.Generator
    ) -> None:
        self.description = description
        self.design = design
        self.rng = rng
        network = description.network
        self.network = network
        self.needs_rate = goal.needs_rate
        self.has_rules = bool(goal.row_rules.size)
        self.allowed = design.links(network)
        self.panel_nodes = network.antenna_nodes[np.cumsum(network.panels) - 1]
        self.switches = network.roles == SWITCHES
        self.mode_share = np.clip(self.switches.sum() / len(network.senders), 0.4, 0.7)

    def fresh(self, count: int) -> Points:
        """UL and DL in separate phases, all links in all phases, and then random choices."""
        served = np.array([self._served(number) for number in range(count)])
        modes = np.array([self._modes(each, number) for number, each in enumerate(served)])
        precoders = self._precoders(modes, served)
        backoffs = np.array([self._backoffs(number) for number in range(count)])
        precoders *= 10 ** (-backoffs[:, :, :, None] / 20)
        return Points(np.full(served.shape[:2], 1 / self.design.phases), modes, precoders)

    def _precoders(self, modes: Array, served: Array) -> Array:
        """Under power rules they are scattered a little, since a gain of 0 has no slope."""
        description = self.description
        precoders = description.start(modes, served)
        if not self.has_rules:
            return precoders
        usable = description.usable(modes) & served[:, :, None, None, description.stream_links]
        scatter = self.rng.standard_normal((*precoders.shape, 2)) @ [1, 1j]
        return np.asarray(precoders + np.where(usable, SCATTER * scatter, 0))

    def _backoffs(self, number: int) -> Array:
        """In dB, phases × S × streams. Some starts give the directions their own subcarriers."""
        links = self.description.stream_links
        shape = self.design.phases, self.network.subcarriers, len(links)
        backoffs = np.zeros(shape)
        if number > 3:
            most = self.rng.uniform(0, MOST_BACKOFF_DB, (shape[0], 1, 1))
            backoffs += most * self.rng.random((shape[0], 1, shape[2]))
        if number % 8 in (3, 4) and shape[1] > 1:
            uplink_ends = self.rng.integers(1, shape[1], (shape[0], 1, 1))
            is_uplinks = np.arange(shape[1])[:, None] < uplink_ends
            backoffs[is_uplinks == self.network.downlink[links]] += APART_DB
        return backoffs

    def _served(self, number: int) -> Array:
        downlink = self.network.downlink
        phases = np.arange(self.design.phases)[:, None]
        reachable = self.allowed
        if self.design.modes is not None:
            reachable = reachable & self._reachable(self.design.modes)
        if number % 4 == 0 or number == 3:
            chances = np.ones(reachable.shape)
        elif number in (1, 2):
            chances = np.where(downlink == (phases + number) % 2, 1.0, 1e-9)
        else:
            chances = self.rng.uniform(0.2, 1.2, (len(phases), 2))[:, downlink.astype(int)]
        drawn = np.where(reachable, self.rng.random(chances.shape) / chances, np.inf)
        # A link that needs a rate and drew no phase gets the one that it came closest to.
        served = (drawn < 1) | ((drawn == drawn.min(axis=0)) & self.needs_rate)
        if self.has_rules:
            served |= ~self.network.has_data
        return np.asarray(served & reachable)

    def _reachable(self, modes: Array) -> Array:
        sends = self.network.transmitting(modes)
        heard = ~sends @ self.description.receiving.T | ~self.network.has_data
        return np.asarray(sends @ self.description.sending.T & heard)

    def _duties(self, served: Array) -> tuple[Array, Array]:
        """For each panel: whether its node has something to send, and something to receive."""
        sends = served @ self.network.senders
        receives = served @ self.network.receivers
        return sends[..., self.panel_nodes], receives[..., self.panel_nodes]

    def _modes(self, served: Array, number: int) -> Array:
        """Random where a node has both duties. It then does both, if it has the panels for it."""
        if self.design.modes is not None:
            return self.design.modes
        sends, receives = self._duties(served)
        share = 0.5 if number < 4 else self.rng.uniform(0.25, 0.75)
        drawn = self.rng.random(sends.shape)
        for node in np.flatnonzero(np.bincount(self.panel_nodes[self.switches]) > 1):
            panels = np.flatnonzero(self.switches & (self.panel_nodes == node))
            ranks = drawn[:, panels].argsort(axis=1)
            drawn[:, panels] = ranks / (len(panels) - 1)
        modes = sends & (~receives | (drawn < share))
        return np.where(self.switches, modes, self.network.roles == SENDS)

    def neighbours(self, point: Points, count: int) -> Points:
        """Of one point: each has a panel switched, or links added to a phase or taken from it."""
        stream_links = self.description.stream_links
        streams = power(point.precoders[0]).sum(axis=2).mean(axis=1)
        before = streams @ np.eye(len(self.needs_rate))[stream_links] > OFF
        changes = [self._change(point.modes[0], before) for _ in range(4 * count)]
        distinct = {b"".join(part.tobytes() for part in each): each for each in changes}
        modes, served, afresh = map(np.array, zip(*list(distinct.values())[:count], strict=True))
        fresh = self._precoders(modes, served)
        kept = np.where(self.description.usable(modes), point.precoders, 0)
        stays = kept.any(axis=(2, 3), keepdims=True) & before[:, None, None, stream_links]
        kept = np.where(stays, kept, NEWCOMER * fresh)
        kept = np.where(served[:, :, None, None, stream_links], kept, 0)
        precoders = np.where(afresh[:, :, None, None, None], fresh, kept)
        used = self.description.node_sums(antenna_powers(precoders)) / self.network.peak_ratio
        precoders /= np.sqrt(np.maximum(used, 1))[:, :, None, self.description.antenna_nodes, None]
        times = np.maximum(point.times, SHORTEST) if self.design.free_times else point.times
        return Points(np.repeat(times / times.sum(), len(modes), axis=0), modes, precoders)

    def _change(self, modes: Array, served: Array) -> tuple[Array, Array, Array]:
        """The new modes and links, and the phases that start afresh."""
        rng = self.rng
        modes = modes.copy()
        served = served.copy()
        phase = rng.integers(len(modes))
        afresh = np.zeros(len(modes), bool)
        if self.design.modes is None and self.switches.any() and rng.random() < self.mode_share:
            reached = self._reachable(modes[phase])
            modes[phase, rng.choice(np.flatnonzero(self.switches), rng.integers(1, 3))] ^= True
            served[phase] |= ~reached
            afresh[phase] = rng.random() < 0.5
        else:
            links = rng.choice(served.shape[1], rng.integers(1, 3))
            served[phase, links] ^= True
            afresh[phase] = rng.random() < 0.3
        reachable = self.allowed & self._reachable(modes)
        served &= reachable
        unserved = self.needs_rate & ~served.any(axis=0)
        elsewhere = reachable & (np.arange(len(modes)) != phase)[:, None]
        served |= unserved & np.where(elsewhere.any(axis=0), elsewhere, reachable)
        if self.design.modes is None:
            sends, receives = self._duties(served)
            modes = np.where(self.switches & (sends != receives), sends, modes)
        return modes, served, afresh
