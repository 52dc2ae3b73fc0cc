"""From a user's start to an iterate, and to the design in which it is improved."""

from collections.abc import Sequence

import numpy as np

import fdbench
from fdbench_refined.channels import SWITCHES, NormalisedChannels
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.design import NetworkDesign, one_direction_each


def from_start(channels: NormalisedChannels, start: fdbench.NetworkSolution) -> Iterate:
    """Within the limits, and without its phases of no length."""
    network = channels.network
    clipped = fdbench.clip_to_limits(network, start)
    used = np.flatnonzero(clipped.tau > 0)
    if not used.size:
        raise fdbench.Unsupported("the start has no phase of any length")
    if ((network.roles != SWITCHES) & (clipped.modes[used] != network.roles)).any():
        raise fdbench.Unsupported("the start's modes are against the roles of the panels")
    shape = len(clipped.tau), len(network.senders)
    orders = np.broadcast_to(np.arange(shape[1]) if clipped.order is None else clipped.order, shape)
    cancellable = np.tile(network.may_cancel, (shape[0], 1, 1))
    if clipped.cancels is not None:
        cancellable &= clipped.cancels | channels.same_receivers | ~network.has_data
    modes = clipped.modes == 1
    whole = Iterate(
        clipped.tau, modes, channels.scaled(clipped), orders.astype(np.int64), cancellable
    )
    return whole.phases(used)


def design_of(iterate: Iterate, designs: Sequence[NetworkDesign]) -> NetworkDesign:
    """The part of a design that has the modes of a start."""
    for design in designs:
        assert design.modes is not None
        phases: list[int] = []
        for mode in iterate.modes:
            same = np.flatnonzero((design.modes == mode).all(axis=1)).tolist()
            phases += [phase for phase in same if phase not in phases][:1]
        is_whole = len(phases) == design.phases or (design.modes == iterate.modes[0]).all()
        if len(phases) == len(iterate.modes) and (design.times is None or is_whole):
            times = (
                None if design.times is None else design.times[phases] / design.times[phases].sum()
            )
            links = None if design.links is None else design.links[phases]
            return NetworkDesign(len(phases), iterate.modes, times, links)
    raise fdbench.Unsupported("the start's modes are not among those of the option modes")


def in_half_duplex(
    network: fdbench.Network, iterate: Iterate, phases: int
) -> tuple[Iterate, NetworkDesign]:
    """With an empty phase for a direction that the start lacks."""
    sent = iterate.precoders.any(axis=(1, 2))
    is_downlink = network.downlink[network.stream_links]
    directions = (sent & is_downlink).any(axis=1)
    if (directions & (sent & ~is_downlink).any(axis=1)).any():
        raise fdbench.Unsupported("the start must have UL and DL apart")
    if len(directions) == 1 and phases > 1:
        iterate = iterate.phases(np.zeros(2, int))._replace(times=np.array([1.0, 0.0]))
        iterate.precoders[1] = 0
        directions = np.append(directions, ~directions)
    return iterate, one_direction_each(network, directions.tolist())
