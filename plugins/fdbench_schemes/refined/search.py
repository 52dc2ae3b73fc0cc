"""The search on one cell: many starts, then the neighbours of the best, then a final polish."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fdbench_sca import Cell, Design, Point
from fdbench_schemes.refined.candidate import PENALTY, Candidate, advance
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
            point
            for design in designs
            for point in fresh_starts(cell, design, count, self.thorough, self.rng)
        ]
        candidates = _distinct([*self._thin_out(starts), *self.settle(known)])
        return self._with_neighbours(candidates, effort)

    def improve(self, points: Sequence[Point], effort: float) -> list[Candidate]:
        """Polished candidates from these points and their neighbours, with no fresh start."""
        starts = [Candidate(point, history=(value_of(point),)) for point in points]
        settled = _distinct(self._advance(each, *ROUNDS[-1][:2]) for each in starts)
        return [*self.polish(self._with_neighbours(settled, effort)), *starts]

    def explore_from(self, starts: Sequence[Point], effort: float) -> list[Candidate]:
        """As `explore`, from these starts alone."""
        return self._with_neighbours(_distinct(self._thin_out(starts)), effort)

    def _with_neighbours(self, candidates: list[Candidate], effort: float) -> list[Candidate]:
        candidates = candidates[: math.ceil(KEPT * max(1.0, effort))]
        designs = [design.for_cell(candidates[0].point.cell) for design in self.designs]
        limit = self.steps + effort * NEIGHBOUR_STEPS
        scores = [each.score for each in candidates]
        return _distinct(self._try_neighbours(each, designs, limit, scores) for each in candidates)

    def _thin_out(self, starts: Iterable[Point]) -> list[Candidate]:
        slow = self.thorough and all(len(design.modes) == 1 for design in self.designs)
        times, gains = (ONE_PHASE_STEPS, ONE_PHASE_GAINS) if slow else (1, 0)
        candidates = [Candidate(point) for point in starts]
        for barrier, steps, share in ROUNDS:
            candidates = _distinct(
                self._advance(each, barrier, times * steps) for each in candidates
            )
            candidates.sort(key=lambda each: -each.score - gains * each.recent_gain)
            candidates = candidates[: max(KEPT, math.ceil(share * len(candidates)))]
        return candidates

    def settle(self, points: Iterable[Point]) -> list[Candidate]:
        """Points that are already good, optimised as far as the last round does."""
        return _distinct(self._advance(Candidate(point), *ROUNDS[-1][:2]) for point in points)

    def polish(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Those that are near the best, with the barriers shrunk to next to nothing."""
        ranked = _distinct(candidates)
        near = [each for each in ranked if each.score >= ranked[0].score - NEAR]
        for barrier in FINAL_BARRIERS:
            near = [self._advance(each, barrier, FINAL_STEPS, 100 * PENALTY) for each in near]
        return near

    def _advance(
        self, candidate: Candidate, barrier: float, steps: int, penalty: float = PENALTY
    ) -> Candidate:
        candidate, taken = advance(candidate, barrier, steps, penalty)
        self.steps += taken
        return candidate

    def _try_neighbours(
        self, best: Candidate, designs: Sequence[Design], limit: float, scores: list[float]
    ) -> Candidate:
        """No candidate moves to one of the `scores`, which would leave its own region untried."""
        while self.steps < limit:
            wanted = self._advance(best, NEIGHBOUR_BARRIER, NEIGHBOUR_FIRST_STEPS).score - NEAR
            for point in itertools.chain(
                order_changes(best.point) if self.free_order else (),
                mode_changes(best.point, designs),
                user_moves(best.point, self.rng),
                user_exchanges(best.point, self.rng) if self.thorough else (),
            ):
                other = self._try(point, wanted)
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

    def _try(self, point: Point, wanted: float) -> Candidate | None:
        """The point optimised, unless it soon shows that it will not reach the wanted score."""
        candidate = self._advance(Candidate(point), NEIGHBOUR_BARRIER, NEIGHBOUR_FIRST_STEPS)
        for _ in range(FURTHER_TIMES if self.thorough else 0):
            if not candidate.score <= wanted < candidate.score + 2 * candidate.recent_gain:
                break
            candidate = self._advance(candidate, NEIGHBOUR_BARRIER, FURTHER_STEPS)
        return self._advance(candidate, *ROUNDS[-1][:2]) if candidate.score > wanted else None


def _distinct(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Best first, without those that have reached the same point as a better one."""
    kept: dict[tuple[object, ...], Candidate] = {}
    for candidate in sorted(candidates, key=lambda candidate: -candidate.score):
        point = candidate.point
        phases = zip(point.design.modes, point.sinrs > 0.1, point.times, strict=True)
        key = tuple(sorted((mode, on.tobytes()) for mode, on, time in phases if time > 0.02))
        kept.setdefault((key, np.round(candidate.score)), candidate)
    return list(kept.values())
