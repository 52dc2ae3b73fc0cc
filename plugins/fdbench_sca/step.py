"""What every convex step has: a program around a point, and the way back from its answer."""

from abc import ABC, abstractmethod

import numpy as np

from fdbench_conic import Affine, Array, Program
from fdbench_sca.goals import Goal
from fdbench_sca.links import Links
from fdbench_sca.paper.rate_bounds import mse_gain
from fdbench_sca.phase import PhaseVariables
from fdbench_sca.point import SHORTEST_PHASE, Point


class Step(ABC):
    """One convex program around `point`. A subclass states the bounds on the rates.

    `phases` holds each phase's beams and UL amplitudes as variables of `program`, already within
    the peak power limits. The phase lengths stay as they are, unless `state` frees them.
    """

    def __init__(self, point: Point, goal: Goal) -> None:
        self.point = point
        self.program = Program()
        self.phases = [
            PhaseVariables(self.program, point, index, self.further_gains(index))
            for index in range(len(point.times))
        ]
        self.tau_ratio = Affine(np.ones(len(point.times)))
        self.bounds = self.state()
        goal.state(self.program, self.bounds)

    @abstractmethod
    def state(self) -> Affine:
        """Add the average power limits, and return a lower bound on each user's rate, in nats."""

    def further_gains(self, phase: int) -> Array | None:
        """Rows g over the transmitting antennas, for any g W that `state` needs beside the links'.

        The beams are variables only within the span of these rows and the links' gains.
        """
        return None

    def free_phase_lengths(self) -> None:
        """Make `tau_ratio`, τ/τ₀, a variable with Σ τ ≤ 1, unless the design fixes the lengths."""
        if self.point.design.free_times:
            times = self.point.times
            self.tau_ratio = self.program.scalars("tau ratios", np.ones(len(times)))
            self.program.non_negative(1.0 - (self.tau_ratio * times).sum())
            self.program.non_negative(self.tau_ratio - SHORTEST_PHASE / times)

    def limit_average_power_at_fixed_times(self) -> None:
        """Σ_j τ_j P_j ≤ 1, (8d) and (8g). With `peak_db = 0` the peak limits already imply it."""
        cell = self.point.cell
        times = self.point.times
        if cell.peak > 1:
            squares = [phase.sent() * np.sqrt(times[phase.index]) for phase in self.phases]
            self.program.cones(list(squares), np.ones(cell.ul_users + 1))

    def mse_gain(self, phase: PhaseVariables, links: Links) -> Affine:
        """1 − (1 + z₀) MSE for the current MMSE receivers. `links.rates` plus this is a bound."""
        name = f"{links.direction} gains {phase.index}"
        return mse_gain(self.program, name, links, *phase.received(links))

    def times_at(self, x: Array) -> Array:
        """The phase lengths of a solver's answer."""
        return self.point.times * self.tau_ratio.at(x)

    def point_at(self, x: Array) -> Point:
        """The point of a solver's answer."""
        beams, amplitudes = zip(*(phase.at(x) for phase in self.phases), strict=True)
        return self.point.moved(self.times_at(x), beams, np.array(amplitudes))
