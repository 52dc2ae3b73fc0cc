"""The points near a good one that are worth a try.

Each has one phase changed: panels are switched, links are added or taken out, or the order of
decoding is another. Among many links a large change seldom gains, so the changes are smaller there.
"""

import itertools
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined.channels import power
from fdbench_refined.iterate import Iterate
from fdbench_refined.search.ascents import Candidate
from fdbench_refined.search.starts import Starts

OFF_POWER = 1e-9  # of its limit: a signal without data counts as not sent under this
OFF_RATE = 0.03  # and a link under this share of its whole rate, or of 1 bit/s/Hz
NEWCOMER = 0.3  # the amplitude of a link that joins a phase, over that of a fresh start
QUIET_NEWCOMERS = 0.04, 0.01
SHORTEST = 0.1  # the least length of a neighbour's phase, before the lengths are scaled to 1
TRIES = 3  # for each distinct neighbour
RIVALS = 2  # of which the weaker link is taken out
# The chances of each change.
ORDER = 0.3  # where the order matters
BY_WEIGHTS = 0.3  # of the new orders; the others move one link
LEAST_MODE = 0.15  # it grows with the panels to choose for
MOST_MODE = 0.7
SECOND_PANEL = 0.65
OPPOSITE_PANEL = 0.5  # a part of that
ALL_LINKS = 0.3  # with a new mode
ADDITION = 0.35
EXCHANGE = 0.35  # otherwise a link is taken out
SECOND_LINK = 0.6
AFRESH = 0.5


class Change(NamedTuple):
    modes: Array
    served: Array
    afresh: Array  # the phases whose precoders start anew
    orders: Array
    newcomer: Array = np.array(NEWCOMER)


def served_links(starts: Starts, iterate: Iterate, quantities: Array) -> Array:
    """J × F: where each link gets a part of its rate that matters."""
    links = len(starts.needs_rate)
    streams = power(iterate.precoders).sum(axis=2).mean(axis=1)
    sent = streams @ np.eye(links)[starts.channels.stream_links] > OFF_POWER
    has_rate = quantities[1:, :links] > OFF_RATE * np.clip(quantities[0, :links], 1e-6, 1)
    if starts.statement.listed.has_further:  # a link's power may serve more than its rate
        return np.asarray(has_rate | sent)
    return np.asarray(has_rate)


def neighbours(
    starts: Starts, candidate: Candidate, count: int, tried: set[bytes]
) -> list[Iterate]:
    """Up to so many that are not among those tried, to which they are added."""
    iterate = candidate.iterate
    channels = starts.channels
    before = served_links(starts, iterate, candidate.quantities)
    changes = []
    drawn = (_change(starts, candidate, before) for _ in range(TRIES * count))
    for change in itertools.chain(_quiet_switches(starts, iterate, before, count // 2), drawn):
        if (key := b"".join(part.tobytes() for part in change)) not in tried:
            tried.add(key)
            changes.append(change)
        if len(changes) == count:
            break
    if not changes:
        return []
    modes, served, afresh, orders, newcomers = map(np.array, zip(*changes, strict=True))
    fresh = starts.precoders(modes, served, np.ones(len(modes), bool))
    kept = np.where(channels.usable(modes), iterate.precoders, 0)
    stays = kept.any(axis=(2, 3), keepdims=True) & before[:, None, None, channels.stream_links]
    kept = np.where(stays, kept, newcomers[:, None, None, None, None] * fresh)
    kept = np.where(served[:, :, None, None, channels.stream_links], kept, 0)
    precoders = np.where(afresh[:, :, None, None, None], fresh, kept)
    precoders = starts.within(precoders, starts.network.peak_ratio)
    times = iterate.times
    if starts.design.free_times:
        times = np.maximum(times, SHORTEST * starts.smallness)
        times /= times.sum()
    return [
        Iterate(times, *each, iterate.cancellable)
        for each in zip(modes, precoders, orders, strict=True)
    ]


def _quiet_switches(starts: Starts, iterate: Iterate, before: Array, most: int) -> list[Change]:
    """Each switch of one panel that lets a phase serve both directions, if these are few.

    The links that join do so at a low power. Otherwise they would drive out those that are there.
    """
    changes = []
    continued = np.zeros(len(before), bool)
    downlink = starts.network.downlink
    for phase, served in enumerate(before if starts.design.free_times else ()):
        if served[downlink].any() and served[~downlink].any():
            continue
        for panel in np.flatnonzero(starts.free_panels):
            modes = iterate.modes.copy()
            modes[phase, panel] ^= True
            wider = before.copy()
            wider[phase] |= ~starts.reachable(iterate.modes[phase])
            for amplitude in QUIET_NEWCOMERS:
                change = Change(modes, wider, continued, iterate.orders, np.array(amplitude))
                changes.append(_completed(starts, change, phase))
    return changes if len(changes) <= most else []


def _change(starts: Starts, candidate: Candidate, before: Array) -> Change:
    rng = starts.rng
    iterate = candidate.iterate
    modes = iterate.modes.copy()
    served = before.copy()
    phase = int(rng.integers(len(modes)))
    afresh = np.zeros(len(modes), bool)
    if starts.has_orders and rng.random() < ORDER:
        orders = iterate.orders.copy()
        orders[phase] = _other_order(starts, candidate, phase, served[phase])
        if (orders != iterate.orders).any():
            return Change(modes, served, afresh, orders)

    panels = np.flatnonzero(starts.free_panels)
    reached = starts.reachable(modes[phase])
    mode_chance = min(max(panels.size / served.shape[1], LEAST_MODE), MOST_MODE)
    if panels.size and rng.random() < mode_chance:
        _switch_panels(modes[phase], panels, rng)
        served[phase] |= ~reached | (rng.random() < ALL_LINKS)
    else:
        rates = candidate.quantities[1 + phase]
        _change_links(served[phase], starts.allowed[phase] & reached, rates, starts)
    afresh[phase] = rng.random() < AFRESH * starts.smallness**2
    return _completed(starts, Change(modes, served, afresh, iterate.orders), phase)


def _completed(starts: Starts, change: Change, phase: int) -> Change:
    """A link in need that the phase lost goes to the others, and idle panels join their node."""
    modes = change.modes
    reachable = starts.allowed & starts.reachable(modes)
    served = change.served & reachable
    unserved = starts.needs_rate & ~served.any(axis=0)
    elsewhere = reachable & (np.arange(len(modes)) != phase)[:, None]
    served |= unserved & np.where(elsewhere.any(axis=0), elsewhere, reachable)
    sends, receives = starts.duties(served)
    modes = np.where(starts.switches & (sends != receives), sends, modes)
    return change._replace(modes=modes, served=served)


def _switch_panels(mode: Array, panels: Array, rng: np.random.Generator) -> None:
    """One panel, and perhaps a second. That is most often one that was in the other direction."""
    first = panels[rng.integers(panels.size)]
    opposite = panels[mode[panels] != mode[first]]
    mode[first] ^= True
    drawn = rng.random()
    if drawn < SECOND_PANEL:
        others = opposite if opposite.size and drawn < OPPOSITE_PANEL else panels
        mode[others[rng.integers(others.size)]] ^= True


def _change_links(served: Array, reachable: Array, rates: Array, starts: Starts) -> None:
    rng = starts.rng
    inside = np.flatnonzero(served)
    outside = np.flatnonzero(reachable & ~served)
    drawn = rng.random()
    if outside.size and drawn < ADDITION + EXCHANGE:
        served[outside[rng.integers(outside.size)]] = True
    if inside.size and (drawn > ADDITION or not outside.size):
        few = inside[rng.integers(inside.size, size=RIVALS)]
        served[few[rates[few].argmin()]] = False
    if rng.random() < SECOND_LINK * starts.smallness:
        served[rng.integers(len(served))] ^= True


def _other_order(starts: Starts, candidate: Candidate, phase: int, served: Array) -> Array:
    """The order by the weights that the rates now have, or that with one link moved.

    It is the same order where no other can gain: among links of equal weight at one receiver.
    """
    rng = starts.rng
    order: Array = candidate.iterate.orders[phase].copy()
    cancellable = candidate.iterate.cancellable[phase]
    link = rng.integers(len(order))
    rivals = (cancellable[link] | cancellable[:, link]) & served & starts.channels.has_data
    rivals[link] = True
    places = np.flatnonzero(rivals[order])
    weights = candidate.weights[order[places]]
    is_one_receiver = starts.channels.same_receivers[link, rivals].all()
    is_complete = is_one_receiver and cancellable[np.ix_(rivals, rivals)].all()
    if not served[link] or (is_complete and np.ptp(weights) <= 1e-3 * weights.max()):
        return order
    if is_one_receiver and rng.random() < BY_WEIGHTS:
        order[places] = order[places][np.argsort(weights, kind="stable")]
    else:
        others = order[places][order[places] != link]
        order[places] = np.insert(others, rng.integers(len(places)), link)
    return order
