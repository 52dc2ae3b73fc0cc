"""Race many starts, try the neighbours of the leaders, then polish."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fdbench_sca import (
    Cell,
    Design,
)
from fdbench_schemes.refined.candidate import PENALTY, Candidate, advance
from fdbench_schemes.refined.moves import fresh_starts, mode_changes, user_moves

# The rounds of the race: the barrier, the most steps, and the share of candidates that go on.
ROUNDS = ((1.0, 10, 0.6), (0.3, 12, 0.5), (0.1, 15, 0.5), (0.03, 40, 1.0))
FINAL_BARRIERS, FINAL_STEPS = (3e-3, 3e-4, 2e-5, 1e-6), 100
# Per unit of effort: random starts a mode, leaders, and steps on their neighbours.
RANDOM_STARTS, LEADERS, NEIGHBOUR_STEPS = 4, 3, 700
# Steps are cheap in a cell with no more antennas × users than this, so it gets more effort.
SMALL_CELL, SMALL_CELL_EFFORT = 80, 2.5
# A neighbour gets a few steps at a wide barrier. It goes on if its score is then within reach of
# the leader's at that barrier, and takes the lead if it ends clearly ahead.
NEIGHBOUR_FIRST_BARRIER, NEIGHBOUR_FIRST_STEPS = 0.3, 7
WITHIN_REACH, CLEARLY_AHEAD = 0.6, 0.02


class Search:
    def __init__(
        self, cell: Cell, designs: Sequence[Design], effort: float, rng: np.random.Generator
    ) -> None:
        small = cell.problem.antennas * cell.users <= SMALL_CELL
        self.cell, self.rng, self.effort = cell, rng, effort * (SMALL_CELL_EFFORT if small else 1)
        self.designs = [design.for_cell(cell) for design in designs]
        self.steps = 0

    def run(self) -> list[Candidate]:
        """The polished finalists."""
        leaders = self._race()
        limit = self.steps + self.effort * NEIGHBOUR_STEPS
        seen = [leader.score for leader in leaders]
        leaders = _distinct([self._try_neighbours(leader, limit, seen) for leader in leaders])
        close = [leader for leader in leaders if leader.score >= leaders[0].score - WITHIN_REACH]
        return [self._polish(leader) for leader in close]

    def _advance(
        self, candidate: Candidate, barrier: float, steps: int, penalty: float = PENALTY
    ) -> Candidate:
        candidate, taken = advance(candidate, barrier, steps, penalty)
        self.steps += taken
        return candidate

    def _race(self) -> list[Candidate]:
        count = round(RANDOM_STARTS * self.effort * max(1.0, 4 / len(self.designs)))
        field = [
            Candidate(point)
            for design in self.designs
            for point in fresh_starts(self.cell, design, count, self.rng)
        ]
        for barrier, steps, share in ROUNDS:
            field = _distinct([self._advance(candidate, barrier, steps) for candidate in field])
            field = field[: max(LEADERS, math.ceil(share * len(field)))]
        return field[: math.ceil(LEADERS * max(1.0, self.effort))]

    def _try_neighbours(self, leader: Candidate, limit: float, seen: list[float]) -> Candidate:
        """A leader never moves to a score in `seen`, which would leave its own region untried."""
        while self.steps < limit:
            par = self._advance(leader, NEIGHBOUR_FIRST_BARRIER, NEIGHBOUR_FIRST_STEPS).score
            moves = mode_changes(leader.point, self.designs), user_moves(leader.point, self.rng)
            for point in itertools.chain(*moves):
                rival = self._advance(
                    Candidate(point), NEIGHBOUR_FIRST_BARRIER, NEIGHBOUR_FIRST_STEPS
                )
                if rival.score > par - WITHIN_REACH:
                    rival = self._advance(rival, *ROUNDS[-1][:2])
                new = all(abs(rival.score - score) > CLEARLY_AHEAD for score in seen)
                if new and rival.score > leader.score:
                    seen.append(rival.score)
                    leader = replace(rival, history=leader.history + rival.history)
                    break
                if self.steps >= limit:
                    break
            else:
                break
        return leader

    def _polish(self, candidate: Candidate) -> Candidate:
        for barrier in FINAL_BARRIERS:
            candidate = self._advance(candidate, barrier, FINAL_STEPS, 100 * PENALTY)
        return candidate


def _distinct(field: list[Candidate]) -> list[Candidate]:
    """Best first, without those that have reached the same point as a better one."""
    kept: dict[tuple[object, ...], Candidate] = {}
    for candidate in sorted(field, key=lambda candidate: -candidate.score):
        point = candidate.point
        phases = zip(point.design.modes, point.sinrs > 0.1, point.times, strict=True)
        key = tuple(sorted((mode, on.tobytes()) for mode, on, time in phases if time > 0.02))
        kept.setdefault((key, np.round(candidate.score)), candidate)
    return list(kept.values())
