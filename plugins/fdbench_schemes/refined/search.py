"""Race many starts, move single users around the leaders, then polish."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fdbench_sca.cell import Cell
from fdbench_sca.design import Design
from fdbench_schemes.refined.candidate import PENALTY, Candidate, advance
from fdbench_schemes.refined.moves import fresh_starts, neighbours

# The rounds of the race: the barrier, the most steps, and the share of candidates that go on.
ROUNDS = ((1.0, 8, 0.5), (0.3, 10, 0.5), (0.1, 15, 0.5), (0.03, 40, 1.0))
SEARCH_BARRIER = ROUNDS[-1][0]
FINAL_BARRIERS = (3e-3, 3e-4, 2e-5, 1e-6)
FINAL_STEPS = 100
# Per unit of effort: random starts a mode, and steps on neighbours.
RANDOM_STARTS, NEIGHBOUR_STEPS = 3, 600
TRIAL_STEPS, LEADERS = 6, 3
# In units of the score: how far behind a neighbour may be after its trial steps and still go on,
# and how far ahead it must end.
WITHIN_REACH, WORTH_TAKING = 0.5, 0.02


class Search:
    def __init__(self, cell: Cell, effort: float, rng: np.random.Generator) -> None:
        self.cell, self.effort, self.rng = cell, effort, rng
        self.steps = 0

    def run(self, designs: Sequence[Design]) -> list[Candidate]:
        """The polished finalists."""
        leaders = self._race(designs)
        limit = self.steps + self.effort * NEIGHBOUR_STEPS
        leaders = [self._move_users(leader, limit) for leader in leaders]
        best = max(leader.score for leader in leaders)
        return [self._polish(leader) for leader in leaders if leader.score >= best - WITHIN_REACH]

    def _advance(
        self, candidate: Candidate, barrier: float, steps: int, penalty: float = PENALTY
    ) -> Candidate:
        candidate, taken = advance(candidate, barrier, steps, penalty)
        self.steps += taken
        return candidate

    def _race(self, designs: Sequence[Design]) -> list[Candidate]:
        count = round(RANDOM_STARTS * self.effort * max(1.0, 4 / len(designs)))
        field = [
            Candidate(point)
            for design in designs
            for point in fresh_starts(self.cell, design, count, self.rng)
        ]
        for barrier, steps, share in ROUNDS:
            field = [self._advance(candidate, barrier, steps) for candidate in field]
            field = _distinct(field)[: max(LEADERS, math.ceil(share * len(field)))]
        return field[: math.ceil(LEADERS * max(1.0, self.effort))]

    def _move_users(self, leader: Candidate, limit: float) -> Candidate:
        improved = True
        while improved:
            improved = False
            for point in neighbours(leader.point, self.rng):
                if self.steps >= limit:
                    return leader
                rival = self._advance(Candidate(point), 0.1, TRIAL_STEPS)
                if rival.score > leader.score - WITHIN_REACH - REACH:
                    rival = self._advance(rival, SEARCH_BARRIER, 20)
                if rival.score > leader.score + WORTH_TAKING:
                    leader, improved = (
                        replace(rival, history=leader.history + rival.history[-1:]),
                        True,
                    )
                    break
        return leader

    def _polish(self, candidate: Candidate) -> Candidate:
        for barrier in FINAL_BARRIERS:
            candidate = self._advance(candidate, barrier, FINAL_STEPS, 100 * PENALTY)
        return candidate


REACH = 1.0


def _distinct(field: list[Candidate]) -> list[Candidate]:
    """Best first, without those that have reached the same point as a better one."""
    kept: dict[tuple[object, ...], Candidate] = {}
    for candidate in sorted(field, key=lambda candidate: -candidate.score):
        point = candidate.point
        phases = zip(point.design.modes, point.sinrs > 0.1, point.times, strict=True)
        key = tuple(sorted((mode, on.tobytes()) for mode, on, time in phases if time > 0.02))
        kept.setdefault((key, np.round(candidate.score)), candidate)
    return list(kept.values())
