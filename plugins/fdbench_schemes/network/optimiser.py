"""`refined` and `hd` on a network: the designs that each searches, special cases first.

`refined` searches its special cases as they would run alone, and keeps the best point of all. With
the same seed it therefore does not end under `hd`, `phases=1` or `times=equal`. More `phases`,
`order=free` and a further choice in `modes` each add to the search that runs without them.

One phase is optimal for the sum rate and for energy efficiency if there is no floor, rule or room
for peaks. Such problems skip most of the search over several phases.
"""

import itertools
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_refined import SWITCHES, NormalisedChannels
from fdbench_schemes.network.decoding import Decoding, allowed_cancellations, decodings
from fdbench_schemes.network.design import Design, half_duplex_design, named_design
from fdbench_schemes.network.merit import Points
from fdbench_schemes.network.search import Search


def half_duplex(
    network: fdbench.Network,
    robust: bool,
    rng: np.random.Generator,
    start: fdbench.NetworkSolution | None,
) -> fdbench.NetworkSolution:
    search = Search(NormalisedChannels(network, robust), 1.0, rng)
    design = half_duplex_design(network)
    if start is None:
        for decoding in decodings(search.description, strongest_first=False):
            search.explore(design, decoding)
    else:
        point, decoding = _given(search.description, start)
        search.improve(_in_half_duplex(network, point), design, decoding)
    return search.solution()


def refined(
    network: fdbench.Network,
    rng: np.random.Generator,
    start: fdbench.NetworkSolution | None,
    *,
    robust: bool,
    effort: float,
    modes: str,
    free_times: bool,
    free_order: bool,
    phases: int,
) -> fdbench.NetworkSolution:
    search = Search(NormalisedChannels(network, robust), effort, rng)
    named = [named_design(network, name, free_times) for name in modes.split("/") if name != "all"]
    if start is not None:
        _improve(search, start, named, free_times, phases)
    elif named:
        _explore(search, [each for design in named for each in _special_cases(design)])
    else:
        _explore(search, [Design(1)])
        if phases > 1:
            _explore_two_phases(search, free_times)
    if not named and search.goal.needs_phases:
        for count in range(3, phases + 1):
            _from_best(search, Design(count))
            if start is None:
                _explore(search, [Design(count)])
    if free_order and search.best:
        point, _ = search.best
        design = _design_of(point, named, free_times)
        for decoding in decodings(search.description, strongest_first=True):
            search.improve(point, design, decoding)
            if start is None:
                search.explore(design, decoding)
    return search.solution()


def _explore(search: Search, designs: list[Design]) -> None:
    for design in designs:
        for decoding in decodings(search.description, strongest_first=False):
            search.explore(design, decoding)


def _explore_two_phases(search: Search, free_times: bool) -> None:
    """The search with equal times is the first part of that with free times."""
    network = search.description.network
    if search.goal.needs_phases:
        _explore(search, [Design(2, free_times=False)])
        _from_best(search, Design(2, free_times=False))
    if free_times:
        _explore(search, [half_duplex_design(network)])
    if free_times and search.goal.needs_phases:
        _explore(search, [Design(2)])
        _from_best(search, Design(2))


def _special_cases(design: Design) -> list[Design]:
    """Of a design with given modes: its phases alone, then equal times, and last itself."""
    assert design.modes is not None
    distinct = np.unique(design.modes, axis=0)
    alone = [Design(1, mode[None]) for mode in distinct]
    if design.phases == 1:
        return alone
    if design.free_times:
        return [*alone, replace(design, free_times=False), design]
    return [*alone, design] if len(distinct) == 1 else [design]


def _from_best(search: Search, design: Design) -> None:
    if search.best and search.best[0].times.size <= design.phases:
        point, decoding = search.best
        search.improve(_with_phases(point, design.phases), design, decoding)


def _improve(
    search: Search,
    start: fdbench.NetworkSolution,
    named: list[Design],
    free_times: bool,
    phases: int,
) -> None:
    point, decoding = _given(search.description, start)
    count = point.times.size
    if not free_times:
        point = point._replace(times=np.full((1, count), 1 / count))
    search.improve(point, _design_of(point, named, free_times), decoding)
    if not named and count == 1 and phases > 1 and search.goal.needs_phases:
        search.improve(_with_phases(point, 2), Design(2, free_times=free_times), decoding)


def _design_of(point: Points, named: list[Design], free_times: bool) -> Design:
    if not named:
        return Design(point.times.size, free_times=free_times)
    modes = point.modes[0]
    for design in named:
        assert design.modes is not None
        spare = design.modes.tolist()
        for mode in modes.tolist():
            if mode not in spare:
                break
            spare.remove(mode)
        else:
            if free_times or not spare or (design.modes == modes[0]).all():
                return Design(len(modes), modes, free_times)
    raise fdbench.Unsupported("the start's modes are not among those of the option modes")


def _given(
    description: NormalisedChannels, start: fdbench.NetworkSolution
) -> tuple[Points, Decoding]:
    """Within the limits, with the order and the cancellations of its longest phase."""
    clipped = fdbench.clip_to_limits(description.network, start)
    assert isinstance(clipped, fdbench.NetworkSolution)
    used = clipped.tau > 0
    if not used.any():
        raise fdbench.Unsupported("the start has no phase of any length")
    network = description.network
    if ((network.roles != SWITCHES) & (clipped.modes[used] != network.roles)).any():
        raise fdbench.Unsupported("the start's modes are against the roles of the panels")
    longest = clipped.tau.argmax()
    order = np.arange(len(network.senders)) if clipped.order is None else clipped.order[longest]
    cancels = allowed_cancellations(description, order)
    if clipped.cancels is not None:
        cancels &= clipped.cancels[longest]
    times = clipped.tau[used] / clipped.tau.sum()
    point = Points(
        times[None], clipped.modes[None, used] == 1, description.scaled(clipped)[None, used]
    )
    return point, Decoding(description, order, cancels)


def _in_half_duplex(network: fdbench.Network, point: Points) -> Points:
    """The same point with the UL's phase first."""
    sent = point.precoders[0].any(axis=(1, 2))
    allowed = half_duplex_design(network).links(network)[:, network.stream_links]
    for order in itertools.permutations(range(len(allowed))):
        if len(sent) == len(allowed) and not (sent[list(order)] & ~allowed).any():
            return Points(*(each[:, list(order)] for each in point))
    if len(sent) == 1 and len(allowed) == 2:
        for phase in np.flatnonzero(~(sent & ~allowed).any(axis=1)):
            used = np.arange(2)[None] == phase
            precoders = np.where(used[..., None, None, None], point.precoders, 0)
            return Points(used.astype(float), point.modes.repeat(2, axis=1), precoders)
    raise fdbench.Unsupported("the start must have UL and DL apart, with at most one phase each")


def _with_phases(point: Points, phases: int) -> Points:
    """The same point, with its longest phase cut into equal parts."""
    count = point.times.size
    chosen = np.append(np.arange(count), np.full(phases - count, point.times.argmax()))
    times, modes, precoders = (each[:, chosen] for each in point)
    return Points(times / np.bincount(chosen)[chosen], modes, precoders)
