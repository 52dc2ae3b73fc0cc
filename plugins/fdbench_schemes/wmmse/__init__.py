"""WMMSE, written for networks. A cell is solved as its network.

Numbers in parentheses are equations of Q. Shi, M. Razaviyayn, Z.-Q. Luo and C. He, IEEE Trans.
Signal Process., 2011. Cirik and others carried the method to full duplex. All is in the units of
`NormalisedChannels`, and rates are in nats.
"""

import dataclasses
import importlib
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

import fdbench
from fdbench_refined import NormalisedChannels
from fdbench_sca import Cell, Design, EngineScheme, Point, points_from
from fdbench_schemes.options import refuse_options
from fdbench_schemes.papers import WMMSE
from fdbench_schemes.wmmse.cells import network_iterate
from fdbench_schemes.wmmse.iterations import Iterations
from fdbench_schemes.wmmse.modes import automatic_modes, named_mode, phase_in
from fdbench_schemes.wmmse.receivers import Iterate
from fdbench_schemes.wmmse.runs import SOLVER, best_solution
from fdbench_schemes.wmmse.starts import least_leakage, with_other_starts


class Wmmse(EngineScheme):
    """Weighted MMSE in one phase: receivers, weights and transmitters in turn.

    The scheme `wmmse`. It solves cells and networks. Of the engine it uses the options, and on a
    cell `designs` and `initial_points`.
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
    solver: ClassVar[str] = SOLVER  # type: ignore[misc]  # so it is not an option here

    def solve(self, problem: Any) -> Any:
        if not isinstance(problem, fdbench.Network):
            firsts = self._cell_starts(problem, self.initial_points(Cell(problem, self.robust)))
            return fdbench.as_cell_solution(problem, self._best(with_other_starts(firsts)))
        channels = self._channels(problem)
        if self.modes == "auto":
            modes = automatic_modes(channels)
        else:
            modes = [named_mode(problem, self.modes)]
        firsts = [least_leakage(phase_in(channels, mode)) for mode in modes]
        _refuse_constraints(firsts[0])
        return self._best(with_other_starts(_serving_all(firsts)))

    def solve_from(self, problem: Any, start: Any) -> Any:
        if not isinstance(problem, fdbench.Network):
            points = points_from(Cell(problem, self.robust), self.designs(problem), start)
            return fdbench.as_cell_solution(problem, self._best(self._cell_starts(problem, points)))
        channels = self._channels(problem)
        if np.size(start.tau) != 1:
            raise fdbench.Unsupported(f"it has one phase, and the start has {np.size(start.tau)}")
        start = fdbench.clip_to_limits(problem, dataclasses.replace(start, tau=[1.0]))
        mode = start.modes[0] == 1
        if self.modes != "auto" and (mode != named_mode(problem, self.modes)).any():
            raise fdbench.Unsupported(f"the start is not in the mode {self.modes}")
        first = Iterate(phase_in(channels, mode), channels.scaled(start)[0])
        _refuse_constraints(first)
        return self._best(_serving_all([first]))

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        if self.modes == "auto":
            return [Design.named("01")]
        if len(self.modes) != 2:
            raise fdbench.Unsupported(f"modes={self.modes} needs a digit for each of two halves")
        return [Design.named(self.modes)]

    def warm_up(self) -> None:
        importlib.import_module("scipy.optimize")

    def speed_hint(self) -> None:
        return None

    def _channels(self, network: fdbench.Network) -> NormalisedChannels:
        refuse_options(self, ["start"], "on a network")
        for rule in network.power_rules():
            raise fdbench.Unsupported(f"it keeps only the nodes' power limits, not {rule.name}")
        return NormalisedChannels(network, self.robust)

    def _cell_starts(self, cell: fdbench.Problem, points: Iterable[Point]) -> list[Iterate]:
        for name in "next_point", "keeps_rules":
            if getattr(type(self), name) is not getattr(EngineScheme, name):
                raise fdbench.Unsupported(f"it has its own iterations, which would ignore {name}")
        channels = NormalisedChannels(cell.as_network(), self.robust)
        if not (iterates := [network_iterate(channels, point) for point in points]):
            raise fdbench.Unsupported("the scheme has no design for this cell")
        return iterates

    def _best(self, starts: list[Iterate]) -> fdbench.NetworkSolution:
        return best_solution(starts, Iterations(self.tolerance, self.max_iterations))


def _refuse_constraints(start: Iterate) -> None:
    """Whether a network has any shows only when they are evaluated, here at a start."""
    network = start.phase.channels.network
    for name, _ in fdbench.constraints_of(network, fdbench.Quantities(network, start.solution())):
        raise fdbench.Unsupported(f"it keeps only the nodes' power limits and floors, not {name}")


def _serving_all(starts: list[Iterate]) -> list[Iterate]:
    """For max-min, those of the starts in which every link has a rate."""
    network = starts[0].phase.channels.network
    if network.objective != "max-min":
        return starts
    if serving := [start for start in starts if start.rates[network.has_data].all()]:
        return serving
    link = np.flatnonzero(network.has_data & (starts[0].rates == 0))[0]
    raise fdbench.Unsupported(f"it has one phase, in which link {link} has no rate")
