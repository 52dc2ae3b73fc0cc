"""The designs that are searched for some options, special cases first.

Special cases are searched as they would be alone, and the best point of all is kept. So with the
same seed, the result is never worse than that of half duplex, of one phase or of equal times. More
phases and a further choice of modes each add to the search that runs without them.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_refined.iterate import Iterate
from fdbench_refined.options import SearchOptions
from fdbench_refined.search.continuation import carried_points
from fdbench_refined.search.decoding import decodings
from fdbench_refined.search.design import NetworkDesign, equal_times, one_direction_each
from fdbench_refined.search.halving import Search
from fdbench_refined.search.starts import half_duplex_conflicts
from fdbench_refined.solutions import SOLVER, Outcome, from_start, outcome_of, unserved_links
from fdbench_refined.statement import Statement

USUAL_PHASES = 2
MOST_PHASES = 8
MOST_FEWER_PHASES = 4  # a design that repeats a mode is also solved with fewer phases, up to this


def best_of(
    network: fdbench.Network,
    searches: list[SearchOptions],
    seed: int,
    start: fdbench.NetworkSolution | None,
) -> fdbench.NetworkSolution:
    outcomes = [_search(network, options, seed, start) for options in searches]
    best = max(outcomes, key=lambda outcome: outcome.value)
    if best.solution is None:
        raise fdbench.Infeasible(best.failure, solver=SOLVER)
    return replace(best.solution, iterations=sum(outcome.steps for outcome in outcomes))


@fdbench.reusable
def _search(
    network: fdbench.Network,
    options: SearchOptions,
    seed: int,
    start: fdbench.NetworkSolution | None,
) -> Outcome:
    statement = Statement(network, options.robust)
    optimiser = Optimiser(statement, options.effort, options.free_order, seed)
    optimiser.run(options, start)
    return outcome_of(optimiser)


class Optimiser(Search):
    def run(self, options: SearchOptions, start: fdbench.NetworkSolution | None) -> None:
        network = self.statement.network
        self.limit = fdbench.max_phases_of(network) or math.inf
        self.phases = int(min(options.phases or USUAL_PHASES, self.limit))
        self.free_times = options.free_times
        is_half_duplex = options.half_duplex and len(np.unique(network.downlink)) > 1
        if start is not None:
            self._improve_start(start, options, is_half_duplex)
        elif options.designs:
            self._explore_given(options.designs)
        elif is_half_duplex:
            self._explore(*self._half_duplex_designs())
        else:
            self._explore_all()
        if not options.designs and options.phases is None and start is None:
            self._serve_every_link(is_half_duplex)

    def _explore(self, *designs: NetworkDesign) -> None:
        channels = self.statement.channels
        for design in designs:
            order = design.order
            if order is None and not self.free_order:
                order = np.arange(len(channels.has_data))
            for decoding in decodings(channels, order):
                carried = carried_points(self, design, decoding)
                self.polish(self.explore(design, decoding, carried)[0], design)

    def _improve(self, iterate: Iterate, design: NetworkDesign) -> None:
        self.polish(self.improve(iterate, design), design)

    def _improve_best(self, design: NetworkDesign) -> None:
        if self.best and len(self.best.iterate.times) <= design.phases:
            self._improve(_with_phases(self.best.iterate, design), design)

    def _explore_all(self) -> None:
        needs_phases = self.statement.needs_phases and self.phases > 1
        self._explore(NetworkDesign(1))
        if needs_phases:
            equal = NetworkDesign(2, times=equal_times(2))
            self._explore(equal)
            self._improve_best(equal)
        for design in self._half_duplex_designs():
            if design.phases <= (self.phases if self.free_times else 1):
                self._explore(design)
        for count in range(2, self.phases + 1) if needs_phases and self.free_times else ():
            self._explore(NetworkDesign(count))
            self._improve_best(NetworkDesign(count))

    def _half_duplex_designs(self) -> list[NetworkDesign]:
        """None for a network with one direction, all of whose designs are half duplex."""
        network = self.statement.network
        if len(np.unique(network.downlink)) == 1:
            return []
        if self.statement.needs_phases and self.limit > 1:
            return [one_direction_each(network, [False, True])]
        return [one_direction_each(network, [False]), one_direction_each(network, [True])]

    def _explore_given(self, designs: Sequence[NetworkDesign]) -> None:
        fitting = [design for design in designs if design.phases <= self.limit]
        if not fitting:
            raise fdbench.Unsupported(f"its design has more phases than max_phases, {self.limit}")
        cases = {}
        for design in itertools.chain.from_iterable(map(_special_cases, fitting)):
            cases[repr(design)] = design
        needs_rate = self.statement.needs_rate
        serving = [
            each
            for each in cases.values()
            if self.starts(each, 0).allowed.any(axis=0)[needs_rate].all()
        ]
        self._explore(*(serving or fitting))

    def _serve_every_link(self, is_half_duplex: bool) -> None:
        """With more phases, where half-duplex nodes keep the usual ones from serving all links."""
        network = self.statement.network
        directions = [False, True]
        shut_out = (half_duplex_conflicts(network) & self.statement.needs_rate).any(axis=1)
        while self.phases < min(self.limit, MOST_PHASES):
            if not (links := [link for link in unserved_links(self) if shut_out[link]]):
                break
            self.phases += 1
            directions.append(bool(network.downlink[links[0]]))
            self._explore(
                one_direction_each(network, directions)
                if is_half_duplex
                else NetworkDesign(self.phases)
            )

    def _improve_start(
        self, start: fdbench.NetworkSolution, options: SearchOptions, is_half_duplex: bool
    ) -> None:
        network = self.statement.network
        iterate = from_start(self.statement.channels, start)
        count = len(iterate.times)
        if count > self.limit:
            raise fdbench.Unsupported(
                f"the start has {count} phases, but max_phases is {self.limit}"
            )
        design = NetworkDesign(count, times=None if self.free_times else equal_times(count))
        if options.designs:
            design = _design_of(iterate, options.designs)
        elif is_half_duplex:
            iterate, design = _in_half_duplex(network, iterate, self.phases)
        if design.times is not None:
            iterate = iterate._replace(times=design.times)
        self.begin(iterate)
        self._improve(self.starts(design, 1).with_needed_links(iterate), design)
        if not (options.designs or is_half_duplex) and self.statement.needs_phases:
            for more in range(count + 1, self.phases + 1):
                design = NetworkDesign(more, times=None if self.free_times else equal_times(more))
                self._improve(
                    _with_phases(self.best.iterate if self.best else iterate, design), design
                )


def _special_cases(design: NetworkDesign) -> list[NetworkDesign]:
    """Of a design with given modes: each mode alone, fewer phases of one mode, and itself."""
    assert design.modes is not None
    distinct = np.unique(design.modes, axis=0)
    if design.links is not None or (design.times is not None and len(distinct) > 1):
        return [design]
    cases = [replace(design, phases=1, modes=mode[None], times=None) for mode in distinct]
    if len(distinct) == 1 and design.free_times:
        for count in range(2, min(design.phases, MOST_FEWER_PHASES + 1)):
            cases.append(replace(design, phases=count, modes=design.modes[:count]))
    return [*cases, design] if design.phases > 1 else cases


def _design_of(iterate: Iterate, designs: Sequence[NetworkDesign]) -> NetworkDesign:
    """The part of a design that has the modes of a start."""
    for design in designs:
        assert design.modes is not None
        phases: list[int] = []
        for mode in iterate.modes:
            same = np.flatnonzero((design.modes == mode).all(axis=1))
            phases += [phase for phase in same if phase not in phases][:1]
        is_whole = len(phases) == design.phases or (design.modes == iterate.modes[0]).all()
        if len(phases) == len(iterate.modes) and (design.times is None or is_whole):
            times = (
                None if design.times is None else design.times[phases] / design.times[phases].sum()
            )
            links = None if design.links is None else design.links[phases]
            return NetworkDesign(len(phases), iterate.modes, times, links)
    raise fdbench.Unsupported("the start's modes are not among those of the option modes")


def _in_half_duplex(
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


def _with_phases(iterate: Iterate, design: NetworkDesign) -> Iterate:
    """The same point, with its longest phase cut into equal parts."""
    count = len(iterate.times)
    longest = np.full(design.phases - count, iterate.times.argmax())
    return iterate.phases(np.append(np.arange(count), longest))
