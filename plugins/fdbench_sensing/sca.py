"""The paper's algorithm, with the sensing constraint linearised at each step."""

from collections.abc import Iterable

import numpy as np

import fdbench
from fdbench_sca import (
    EIGHT_MODES,
    PAPER_BIBTEX,
    Affine,
    Cell,
    Design,
    EngineScheme,
    Goal,
    PaperStep,
    Point,
    Step,
)
from fdbench_sensing.beams import sensing_beams
from fdbench_sensing.system import GAIN_TOLERANCE, Array, WithTargets, needs_sensing

# A start moves toward pure sensing by the first of these shares that meets the threshold.
SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)


def _targets(point: Point) -> WithTargets:
    assert isinstance(point.cell.problem, WithTargets)
    return point.cell.problem


def _steering(point: Point, phase: int) -> Array:
    problem = _targets(point)
    return problem.steering[:, problem.transmitting(point.design.modes[phase])]


class SensingStep(PaperStep):
    """With y = aᵀW, a phase adds ‖y‖²/μ to a target's gain. That is convex, so over its tangent:

    ‖y‖²/μ ≥ (2 Re y₀ᴴ y − ‖y₀‖² μ/μ₀) / μ₀
    """

    replayable = True

    def further_gains(self, phase: int) -> Array:
        return _steering(self.point, phase)

    def state(self) -> Affine:
        bounds = super().state()
        problem = _targets(self.point)
        for target in range(len(problem.echoes)):
            gain = Affine(0.0)
            for phase in self.phases:
                if phase.beams is not None:
                    sent = phase.beams.through(_steering(self.point, phase.index)[[target]])
                    overlap = (sent * sent.value.conj()).real.sum()
                    tangent = 2.0 * overlap - self.mu_ratio[phase.index] * overlap.value
                    gain += tangent * self.point.times[phase.index]
            # As a cone, since the fast solvers want beams in cones only.
            self.program.cones([np.zeros(1)], gain / problem.threshold - 1.0)
        return bounds


class SensingSca(EngineScheme):
    """The eight modes of `proposed`, each under the sensing constraint."""

    name = "sensing-sca"
    bibtex = PAPER_BIBTEX
    problem_types = (WithTargets,)

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design(modes) for modes in EIGHT_MODES]

    def make_step(self, point: Point, goal: Goal) -> Step:
        return (SensingStep if needs_sensing(point.cell.problem) else PaperStep)(point, goal)

    def keeps_rules(self, point: Point) -> bool:
        if not needs_sensing(point.cell.problem):
            return True
        gains = sum(
            length * (np.abs(_steering(point, phase) @ beams) ** 2).sum(axis=1)
            for phase, (length, beams) in enumerate(zip(point.times, point.beams, strict=True))
        )
        return bool(np.min(gains) >= _targets(point).threshold * (1 - GAIN_TOLERANCE / 2))

    def initial_points(self, cell: Cell) -> Iterable[Point]:
        for start in super().initial_points(cell):
            if self.keeps_rules(start) or not cell.dl_users:
                yield start
            else:
                sensing = _for_sensing(start)
                mixed = (_at_full_power(start.toward(sensing, share)) for share in SHARES)
                yield next(filter(self.keeps_rules, mixed), start)


def _for_sensing(point: Point) -> Point:
    """The point with sensing beams, and with all the time in the phases that have most antennas."""
    antennas = np.array([len(beams) for beams in point.beams])
    beams = [
        sensing_beams(_steering(point, phase), point.cell.dl_users) if count else point.beams[phase]
        for phase, count in enumerate(antennas)
    ]
    largest = antennas == antennas.max()
    times = largest / largest.sum() if point.design.free_times else point.times
    return point.moved(times, beams, point.amplitudes)


def _at_full_power(point: Point) -> Point:
    """A mix of two sets of beams is weaker than either."""
    beams = [matrix / (np.linalg.norm(matrix) or 1.0) for matrix in point.beams]
    return point.moved(point.times, beams, point.amplitudes)
