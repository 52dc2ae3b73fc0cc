"""WMMSE: Shi, Razaviyayn, Luo and He, IEEE TSP, 2011; for full duplex, Cirik and others."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

import fdbench
from fdbench_conic import Solver
from fdbench_sca import Cell, Design, EngineScheme, Goal, Point
from fdbench_schemes.wmmse.multipliers import Multipliers
from fdbench_schemes.wmmse.transmitters import Transmitters


class Wmmse(EngineScheme):
    """Weighted MMSE in one phase: receivers, weights and transmitters in turn."""

    name = "wmmse"
    modes: Annotated[
        Literal["01", "10", "11", "00"], Field(description="1 where a half transmits")
    ] = "01"
    solver: ClassVar[str] = "closed-form"  # type: ignore[misc]  # so it is not an option here

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design.named(self.modes)]

    def initial_points(self, cell: Cell) -> Iterator[Point]:
        """The shared start, and matched filters, which are often better at low SNR."""
        for start in super().initial_points(cell):
            yield start
            channels = cell.channels[start.design.modes[0]].dl
            if cell.dl_users > 1 and channels.any():
                matched = channels / np.linalg.norm(channels)
                yield start.moved(start.times, [matched], start.amplitudes)

    def make_solver(self) -> Solver:
        return Multipliers(self.solver)

    def next_point(self, solver: Solver, point: Point, goal: Goal) -> tuple[Point | None, bool]:
        """A point already holds its MMSE receivers and their weights."""
        assert isinstance(solver, Multipliers)
        transmitters = Transmitters(point)
        weights, exact = solver.weights(transmitters, goal)
        return transmitters.point_at(weights), exact

    def speed_hint(self) -> None:
        return None
