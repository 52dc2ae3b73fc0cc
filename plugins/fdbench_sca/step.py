"""What every convex step has: a program around a point, and the way back from its answer."""

from abc import ABC, abstractmethod

import numpy as np

from fdbench_sca.affine import Affine, Array
from fdbench_sca.goals import Goal
from fdbench_sca.links import Links
from fdbench_sca.phase import Phase
from fdbench_sca.point import Point
from fdbench_sca.program import Program


class Step(ABC):
    """`bounds` holds a concave lower bound on each user's rate, in nats."""

    def __init__(self, point: Point, goal: Goal) -> None:
        self.point = point
        self.program = Program()
        self.phases = [Phase(self.program, point, index) for index in range(len(point.times))]
        self.bounds = self.state()
        goal.state(self.program, self.bounds)

    @abstractmethod
    def state(self) -> Affine:
        """Add the times, the average power limits and the rate bounds; return the bounds."""

    @abstractmethod
    def times_at(self, x: Array) -> Array:
        """The phase lengths of a solver's answer."""

    def point_at(self, x: Array) -> Point:
        beams, amplitudes = zip(*(phase.at(x) for phase in self.phases), strict=True)
        return self.point.moved(self.times_at(x), beams, np.array(amplitudes))

    def mse_gain(
        self, name: str, links: Links, signal: Affine, disturbance: list[Affine | Array]
    ) -> Affine:
        """1 − (1 + z₀) MSE, for the current MMSE receiver: r₀ plus this is under the rate.

        With s and I the signal's amplitude and the disturbance relative to now, it equals
        z₀/(1 + z₀) · (2 Re s − 1 − z₀ |s − 1|² − I), which is well scaled at any SINR z₀.
        """
        gain = self.program.scalars(name, np.zeros(len(links.users)))
        squares = [(signal - 1.0) * np.sqrt(links.sinrs), *disturbance]
        self.program.cones(squares, 2.0 * signal.real - 1.0 - gain)
        return gain * links.shares

    def limit_average_power_at_fixed_times(self) -> None:
        """Σ_j τ_j P_j ≤ 1, which is convex as it stands."""
        squares = [phase.sent() * np.sqrt(self.point.times[phase.index]) for phase in self.phases]
        self.program.cones(list(squares), np.ones(self.point.cell.ul_users + 1))
