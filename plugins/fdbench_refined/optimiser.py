"""The designs that are searched for some options, special cases first.

Special cases are searched as they would be alone, and the best point of all is kept. So with the
same seed, the result is never worse than that of half duplex, of one phase or of equal times. More
phases and a further choice of modes each add to the search that runs without them.
"""

import math
from dataclasses import replace

import numpy as np

import fdbench
from fdbench_refined.given_start import design_of, from_start, in_half_duplex
from fdbench_refined.iterate import Iterate
from fdbench_refined.options import NoFeasiblePoint, SearchOptions
from fdbench_refined.search.continuation import carried_points
from fdbench_refined.search.decoding import decodings
from fdbench_refined.search.design import (
    NetworkDesign,
    equal_times,
    one_direction_each,
    special_cases,
)
from fdbench_refined.search.polish import polish
from fdbench_refined.search.starts import half_duplex_conflicts
from fdbench_refined.search.within_design import Search
from fdbench_refined.solutions import SOLVER, Outcome, outcome_of, unserved_links
from fdbench_refined.statement import Statement

USUAL_PHASES = 2
MOST_PHASES = 8


def best_of(
    network: fdbench.Network,
    searches: list[SearchOptions],
    seed: int,
    start: fdbench.NetworkSolution | None,
) -> fdbench.NetworkSolution:
    outcomes = [_search(network, options, seed, start) for options in searches]
    best = max(outcomes, key=lambda outcome: outcome.value)
    if best.solution is None:
        error = NoFeasiblePoint(best.failure, solver=SOLVER)
        error.nearest_rates = [outcome.nearest_rates for outcome in outcomes]
        raise error
    return replace(best.solution, iterations=sum(outcome.steps for outcome in outcomes))


@fdbench.reusable
def _search(
    network: fdbench.Network,
    options: SearchOptions,
    seed: int,
    start: fdbench.NetworkSolution | None,
) -> Outcome:
    return Optimiser(network, options, seed).run(start)


class Optimiser(Search):
    def __init__(self, network: fdbench.Network, options: SearchOptions, seed: int) -> None:
        super().__init__(
            Statement(network, options.robust), options.effort, options.free_order, seed
        )
        self._network = network
        self._options = options
        self._explored: list[NetworkDesign] = []
        self._limit = fdbench.max_phases_of(network) or math.inf
        self._phases = int(min(options.phases or USUAL_PHASES, self._limit))
        self._has_both_directions = len(np.unique(network.downlink)) > 1
        # With one direction, every design is half duplex.
        self._is_half_duplex = options.half_duplex and self._has_both_directions

    def run(self, start: fdbench.NetworkSolution | None) -> Outcome:
        if start is not None:
            self._improve_start(start)
        elif self._options.designs:
            self._explore_given()
        else:
            self._explore_free()
            if self._options.phases is None:
                self._serve_every_link()
        remark = ""
        if self._options.phases is None and self._phases > USUAL_PHASES:
            remark = f"it took {self._phases} phases to give every link a rate"
        return outcome_of(self, self._shut_out(), remark)

    def _free_design(self, phases: int) -> NetworkDesign:
        return NetworkDesign(
            phases, times=None if self._options.free_times else equal_times(phases)
        )

    def _explore(self, design: NetworkDesign, is_quick: bool = False) -> None:
        """From fresh starts, and from the best point so far if the design contains that."""
        self._explored.append(design)
        order = design.order
        if order is None and not self.free_order:
            order = np.arange(len(self._network.senders))
        earlier = _within(design, self.best.iterate) if self.best else []
        for decoding in decodings(self.statement.channels, order):
            if carried := carried_points(self, design, decoding):
                found = self.settle([*earlier, *carried], design, decoding)
            else:
                found = self.explore(design, decoding, earlier, is_quick)
            if found:
                polish(self, found[0], design.free_times)

    def _explore_free(self) -> None:
        needs_phases = self.statement.needs_phases and self._limit > 1
        phases = self._phases if needs_phases else 1
        free_times = self._options.free_times
        if not self._is_half_duplex:
            self._explore(NetworkDesign(1), is_quick=needs_phases)
            if phases > 1:
                self._explore(NetworkDesign(2, times=equal_times(2)), is_quick=True)
        for directions in [[False, True]] if needs_phases else [[False], [True]]:
            if self._has_both_directions and len(directions) <= (phases if free_times else 1):
                self._explore(one_direction_each(self._network, directions))
        if free_times and not self._is_half_duplex:
            for count in range(2, phases + 1):
                self._explore(NetworkDesign(count))

    def _explore_given(self) -> None:
        fitting = [design for design in self._options.designs if design.phases <= self._limit]
        if not fitting:
            raise fdbench.Unsupported(f"its design has more phases than max_phases, {self._limit}")
        cases = {case.key: case for design in fitting for case in special_cases(design)}
        for design in [case for case in cases.values() if self._serves_enough(case)] or fitting:
            self._explore(design)

    def _serves_enough(self, design: NetworkDesign) -> bool:
        return bool(self.starts(design, 0).allowed[:, self.statement.needs_rate].any(axis=0).all())

    def _shut_out(self) -> list[int]:
        """The links without the rate that they need, where phases or modes are the cause."""
        links = unserved_links(self)
        if not links or (self._explored and not any(map(self._serves_enough, self._explored))):
            return links
        has_conflict = half_duplex_conflicts(self.statement.channels) @ self.statement.needs_rate
        return [link for link in links if has_conflict[link]]

    def _serve_every_link(self) -> None:
        """With more phases, where half-duplex nodes keep the usual ones from serving all links."""
        network = self._network
        directions = [False, True]
        while self._phases < min(self._limit, MOST_PHASES):
            if not (links := self._shut_out()):
                break
            self._phases += 1
            directions.append(bool(network.downlink[links[0]]))
            if self._is_half_duplex:
                self._explore(one_direction_each(network, directions))
            else:
                self._explore(self._free_design(self._phases))

    def _improve_start(self, start: fdbench.NetworkSolution) -> None:
        iterate = from_start(self.statement.channels, start)
        count = len(iterate.times)
        if count > self._limit:
            raise fdbench.Unsupported(
                f"the start has {count} phases, but max_phases is {self._limit}"
            )
        design = self._free_design(count)
        wider = range(count + 1, self._phases + 1) if self.statement.needs_phases else range(0)
        if self._options.designs:
            design = design_of(iterate, self._options.designs)
        elif self._is_half_duplex:
            iterate, design = in_half_duplex(self._network, iterate, self._phases)
        if design.times is not None:
            iterate = iterate._replace(times=design.times)
        self.consider(iterate)
        iterate = self.starts(design, 1).with_needed_links(iterate)
        polish(self, self.improve(iterate, design), design.free_times)
        if design.modes is None and design.links is None:
            for design in map(self._free_design, wider):
                for cut in _within(design, self.best.iterate if self.best else iterate):
                    polish(self, self.improve(cut, design), design.free_times)


def _within(design: NetworkDesign, iterate: Iterate) -> list[Iterate]:
    """The same point with its longest phase cut into more, if the design then contains it."""
    count = len(iterate.times)
    if count > design.phases or design.links is not None:
        return []
    longest = np.full(design.phases - count, iterate.times.argmax())
    cut = iterate.phases(np.append(np.arange(count), longest))
    has_modes = design.modes is None or np.array_equal(cut.modes, design.modes)
    has_times = design.times is None or np.array_equal(cut.times, design.times)
    return [cut] if has_modes and has_times and design.order is None else []
