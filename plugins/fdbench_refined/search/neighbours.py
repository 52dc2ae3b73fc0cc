"""The points near a good one that are worth a try.

Each has one phase changed: panels are switched, links are added or taken out, or the order of
decoding is another.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined.channels import antenna_powers, power
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.ascents import Candidate
from fdbench_refined.search.starts import Starts

OFF_POWER = 1e-9  # of its limit: a signal without data counts as not sent under this
OFF_RATE = 1e-3  # and a link under this share of its whole rate, or of 1 bit/s/Hz
NEWCOMER = 0.1  # the amplitude of a link that joins a phase, over that of a fresh start
SHORTEST = 0.1  # the least length of a neighbour's phase, before the lengths are scaled to 1
ORDER_SHARE = 0.3  # of the neighbours, where the order matters
TRIES = 4  # for each distinct neighbour


class Change(NamedTuple):
    modes: Array
    served: Array
    afresh: Array  # the phases whose precoders start anew
    orders: Array


def served_links(starts: Starts, iterate: Iterate, quantities: Array) -> Array:
    """J × F: where each link gets a part of its rate that matters."""
    links = len(starts.needs_rate)
    streams = power(iterate.precoders).sum(axis=2).mean(axis=1)
    sent = streams @ np.eye(links)[starts.channels.stream_links] > OFF_POWER
    has_rate = quantities[1:, :links] > OFF_RATE * np.clip(quantities[0, :links], 1e-6, 1)
    if starts.statement.listed.has_further:  # a link's power may serve more than its rate
        return np.asarray(has_rate | sent)
    return np.asarray(has_rate)


def neighbours(starts: Starts, candidate: Candidate, count: int) -> list[Iterate]:
    iterate = candidate.iterate
    channels = starts.channels
    before = served_links(starts, iterate, candidate.quantities)
    changes: dict[bytes, Change] = {}
    for _ in range(TRIES * count):
        change = _change(starts, candidate, before)
        changes.setdefault(b"".join(part.tobytes() for part in change), change)
        if len(changes) == count:
            break
    modes, served, afresh, orders = map(np.array, zip(*changes.values(), strict=True))
    fresh = starts.precoders(modes, served)
    kept = np.where(channels.usable(modes), iterate.precoders, 0)
    stays = kept.any(axis=(2, 3), keepdims=True) & before[:, None, None, channels.stream_links]
    kept = np.where(stays, kept, NEWCOMER * fresh)
    kept = np.where(served[:, :, None, None, channels.stream_links], kept, 0)
    precoders = np.where(afresh[:, :, None, None, None], fresh, kept)
    used = channels.node_sums(antenna_powers(precoders)) / starts.network.peak_ratio
    precoders /= np.sqrt(np.maximum(used, 1))[:, :, None, channels.antenna_nodes, None]
    times = iterate.times
    if starts.design.free_times:
        times = np.maximum(times, SHORTEST) / np.maximum(times, SHORTEST).sum()
    return [
        Iterate(times, *each, iterate.cancellable)
        for each in zip(modes, precoders, orders, strict=True)
    ]


def _change(starts: Starts, candidate: Candidate, before: Array) -> Change:
    rng = starts.rng
    iterate = candidate.iterate
    modes = iterate.modes.copy()
    served = before.copy()
    phase = rng.integers(len(modes))
    afresh = np.zeros(len(modes), bool)
    if starts.has_orders and rng.random() < ORDER_SHARE:
        orders = iterate.orders.copy()
        orders[phase] = _other_order(starts, candidate, phase, served[phase])
        if (orders != iterate.orders).any():
            return Change(modes, served, afresh, orders)

    switches = np.flatnonzero(starts.switches)
    if switches.size and rng.random() < min(max(switches.size / served.shape[1], 0.4), 0.7):
        reached = starts.reachable(modes[phase])
        modes[phase, switches[rng.integers(switches.size, size=rng.integers(1, 3))]] ^= True
        served[phase] |= ~reached
        afresh[phase] = rng.random() < 0.5
    else:
        served[phase, rng.integers(served.shape[1], size=rng.integers(1, 3))] ^= True
        afresh[phase] = rng.random() < 0.3
    reachable = starts.allowed & starts.reachable(modes)
    served &= reachable
    unserved = starts.needs_rate & ~served.any(axis=0)
    elsewhere = reachable & (np.arange(len(modes)) != phase)[:, None]
    served |= unserved & np.where(elsewhere.any(axis=0), elsewhere, reachable)
    sends, receives = starts.duties(served)
    return Change(
        np.where(starts.switches & (sends != receives), sends, modes),
        served,
        afresh,
        iterate.orders,
    )


def _other_order(starts: Starts, candidate: Candidate, phase: int, served: Array) -> Array:
    """The order by the weights that the rates now have, or that with one link moved.

    It is the same order where no other can gain: among links of equal weight at one receiver.
    """
    rng = starts.rng
    order = candidate.iterate.orders[phase].copy()
    cancellable = candidate.iterate.cancellable[phase]
    link = rng.integers(len(order))
    rivals = (cancellable[link] | cancellable[:, link]) & served & starts.channels.has_data
    rivals[link] = True
    places = np.flatnonzero(rivals[order])
    weights = candidate.weights[order[places]]
    is_one_receiver = starts.same_receivers[link, rivals].all()
    is_complete = is_one_receiver and cancellable[np.ix_(rivals, rivals)].all()
    if not served[link] or (is_complete and np.ptp(weights) <= 1e-3 * weights.max()):
        return order
    if is_one_receiver and rng.random() < 0.3:
        order[places] = order[places][np.argsort(weights, kind="stable")]
    else:
        others = order[places][order[places] != link]
        order[places] = np.insert(others, rng.integers(len(places)), link)
    return order
