"""WMMSE: Shi, Razaviyayn, Luo and He, IEEE TSP, 2011; for full duplex, Cirik and others."""

import dataclasses
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

import fdbench
from fdbench_conic import Solver
from fdbench_refined import NormalisedChannels
from fdbench_sca import Cell, Design, EngineScheme, Goal, Point
from fdbench_schemes.options import refuse_options
from fdbench_schemes.papers import WMMSE
from fdbench_schemes.wmmse.multipliers import Multipliers
from fdbench_schemes.wmmse.on_networks import default_mode, named_mode, optimise
from fdbench_schemes.wmmse.transmitters import Transmitters
from fdbench_schemes.wmmse.updates import Phase, Receivers


class Wmmse(EngineScheme):
    """Weighted MMSE in one phase: receivers, weights and transmitters in turn.

    The scheme `wmmse`. It solves cells and networks.
    """

    name = "wmmse"
    bibtex = WMMSE
    problem_types = (fdbench.Problem, fdbench.Network)
    modes: Annotated[
        str,
        Field(
            description="a digit for each half or switching panel, 1 if it transmits; in a cell, "
            "`auto` is 01",
            pattern="^(auto|[01]+)$",
        ),
    ] = "auto"
    solver: ClassVar[str] = "closed-form"  # type: ignore[misc]  # so it is not an option here

    def solve(self, problem: Any) -> Any:
        if not isinstance(problem, fdbench.Network):
            return super().solve(problem)
        description = self._description(problem)
        if self.modes == "auto":
            mode = default_mode(description)
        else:
            mode = named_mode(problem, self.modes)
        start = Phase(description, mode).start()
        return optimise(start, self.tolerance, self.max_iterations)

    def solve_from(self, problem: Any, start: Any) -> Any:
        if not isinstance(problem, fdbench.Network):
            return super().solve_from(problem, start)
        description = self._description(problem)
        if np.size(start.tau) != 1:
            raise fdbench.Unsupported(f"it has one phase, and the start has {np.size(start.tau)}")
        start = fdbench.clip_to_limits(problem, dataclasses.replace(start, tau=[1.0]))
        mode = start.modes[0] == 1
        if self.modes != "auto" and (mode != named_mode(problem, self.modes)).any():
            raise fdbench.Unsupported(f"the start is not in the mode {self.modes}")
        point = Receivers(Phase(description, mode), description.scaled(start)[0])
        return optimise(point, self.tolerance, self.max_iterations)

    def _description(self, network: fdbench.Network) -> NormalisedChannels:
        refuse_options(self, ["start"], "on a network")
        for rule in network.power_rules():
            raise fdbench.Unsupported(f"it keeps only the nodes' power limits, not {rule.name}")
        return NormalisedChannels(network, self.robust)

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        if self.modes == "auto":
            return [Design.named("01")]
        if len(self.modes) != 2:
            raise fdbench.Unsupported(f"modes={self.modes} needs a digit for each of two halves")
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
