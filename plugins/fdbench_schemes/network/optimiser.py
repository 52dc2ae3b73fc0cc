"""`refined` and `hd` on a network: the designs that each searches, special cases first."""

from dataclasses import replace

import numpy as np

import fdbench
from fdbench_schemes.network.decoding import Decoding, allowed_cancellations, decodings
from fdbench_schemes.network.description import SWITCHES, Description
from fdbench_schemes.network.design import Design, named_design
from fdbench_schemes.network.merit import Points
from fdbench_schemes.network.search import Search

HALF_DUPLEX = Design(2, half_duplex=True)


def half_duplex(
    network: fdbench.Network,
    robust: bool,
    rng: np.random.Generator,
    start: fdbench.NetworkSolution | None,
) -> fdbench.NetworkSolution:
    search = Search(Description(network, robust), 1.0, rng)
    if start is None:
        for decoding in decodings(search.description, strongest_first=False):
            search.explore(HALF_DUPLEX, decoding)
    else:
        point, decoding = _given(search.description, start)
        search.improve(_in_half_duplex(network, point), HALF_DUPLEX, decoding)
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
    search = Search(Description(network, robust), effort, rng)
    named = [named_design(network, name, free_times) for name in modes.split("/") if name != "all"]
    if start is not None:
        design = _improve(search, start, named, free_times, phases)
    else:
        design = _explore(search, named, free_times, phases)
    if free_order and search.best:
        point, _ = search.best
        design = _design_of(point, named, free_times)
        for decoding in decodings(search.description, strongest_first=True):
            search.improve(point, design, decoding)
            if start is None:
                search.explore(design, decoding)
    while not named and search.goal.needs_phases and design.phases < phases:
        design = replace(design, phases=design.phases + 1)
        if search.best:
            point, decoding = search.best
            search.improve(_with_phases(point, design.phases), design, decoding)
        if start is None:
            decoding = search.best[1] if search.best else decodings(search.description, False)[0]
            search.explore(design, decoding)
    return search.solution()


def _explore(search: Search, named: list[Design], free_times: bool, phases: int) -> Design:
    """The last design that it searched."""
    several = phases > 1 and (search.goal.needs_phases or not free_times)
    designs = named or [Design(2 if several else 1, free_times=free_times)]
    if not named and phases > 1:
        designs.insert(0, replace(HALF_DUPLEX, free_times=free_times))
    for design in designs:
        for decoding in decodings(search.description, strongest_first=False):
            search.explore(design, decoding)
    return designs[-1]


def _improve(
    search: Search,
    start: fdbench.NetworkSolution,
    named: list[Design],
    free_times: bool,
    phases: int,
) -> Design:
    point, decoding = _given(search.description, start)
    count = point.times.size
    if phases == 1 and count > 1:
        raise fdbench.Unsupported(f"the start has {count} phases, but phases is 1")
    if not free_times:
        point = point._replace(times=np.full((1, count), 1 / count))
    design = _design_of(point, named, free_times)
    search.improve(point, design, decoding)
    return design if free_times else replace(design, phases=max(count, phases))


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
            if free_times or not spare:
                return Design(len(modes), modes, free_times)
    raise fdbench.Unsupported("the start's modes are not among those of the option modes")


def _given(description: Description, start: fdbench.NetworkSolution) -> tuple[Points, Decoding]:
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
    allowed = HALF_DUPLEX.links(network)[:, network.stream_links]
    for order in [0, 1], [1, 0]:
        if len(sent) == 2 and not (sent[order] & ~allowed).any():
            return Points(*(each[:, order] for each in point))
    raise fdbench.Unsupported("the start must have one phase for the UL and one for the DL")


def _with_phases(point: Points, phases: int) -> Points:
    """The same point, with its longest phase cut into equal parts."""
    count = point.times.size
    chosen = np.append(np.arange(count), np.full(phases - count, point.times.argmax()))
    times, modes, precoders = (each[:, chosen] for each in point)
    return Points(times / np.bincount(chosen)[chosen], modes, precoders)
