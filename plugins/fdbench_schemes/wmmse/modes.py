"""The modes in which a network is solved."""

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined import SENDS, SWITCHES, NormalisedChannels
from fdbench_schemes.wmmse.phase import Phase
from fdbench_schemes.wmmse.starts import least_leakage


def phase_in(channels: NormalisedChannels, mode: Array) -> Phase:
    """The link with the greater weight is decoded later."""
    return Phase(channels, mode, np.argsort(channels.network.rate_weights, kind="stable"))


def named_mode(network: fdbench.Network, digits: str) -> Array:
    switches = network.roles == SWITCHES
    if len(digits) != switches.sum():
        raise fdbench.Unsupported(
            f"modes={digits} needs a digit for each panel that can switch, here {switches.sum()}"
        )
    mode: Array = network.roles == SENDS
    mode[switches] = [digit == "1" for digit in digits]
    return mode


def automatic_modes(channels: NormalisedChannels) -> list[Array]:
    """The mode for all links, and those for the UL alone and the DL alone if they differ."""
    network = channels.network
    modes: list[Array] = []
    for wanted in True, ~network.downlink, network.downlink:
        if (links := network.has_data & wanted).any():
            mode = _mode_for(channels, links)
            if not any(np.array_equal(mode, other) for other in modes):
                modes.append(mode)
    return modes


def _mode_for(channels: NormalisedChannels, links: Array) -> Array:
    """A panel takes its node's only direction in these links. The others start as 0, 1, 0, 1, ...

    Each of those is then flipped, if the start serves more links, or as many at a higher rate.
    """
    network = channels.network
    nodes = channels.panel_nodes
    sends = network.senders[links].any(axis=0)[nodes]
    receives = network.receivers[links].any(axis=0)[nodes]
    switches = network.roles == SWITCHES
    mode: Array = np.where(switches, sends, network.roles == SENDS)
    undecided = np.flatnonzero(switches & sends & receives)
    if not undecided.size:
        return mode
    mode[undecided[::2]] = False

    def served_and_rate(mode: Array) -> tuple[int, float]:
        rates = least_leakage(phase_in(channels, mode)).rates[links]
        return int(np.count_nonzero(rates)), float(network.rate_weights[links] @ rates)

    best = served_and_rate(mode)
    for panel in undecided:
        flipped = mode.copy()
        flipped[panel] = not mode[panel]
        if (found := served_and_rate(flipped)) > best:
            mode = flipped
            best = found
    return mode
