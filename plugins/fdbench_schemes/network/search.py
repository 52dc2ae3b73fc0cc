"""The search on one network: many starts, then the neighbours of the best, then a final polish.

Four rounds thin the starts out. A large network gets fewer starts, down to four. Only a point that
meets every constraint is kept, and the trace lists the best value each time that it rises.
"""

import math
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined import SWITCHES, NormalisedChannels
from fdbench_schemes.network.ascent import ascend
from fdbench_schemes.network.decoding import Decoding
from fdbench_schemes.network.design import Design
from fdbench_schemes.network.goal import TOLERANCE, Goal
from fdbench_schemes.network.merit import Evaluation, Merit, Points, joined
from fdbench_schemes.network.starts import Starts

# The starts are thinned in rounds: the sharpness, the most steps, and the share that goes on.
ROUNDS = ((5.0, 15, 0.5), (10.0, 20, 0.5), (20.0, 25, 0.5), (30.0, 40, 1.0))
ROUND_TOLERANCE = 1e-5
FINAL_SHARPNESS = (40.0, 60.0, 100.0, 100.0, 200.0, 200.0, 400.0, 1e3, 3e3, 1e4, 1e5)
FINAL_STEPS = 80
FINAL_TOLERANCE = 1e-8
SETTLED = 2e-5  # the polish ends when the merit changes by less, and the value is within 10 times
HOPELESS = 0.01  # it also ends when it is so far under the best value
SHORTEST = 1e-4  # a shorter phase is dropped at the end, if that does no harm
# Per unit of effort: the starts of a small network, and the rounds of neighbours.
MOST_STARTS = 32
FEWEST_STARTS = 4
GENERATIONS = 3
PANELS_FOR_PATIENCE = 4  # so many switching panels earn one more generation without a gain
MOST_EXTRA_PATIENCE = 3
HALF_DUPLEX_EFFORT = 0.3
DISTINCT = 1e-3  # the least gain in merit for which a generation counts
WORK = 6e5  # for all starts together; see `_start_count`
MOST_ENTRIES = 4e6  # of the largest array of the starts that ascend together


class Candidate(NamedTuple):
    point: Points  # one
    decoding: Decoding
    merit: float
    multipliers: Array


class Search:
    """Keeps the best point that meets all constraints, of all that it ever evaluates."""

    def __init__(
        self, description: NormalisedChannels, effort: float, rng: np.random.Generator
    ) -> None:
        self.description = description
        self.goal = Goal(description)
        self.effort = effort
        self._seed = int(rng.integers(2**63))
        self.steps = 0
        self.trace: list[float] = []
        self.best: tuple[Points, Decoding] | None = None
        self._latest: tuple[float, Points] | None = None  # the best of the current design
        self._settled = 0.0  # the highest value at which a polish came to rest
        self._nearest = math.inf, ""

    def explore(self, design: Design, decoding: Decoding) -> None:
        """From fresh starts. It gives the same whatever has been explored before."""
        starts = self._starts(design, 0)
        # The effort does not count for half duplex, so that `refined` finds all that `hd` does.
        effort = HALF_DUPLEX_EFFORT if design.half_duplex else self.effort
        count = self._start_count(effort)
        best = self._thin_out(starts.fresh(count), design, decoding)
        extra = self._extra_patience(design) if design.phases == 1 else 0
        self._with_neighbours(best, starts, effort, patience=1 + extra)

    def improve(self, point: Points, design: Design, decoding: Decoding) -> None:
        """From this point and its neighbours."""
        self.consider(point, decoding)
        starts = self._starts(design, 1)
        best = self._thin_out(point, design, decoding)
        extra = self._extra_patience(design) if design.free_times else 0
        self._with_neighbours(best, starts, self.effort, patience=2 + extra)

    def consider(self, point: Points, decoding: Decoding) -> None:
        """Take the point as it is, if it is the best so far."""
        multipliers = self.goal.first_multipliers(*point.times.shape)
        merit = Merit(self.description, self.goal, decoding, point, multipliers, 1e12, False)
        self._observe(Evaluation(merit, merit.first_vectors()), decoding)

    def _starts(self, design: Design, stage: int) -> Starts:
        rng = np.random.default_rng([self._seed, stage, design.phases, int(design.free_times)])
        return Starts(self.description, self.goal, design, rng)

    def _extra_patience(self, design: Design) -> int:
        if design.modes is not None or design.half_duplex:
            return 0
        switching = int((self.description.network.roles == SWITCHES).sum())
        return min(switching // PANELS_FOR_PATIENCE, MOST_EXTRA_PATIENCE)

    def _start_count(self, effort: float) -> int:
        """Fewer for a large network. The work of a step is about S · A² · streams."""
        subcarriers, antennas, _ = self.description.gains.shape
        work = subcarriers * antennas**2 * len(self.description.stream_links)
        count = np.clip(WORK / work, FEWEST_STARTS, MOST_STARTS)
        return max(FEWEST_STARTS, round(effort * count))

    def _with_neighbours(
        self, best: Candidate, starts: Starts, effort: float, patience: int
    ) -> None:
        """It gives up after so many generations in a row without a gain."""
        failures = 0
        for _ in range(math.ceil(GENERATIONS * patience * math.sqrt(effort))):
            points = starts.neighbours(best.point, self._start_count(effort) // 2)
            other = self._thin_out(points, starts.design, best.decoding)
            failures = 0 if other.merit > best.merit + DISTINCT else failures + 1
            best = max(best, other, key=lambda each: each.merit)
            if failures >= patience:
                break
        self._polish(best, starts.design)

    def _thin_out(self, points: Points, design: Design, decoding: Decoding) -> Candidate:
        multipliers = self.goal.first_multipliers(*points.times.shape)
        for sharpness, steps, share in ROUNDS:
            points, merits, multipliers = self._ascend(
                points, design, decoding, multipliers, sharpness, steps, ROUND_TOLERANCE
            )
            kept = np.argsort(-merits, kind="stable")[: math.ceil(share * len(merits))]
            points = points.rows(kept)
            multipliers = multipliers[kept]
        return Candidate(points.rows([0]), decoding, float(merits.max()), multipliers[:1])

    def _polish(self, best: Candidate, design: Design) -> None:
        """Earlier designs count only to stop a hopeless one, so each ends as it does alone."""
        for sharpness in FINAL_SHARPNESS:
            point, merits, multipliers = self._ascend(
                best.point,
                design,
                best.decoding,
                best.multipliers,
                sharpness,
                FINAL_STEPS,
                FINAL_TOLERANCE,
            )
            change = abs(merits[0] - best.merit)
            best = Candidate(point, best.decoding, float(merits[0]), multipliers)
            reach = math.exp(min(best.merit, 700))  # which does not overflow
            gap = 1 - self._latest[0] / reach if self._latest and reach > 0 else math.inf
            if change < SETTLED and gap < 10 * SETTLED:
                break
            if self.trace and reach * (1 + HOPELESS + 10 * change) < self.trace[-1]:
                break
        if change < 10 * SETTLED and gap < 100 * SETTLED:
            self._settled = max(self._settled, reach)
        if self._latest:
            point = self._latest[1]
            times, modes, precoders = (each[:, point.times[0] > SHORTEST] for each in point)
            self.consider(Points(times / times.sum(), modes, precoders), best.decoding)
        self._latest = None

    def _ascend(
        self,
        points: Points,
        design: Design,
        decoding: Decoding,
        multipliers: Array,
        sharpness: float,
        steps: int,
        tolerance: float,
    ) -> tuple[Points, Array, Array]:
        entries = points.precoders.size * points.precoders.shape[3]
        count = len(multipliers)
        parts = []
        for rows in np.array_split(np.arange(count), min(count, math.ceil(entries / MOST_ENTRIES))):
            merit = Merit(
                self.description,
                self.goal,
                decoding,
                points.rows(rows),
                multipliers[rows],
                sharpness,
                design.free_times,
            )
            parts.append(ascend(merit, steps, tolerance, lambda at: self._observe(at, decoding)))
        reached, merits, next_multipliers = zip(*parts, strict=True)
        return joined(list(reached)), np.concatenate(merits), np.concatenate(next_multipliers)

    def _observe(self, evaluation: Evaluation, decoding: Decoding) -> None:
        exact = evaluation.exact
        self.steps += len(exact.value)
        excess = exact.excess.max(axis=1, initial=-np.inf)
        values = np.where((excess <= TOLERANCE) & np.isfinite(exact.value), exact.value, -np.inf)
        value = float(values.max())
        if value > (self._latest[0] if self._latest else -np.inf):
            point = evaluation.points.rows([int(values.argmax())])
            self._latest = value, point
            if not self.trace or value > self.trace[-1]:
                self.best = point, decoding
                self.trace.append(value)
        elif not self.trace and excess.min() < self._nearest[0]:
            phases = evaluation.points.times.shape[1]
            self._nearest = excess.min(), self.goal.shortfall(exact.excess[excess.argmin()], phases)

    def solution(self) -> fdbench.NetworkSolution:
        if self.best is None:
            raise fdbench.Infeasible(self._nearest[1], solver="l-bfgs")
        point, decoding = self.best
        return self.description.solution(
            *(each[0] for each in point),
            order=np.tile(decoding.order, (point.times.size, 1)),
            cancels=np.tile(decoding.cancels, (point.times.size, 1, 1)),
            iterations=self.steps,
            converged=self._settled >= (1 - 100 * SETTLED) * self.trace[-1],
            trace=self.trace,
            solver="l-bfgs",
        )
