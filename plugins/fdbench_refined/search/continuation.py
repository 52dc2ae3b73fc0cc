"""The search by continuation in SI, for designs that cannot avoid full duplex.

With more links than a node's antennas can separate, such a design has many local optima within a
few per cent of each other. Independent searches at two levels of SI would find different ones, and
the rate could seem to rise with SI. But a point is at least as good under weaker SI. So the search
starts at very strong SI and carries its best points down through fixed levels, which are the same
whatever the problem's own level is. The points of a sweep over SI therefore share those searches.
"""

import math
from collections.abc import Sequence

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.decoding import Decoding
from fdbench_refined.search.design import NetworkDesign
from fdbench_refined.search.within_design import Search
from fdbench_refined.statement import Statement

SPACING_DB = 20  # the levels of SI over the noise are 0, 20, 40, ... dB
# The highest level is this far over the strongest link's SNR, where more SI changes nothing, but
# within what doubles can resolve.
OVER_SNR_DB = 45.0
MOST_OVER_NOISE_DB = 120.0
FIRST_EFFORT = 2.0
LATER_EFFORT = 0.7
CARRIED = 3


def carried_points(search: Search, design: NetworkDesign, decoding: Decoding) -> list[Iterate]:
    """From the levels next above and below the problem's own SI. None if the design needs none."""
    if not (search.effort and _is_crowded(search, design)):
        return []
    statement = search.statement
    network = statement.network
    is_own = np.equal.outer(network.antenna_nodes, network.antenna_nodes)
    si_gain = np.abs(np.where(is_own, statement.channels.paths[0], 0)).max()
    if not si_gain:
        return []
    snr_db = 10 * math.log10(1 + np.diag(statement.channels.link_gains).max())
    highest = SPACING_DB * round(min(snr_db + OVER_SNR_DB, MOST_OVER_NOISE_DB) / SPACING_DB)
    # Rounded, so that it is the same at every point of a sweep over SI.
    si_at_noise = (np.where(is_own, network.h, 0) / si_gain).astype(np.complex64).astype(complex)
    above: list[Iterate] = []
    below: list[Iterate] = []
    for level in range(highest, -1, -SPACING_DB):
        at_level = network.replace(h=np.where(is_own, si_at_noise * 10 ** (level / 20), network.h))
        effort = search.effort * (LATER_EFFORT if below else FIRST_EFFORT)
        above = below
        below, steps = _explore_level(
            at_level,
            statement.robust,
            design,
            decoding,
            effort,
            search.free_order,
            search.seed + level,
            above,
        )
        search.steps += steps
        if level <= 20 * math.log10(si_gain):
            break
    return [*above, *below]


def _is_crowded(search: Search, design: NetworkDesign) -> bool:
    """Whether a node sends and receives in some phase, with more streams than antennas for it."""
    if design.modes is None:
        return False
    channels = search.statement.channels
    network = channels.network
    sending: Array = channels.node_sums(network.transmitting(design.modes).astype(int))
    antennas = np.minimum(sending, network.antennas - sending)
    has_both = network.senders.any(axis=0) & network.receivers.any(axis=0)
    streams = network.streams @ (network.senders | network.receivers)
    return bool((has_both & (antennas > 0) & (streams > antennas)).any())


@fdbench.reusable
def _explore_level(
    network: fdbench.Network,
    robust: bool,
    design: NetworkDesign,
    decoding: Decoding,
    effort: float,
    free_order: bool,
    seed: int,
    carried: Sequence[Iterate],
) -> tuple[list[Iterate], int]:
    """The points to go on with, and the steps taken."""
    search = Search(Statement(network, robust), effort, free_order, seed)
    found = search.explore(design, decoding, carried, is_quick=True)
    return [each.iterate for each in found[:CARRIED]], search.steps
