"""What fresh starts and neighbours have in common: who can be served, and with which precoders."""

import math

import numpy as np

from fdbench_conic import Array
from fdbench_refined.channels import SWITCHES, NormalisedChannels, antenna_powers
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.design import NetworkDesign
from fdbench_refined.statement import Statement

MOST_ENTRIES = 1e5  # of the channels of the starts that are made together
FEW_LINKS = 16
SCATTER = 1e-3
RANDOM_BEAMS = 0.7  # their share of the random starts, where links can align their interference
UNSERVED_AMPLITUDE = 0.03  # over that of a fresh start


def half_duplex_conflicts(channels: NormalisedChannels) -> Array:
    """F × F: links that cannot share a phase, since a node of one panel would send and receive."""
    network = channels.network
    has_one_panel = np.bincount(channels.panel_nodes) == 1
    only_senders, only_receivers = (
        nodes & has_one_panel & (nodes.sum(axis=1, keepdims=True) == 1)
        for nodes in (network.senders, network.receivers)
    )
    return np.asarray(only_senders @ only_receivers.T | only_receivers @ only_senders.T)


class Starts:
    """For one design. `served` is J × F and `modes` J × P, with a first axis for several starts.

    allowed      J × F: the links that each phase can serve
    switches     P: the panels whose modes the search sets
    free_panels  P: those among them whose node has something both to send and to receive
    smallness    1 for up to FEW_LINKS, and in inverse proportion to the links beyond
    has_orders   whether the order of decoding is free and matters
    """

    def __init__(
        self,
        statement: Statement,
        design: NetworkDesign,
        free_order: bool,
        rng: np.random.Generator,
    ) -> None:
        network = statement.network
        self.statement = statement
        self.network = network
        self.channels = statement.channels
        self.design = design
        self.rng = rng
        self.needs_rate = statement.needs_rate
        self.smallness = min(FEW_LINKS / len(network.senders), 1.0)
        self.panel_nodes = self.channels.panel_nodes
        self.conflicts = half_duplex_conflicts(self.channels)
        self._antenna_panels = statement.measurements.antenna_panels
        self.allowed = np.ones((design.phases, len(network.senders)), bool)
        if design.links is not None:
            self.allowed &= design.links
        if design.modes is not None:
            self.allowed &= self.reachable(design.modes)
        self.switches = (network.roles == SWITCHES) & (design.modes is None)
        sends, receives = self.duties(self.allowed)
        self.free_panels = self.switches & (sends & receives).any(axis=0)
        cancels = network.may_cancel & network.has_data & network.has_data[:, None]
        self.has_orders = free_order and bool((cancels & ~np.eye(len(cancels), dtype=bool)).any())
        ends = np.minimum(self.channels.sending.sum(axis=1), self.channels.receiving.sum(axis=1))
        self._can_align = bool((ends > 1).any())

    def reachable(self, modes: Array) -> Array:
        sends = modes[..., self._antenna_panels]
        is_heard = ~sends @ self.channels.receiving.T | ~self.channels.has_data
        return np.asarray(sends @ self.channels.sending.T & is_heard)

    def duties(self, served: Array) -> tuple[Array, Array]:
        """For each panel: whether its node has something to send, and something to receive."""
        sends = served @ self.network.senders
        receives = served @ self.network.receivers | self.statement.listed.sensing_nodes
        return sends[..., self.panel_nodes], receives[..., self.panel_nodes]

    def precoders(self, modes: Array, served: Array, may_be_random: Array) -> Array:
        """For several starts. Where a beam's gain counts, all are scattered a little, since a gain
        of 0 has no slope."""
        channels = self.channels
        count = min(len(modes), math.ceil(len(modes) * channels.gains.size / MOST_ENTRIES))
        parts = np.array_split(modes, count), np.array_split(served, count)
        precoders = np.concatenate(list(map(channels.start, *parts)))
        scatter = np.full(len(modes), SCATTER * self.statement.listed.has_further)
        if self._can_align:
            scatter[may_be_random & (self.rng.random(len(modes)) < RANDOM_BEAMS)] = 1.0
        if scatter.any():
            usable = channels.usable(modes) & served[:, :, None, None, channels.stream_links]
            drawn = self.rng.standard_normal((*usable.shape, 2)) @ [1, 1j]
            precoders += np.where(usable, scatter[:, None, None, None, None] * drawn, 0)
            precoders = self.within(precoders, 1.0)
        precoders[:, :, self.statement.measurements.silent] = 0
        return precoders

    def within(self, precoders: Array, limit: float) -> Array:
        """With each node scaled down to this share of its average power limit."""
        used = self.channels.node_sums(antenna_powers(precoders))[..., self.channels.antenna_nodes]
        return np.asarray(precoders / np.sqrt(np.maximum(used / limit, 1))[..., None, :, None])

    def with_needed_links(self, start: Iterate) -> Iterate:
        """No step gives power to a link that has none, so one that needs a rate gets a little."""
        has_power = np.bincount(self.channels.stream_links, start.precoders.any(axis=(0, 1, 2))) > 0
        wanted = self.allowed & ~has_power & (self.needs_rate | ~has_power.any())
        (added,) = self.precoders(start.modes[None], wanted[None], np.zeros(1, bool))
        return start._replace(precoders=start.precoders + UNSERVED_AMPLITUDE * added)
