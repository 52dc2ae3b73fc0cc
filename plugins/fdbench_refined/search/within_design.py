"""The search within one design: many fresh starts, and then the neighbours of the best points."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fdbench_refined.iterate import Iterate
from fdbench_refined.search.ascents import Ascents, Candidate
from fdbench_refined.search.decoding import Decoding
from fdbench_refined.search.design import NetworkDesign
from fdbench_refined.search.fresh import FreshStarts
from fdbench_refined.search.halving import distinct, halve
from fdbench_refined.search.neighbours import neighbours
from fdbench_refined.search.starts import FEW_LINKS, Starts
from fdbench_refined.statement import Statement

STARTS = 32  # in a batch, per unit of effort
FEWEST_STARTS = 5
WORK = 4e6  # a larger network gets fewer starts, and less patience; see `Search.__init__`
MORE_BATCHES = 5  # at most, where a problem has one phase
# The neighbours end after so many generations in a row without a gain, per root of the effort.
PATIENCE = 5
QUICK_PATIENCE = 1
CARRIED_PATIENCE = 2
FEW_PANELS = 4  # each further panel to choose for earns one more generation
MOST_FOR_PANELS = 8
MOST_FOR_LINKS = 30  # each link past FEW_LINKS earns two, where there are several phases
GENERATIONS = 3  # at most, per unit of patience
# The rest are relative to the objective.
DISTINCT = 1e-3  # the least gain that counts
TURN = 0.03  # by which a point ranks lower as a parent, for each generation that it has had
MODE_TURN = 0.01  # and by which all points with its modes do
NEAR = 0.01  # a neighbour is dropped if it will stay so far under its parent
FAR = 0.15  # and a design if it will stay so far under an earlier one
HOPE = 5.0  # for both, a point is expected to repeat its latest gain so many times


class Search(Ascents):
    """A design gives the same points whatever has been searched before, unless it is abandoned."""

    def __init__(self, statement: Statement, effort: float, free_order: bool, seed: int) -> None:
        super().__init__(statement)
        self.effort = effort
        self.free_order = free_order
        self.seed = seed
        subcarriers, antennas, _ = statement.channels.gains.shape
        work = subcarriers * antennas**2 * len(statement.channels.stream_links)  # of a step
        share = min(max(WORK / work / STARTS, FEWEST_STARTS / STARTS), 1.0)
        self._effort = effort * share
        self._batch = max(FEWEST_STARTS, round(self._effort * STARTS))

    def starts(self, design: NetworkDesign, stage: int) -> Starts:
        rng = np.random.default_rng([self.seed, stage, design.phases, int(design.free_times)])
        return Starts(self.statement, design, self.free_order, rng)

    def explore(
        self, design: NetworkDesign, decoding: Decoding, known: Sequence[Iterate], is_quick: bool
    ) -> list[Candidate]:
        """The best candidates from fresh starts and the known points, or none if it is abandoned.

        A quick search only prepares another one.
        """
        starts = self.starts(design, 0)
        fresh = FreshStarts(starts, decoding, self._batch)
        found = [each for iterate in known for each in self._halve([iterate], design)]
        found = distinct(found + self._halve(fresh.batch(), design, may_abandon=True))
        if not found:
            return []
        is_rugged = not is_quick and design.phases == 1 and design.modes is None
        for _ in range(round(MORE_BATCHES * self._effort) if is_rugged else 0):
            best = found[0]
            more = self._halve(fresh.batch(), design)
            found = distinct(found + more)
            if not more or abs(more[0].beyond(best)) < DISTINCT:  # the best has been found twice
                break
        return self._with_neighbours(found, starts, QUICK_PATIENCE if is_quick else PATIENCE)

    def settle(
        self, known: Sequence[Iterate], design: NetworkDesign, decoding: Decoding
    ) -> list[Candidate]:
        """The best near points that have been searched for elsewhere, and of a few fresh ones."""
        fresh = FreshStarts(self.starts(design, 0), decoding, FEWEST_STARTS).batch()
        found = [each for iterate in known for each in self._halve([iterate], design)]
        found = distinct(found + self._halve(fresh, design))
        patience = CARRIED_PATIENCE if design.phases > 1 else 0
        return self._with_neighbours(found, self.starts(design, 1), patience)

    def improve(self, iterate: Iterate, design: NetworkDesign) -> Candidate:
        """From this point and its neighbours."""
        found = self._halve([iterate], design)
        return self._with_neighbours(found, self.starts(design, 1), PATIENCE)[0]

    def _halve(
        self, iterates: Sequence[Iterate], design: NetworkDesign, may_abandon: bool = False
    ) -> list[Candidate]:
        earlier = self.best if may_abandon else None

        def unless_hopeless(candidates: list[Candidate]) -> list[Candidate]:
            if earlier is None:
                return candidates
            hopes = (each.over_value(earlier.value) + HOPE * each.gain for each in candidates)
            return candidates if any(hope > -FAR for hope in hopes) else []

        candidates = [self.begin(iterate) for iterate in iterates]
        return halve(self, candidates, design.free_times, unless_hopeless)

    def _with_neighbours(
        self, kept: list[Candidate], starts: Starts, patience: float
    ) -> list[Candidate]:
        """Each generation has neighbours of one of the best candidates, in turn."""
        links = len(starts.needs_rate)
        if patience > QUICK_PATIENCE and starts.design.links is None:
            patience += np.clip(starts.free_panels.sum() - FEW_PANELS, 0, MOST_FOR_PANELS)
            if starts.design.phases > 1:
                patience += np.clip(2 * (links - FEW_LINKS), 0, MOST_FOR_LINKS)
        patience *= math.sqrt(self._effort)
        # With many links, a point has more neighbours, and local optima lie closer together.
        turn = starts.smallness**4
        seen = list(kept)  # which also keeps their ids apart
        tried = defaultdict[int, set[bytes]](set)
        handicaps = defaultdict[object, float](float)

        def handicap(candidate: Candidate) -> float:
            return handicaps[id(candidate)] + handicaps[_modes(candidate)]

        failures = 0
        for _ in range(math.ceil(GENERATIONS * patience)):
            best = kept[0]
            parent = max(kept, key=lambda each: each.beyond(best) - handicap(each))
            handicaps[id(parent)] += turn * TURN
            handicaps[_modes(parent)] += turn * MODE_TURN
            iterates = neighbours(starts, parent, math.ceil(self._batch / 2), tried[id(parent)])
            found = self._children(parent, iterates, starts.design, seen)
            seen += found
            kept = distinct(kept + found)
            if kept[0].beyond(best) > DISTINCT:
                failures = 0
            elif not (found and found[0].beyond(parent) > DISTINCT):
                failures += 1
            if failures >= patience:
                break
        return kept

    def _children(
        self,
        parent: Candidate,
        iterates: list[Iterate],
        design: NetworkDesign,
        seen: list[Candidate],
    ) -> list[Candidate]:
        def near_parent(candidates: list[Candidate]) -> list[Candidate]:
            return [each for each in candidates if each.beyond(parent) + HOPE * each.gain > -NEAR]

        candidates = [self.begin(iterate, parent.multipliers) for iterate in iterates]
        return halve(self, candidates, design.free_times, near_parent, seen)


def _modes(candidate: Candidate) -> tuple[bytes, ...]:
    return tuple(sorted(map(bytes, candidate.iterate.modes)))
