"""The search within a design: successive halving of many starts, neighbours, and a final polish."""

import math
from collections.abc import Sequence

import numpy as np

from fdbench_refined.iterate import Iterate
from fdbench_refined.lbfgs import Limits
from fdbench_refined.search.ascents import MARGIN, Ascents, Candidate
from fdbench_refined.search.decoding import Decoding
from fdbench_refined.search.design import NetworkDesign
from fdbench_refined.search.neighbours import neighbours
from fdbench_refined.search.starts import Starts
from fdbench_refined.statement import Level, Statement

# Each round: the penalty parameter, the most steps, and the share of the points that goes on.
ROUNDS = ((5.0, 15, 0.5), (10.0, 20, 0.5), (20.0, 25, 0.5), (30.0, 40, 1.0))
ROUND_TOLERANCE = 1e-5
FINAL_PENALTY = 40.0
FINAL_ROUNDS = 30
FINAL_STEPS = 100
FINAL_TOLERANCE = 1e-8
LEAST_MARGIN = 1e-8
SETTLED = 1e-5  # the polish ends when the Lagrangian changes by less
HOPELESS = 0.01  # it also ends when it is so far under the best value
# Per unit of effort: the starts of a small network, and the generations of neighbours.
MOST_STARTS = 32
FEWEST_STARTS = 5
GENERATIONS = 3
PANELS_FOR_PATIENCE = 4  # so many switching panels earn one more generation without a gain
MOST_EXTRA_PATIENCE = 3
DISTINCT = 1e-3  # the least gain for which a generation counts
WORK = 6e5  # for all starts together; see `start_count`


class Search(Ascents):
    """A design gives the same points whatever has been searched before, so it can be repeated."""

    def __init__(self, statement: Statement, effort: float, free_order: bool, seed: int) -> None:
        super().__init__(statement)
        self.effort = effort
        self.free_order = free_order
        self.seed = seed
        self.settled: list[Level] = []  # where a polish came to rest

    def explore(
        self, design: NetworkDesign, decoding: Decoding, known: Sequence[Iterate] = ()
    ) -> list[Candidate]:
        """The best candidates from fresh starts and the known points, best first."""
        starts = self.starts(design, 0)
        fresh = self.halve(starts.fresh(self.start_count, decoding), design)
        found = ranked([*fresh, *(self.halve([each], design)[0] for each in known)])
        extra = _extra_patience(starts) if design.phases == 1 else 0
        return [self._with_neighbours(found[0], starts, patience=1 + extra), *found[1:]]

    def improve(self, iterate: Iterate, design: NetworkDesign) -> Candidate:
        """From this point and its neighbours."""
        starts = self.starts(design, 1)
        (best,) = self.halve([iterate], design)
        extra = _extra_patience(starts) if design.free_times else 0
        return self._with_neighbours(best, starts, patience=2 + extra)

    def starts(self, design: NetworkDesign, stage: int) -> Starts:
        rng = np.random.default_rng([self.seed, stage, design.phases, int(design.free_times)])
        return Starts(self.statement, design, self.free_order, rng)

    @property
    def start_count(self) -> int:
        """Fewer for a large network. The work of a step is about S · A² · streams."""
        channels = self.statement.channels
        subcarriers, antennas, _ = channels.gains.shape
        work = subcarriers * antennas**2 * len(channels.stream_links)
        count = min(max(WORK / work, FEWEST_STARTS), MOST_STARTS)
        return max(FEWEST_STARTS, round(self.effort * count))

    def _with_neighbours(self, best: Candidate, starts: Starts, patience: int) -> Candidate:
        """It gives up after so many generations in a row without a gain."""
        failures = 0
        for _ in range(math.ceil(GENERATIONS * patience * math.sqrt(self.effort))):
            other = self.halve(neighbours(starts, best, self.start_count // 2), starts.design)[0]
            gain = other.over(best.local.level) - best.offset
            failures = 0 if gain > DISTINCT else failures + 1
            if gain > 0:
                best = other
            if failures >= patience:
                break
        return best

    def halve(self, iterates: Sequence[Iterate], design: NetworkDesign) -> list[Candidate]:
        candidates = [self.begin(iterate) for iterate in iterates]
        for penalty, steps, share in ROUNDS:
            limits = Limits(steps, ROUND_TOLERANCE, design.free_times)
            candidates = ranked([self.advance(each, limits, penalty) for each in candidates])
            del candidates[math.ceil(share * len(candidates)) :]
        return candidates

    def polish(self, best: Candidate, design: NetworkDesign) -> None:
        """A design is abandoned once it is far below an earlier one. Otherwise it ignores them.

        The penalty parameter grows while the feasible points lag behind what the Lagrangian
        promises, and the margin shrinks while it costs anything.
        """
        penalty = FINAL_PENALTY
        margin = MARGIN
        limits = Limits(FINAL_STEPS, FINAL_TOLERANCE, design.free_times)
        for _ in range(FINAL_ROUNDS):
            earlier = best
            best = self.advance(best, limits, penalty, margin)
            level = best.local.level
            change = abs(best.over(earlier.local.level) - earlier.offset)
            lag = best.over(level._replace(value=self.latest.value)) if self.latest else math.inf
            prices = best.multipliers[best.local.planes.objectives :].sum()
            if change < SETTLED and lag < 3 * SETTLED and margin * prices < SETTLED:
                break
            if (
                self.best
                and best.over(level._replace(value=self.best.value)) < -HOPELESS - 10 * change
            ):
                break
            if lag > 3 * change or not self.latest:
                penalty = min(2 * penalty, 1e6)
            if margin * prices > SETTLED / 2:
                margin = max(margin / 5, LEAST_MARGIN)
        if change < 10 * SETTLED and lag < 100 * SETTLED:
            self.settled.append(level)
        self.latest = None


def ranked(candidates: list[Candidate]) -> list[Candidate]:
    """Best first."""
    level = max(each.local.level for each in candidates)
    return sorted(candidates, key=lambda each: -each.over(level))


def _extra_patience(starts: Starts) -> int:
    if starts.design.links is not None:
        return 0
    return min(int(starts.switches.sum()) // PANELS_FOR_PATIENCE, MOST_EXTRA_PATIENCE)
