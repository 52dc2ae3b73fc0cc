"""The search on one cell: many starts, then the neighbours of the best, then a final polish."""

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from fdbench_sca import Cell, Design, Point
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.iterate import PENALTY, Iterate
from fdbench_schemes.refined.neighbours import (
    mode_changes,
    order_changes,
    user_exchanges,
    user_moves,
)
from fdbench_schemes.refined.objectives import value_of
from fdbench_schemes.refined.starts import fresh_starts

# The starts are thinned in rounds: the barrier, the most steps, and the share that goes on.
ROUNDS = ((1.0, 10, 0.6), (0.3, 12, 0.5), (0.1, 15, 0.5), (0.03, 40, 1.0))
FINAL_BARRIERS = (3e-3, 3e-4, 2e-5, 1e-6)
FINAL_STEPS = 100
# Per unit of effort: random starts a mode, candidates kept, and steps on their neighbours.
RANDOM_STARTS = 4
KEPT = 3
NEIGHBOUR_STEPS = 700
# Steps are cheap in a cell with no more antennas × users than this, so it gets more effort.
SMALL_CELL = 80
SMALL_CELL_EFFORT = 2.5
# A neighbour gets a few steps at a wide barrier. It is optimised further if its score is then near
# that of the candidate at the same barrier, and takes its place if it ends distinctly higher.
NEIGHBOUR_BARRIER = 0.3
NEIGHBOUR_FIRST_STEPS = 7
NEAR = 0.6
DISTINCT = 0.02
# In a thorough search, a neighbour that is still gaining fast gets so many more steps, so often.
FURTHER_STEPS = 4
FURTHER_TIMES = 5
# One FD phase for all users converges slowly. Its starts get so many times the steps, and are
# ranked as if they would repeat their latest gain so many times.
ONE_PHASE_STEPS = 4
ONE_PHASE_GAINS = 7


class Search:
    """Counts its Newton steps, over all the cells that it is used on.

    A `thorough` search has more kinds of starts and neighbours. It is for crowded designs that
    cannot fall back on half duplex.
    """

    def __init__(
        self,
        designs: Sequence[Design],
        rng: np.random.Generator,
        thorough: bool = False,
        free_order: bool = False,
    ) -> None:
        self.designs = designs
        self.thorough = thorough
        self.free_order = free_order
        self.rng = rng
        self.steps = 0

    def explore(self, cell: Cell, effort: float, known: Iterable[Point] = ()) -> list[Candidate]:
        """The best candidates, best first, from fresh starts and from the known points."""
        if cell.problem.antennas * cell.users <= SMALL_CELL and not self.thorough:
            effort *= SMALL_CELL_EFFORT
        designs = [design.for_cell(cell) for design in self.designs]
        count = round(RANDOM_STARTS * effort * max(1.0, 5 / len(designs)))
        starts = [
            Iterate.at(cell, start)
            for design in designs
            for start in fresh_starts(cell, design, count, self.thorough, self.rng)
        ]
        iterates = _distinct([*self._thin_out(starts), *self._settle(_iterates(known))])
        return _candidates(self._with_neighbours(iterates, effort))

    def improve(self, points: Sequence[Point], effort: float) -> list[Candidate]:
        """Polished candidates from these points and their neighbours, with no fresh start."""
        starts = [Candidate(point, history=(value_of(point),)) for point in points]
        settled = self._settle(map(Iterate.of, starts))
        return [*self._polish(self._with_neighbours(settled, effort)), *starts]

    def explore_from(self, starts: Sequence[Point], effort: float) -> list[Candidate]:
        """As `explore`, from these starts alone."""
        iterates = _distinct(self._thin_out(_iterates(starts)))
        return _candidates(self._with_neighbours(iterates, effort))

    def settle(self, points: Iterable[Point]) -> list[Candidate]:
        """Points that are already good, optimised as far as the last round does."""
        return _candidates(self._settle(_iterates(points)))

    def polish(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Those that are near the best, with the barriers shrunk to next to nothing."""
        return self._polish(map(Iterate.of, candidates))

    def _with_neighbours(self, iterates: list[Iterate], effort: float) -> list[Iterate]:
        iterates = iterates[: math.ceil(KEPT * max(1.0, effort))]
        designs = [design.for_cell(iterates[0].packed.cell) for design in self.designs]
        limit = self.steps + effort * NEIGHBOUR_STEPS
        scores = [each.score for each in iterates]
        return _distinct(self._try_neighbours(each, designs, limit, scores) for each in iterates)

    def _thin_out(self, iterates: list[Iterate]) -> list[Iterate]:
        slow = self.thorough and all(len(design.modes) == 1 for design in self.designs)
        times, gains = (ONE_PHASE_STEPS, ONE_PHASE_GAINS) if slow else (1, 0)
        for barrier, steps, share in ROUNDS:
            iterates = _distinct(self._advance(each, barrier, times * steps) for each in iterates)
            iterates.sort(key=lambda each: -each.score - gains * each.recent_gain)
            iterates = iterates[: max(KEPT, math.ceil(share * len(iterates)))]
        return iterates

    def _settle(self, iterates: Iterable[Iterate]) -> list[Iterate]:
        return _distinct(self._advance(each, *ROUNDS[-1][:2]) for each in iterates)

    def _polish(self, iterates: Iterable[Iterate]) -> list[Candidate]:
        ranked = _distinct(iterates)
        near = [each for each in ranked if each.score >= ranked[0].score - NEAR]
        for barrier in FINAL_BARRIERS:
            near = [self._advance(each, barrier, FINAL_STEPS, 100 * PENALTY) for each in near]
        return _candidates(near)

    def _advance(
        self, iterate: Iterate, barrier: float, steps: int, penalty: float = PENALTY
    ) -> Iterate:
        iterate, taken = iterate.advance(barrier, steps, penalty)
        self.steps += taken
        return iterate

    def _try_neighbours(
        self, best: Iterate, designs: Sequence[Design], limit: float, scores: list[float]
    ) -> Iterate:
        """No iterate moves to one of the `scores`, which would leave its own region untried."""
        while self.steps < limit:
            wanted = self._advance(best, NEIGHBOUR_BARRIER, NEIGHBOUR_FIRST_STEPS).score - NEAR
            for start in itertools.chain(
                order_changes(best.point) if self.free_order else (),
                mode_changes(best.point, designs),
                user_moves(best.point, self.rng),
                user_exchanges(best.point, self.rng) if self.thorough else (),
            ):
                other = self._try(Iterate.at(best.packed.cell, start), wanted)
                if (
                    other
                    and other.score > best.score
                    and all(abs(other.score - score) > DISTINCT for score in scores)
                ):
                    scores.append(other.score)
                    best = replace(other, history=best.history + other.history)
                    break
                if self.steps >= limit:
                    break
            else:
                break
        return best

    def _try(self, start: Iterate, wanted: float) -> Iterate | None:
        """The start optimised, unless it soon shows that it will not reach the wanted score."""
        iterate = self._advance(start, NEIGHBOUR_BARRIER, NEIGHBOUR_FIRST_STEPS)
        for _ in range(FURTHER_TIMES if self.thorough else 0):
            if not iterate.score <= wanted < iterate.score + 2 * iterate.recent_gain:
                break
            iterate = self._advance(iterate, NEIGHBOUR_BARRIER, FURTHER_STEPS)
        return self._advance(iterate, *ROUNDS[-1][:2]) if iterate.score > wanted else None


def _iterates(points: Iterable[Point]) -> list[Iterate]:
    return [Iterate.of(Candidate(point)) for point in points]


def _candidates(iterates: Iterable[Iterate]) -> list[Candidate]:
    return [iterate.candidate() for iterate in iterates]


def _distinct(iterates: Iterable[Iterate]) -> list[Iterate]:
    """Best first, without those that have reached the same point as a better one."""
    kept: dict[Hashable, Iterate] = {}
    for iterate in sorted(iterates, key=lambda iterate: -iterate.score):
        kept.setdefault(iterate.identity, iterate)
    return list(kept.values())
