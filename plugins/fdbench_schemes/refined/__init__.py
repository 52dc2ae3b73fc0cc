"""`refined`: fdbench's own scheme for the problem of the paper. It is not from the paper."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_sca import EIGHT_MODES, EXACT_ESTIMATES, Cell, Design, warm_up_problem
from fdbench_schemes.network import optimiser as network_optimiser
from fdbench_schemes.network.design import check_modes
from fdbench_schemes.options import Robust
from fdbench_schemes.refined.objectives import OBJECTIVES


class Refined(fdbench.Scheme):
    """Newton's method on the exact rates, from many starts. Not from the paper.

    The scheme `refined`. On a network, it runs preconditioned L-BFGS in place of Newton's method.
    It finds local optima.
    """

    name = "refined"
    problem_types = (fdbench.Problem, fdbench.Network)
    keeps_power_rules = True
    designed_for = OBJECTIVES
    robust: Robust = False
    effort: Annotated[
        float,
        Field(
            ge=0,
            le=1000,
            description="scales the numbers of random starts and of neighbours that are tried",
        ),
    ] = 1.0
    modes: Annotated[
        str,
        AfterValidator(check_modes),
        Field(
            description="the modes to keep to: `all`, or a digit for each half or switching panel, "
            "with + between phases and / between choices, as in `01+01` or `01/10`"
        ),
    ] = "all"
    times: Annotated[
        Literal["free", "equal"],
        Field(description="whether the phase lengths are optimised, or equal"),
    ] = "free"
    order: Annotated[
        Literal["fixed", "free"],
        Field(description="`free` also chooses the order of SIC, one for all phases"),
    ] = "fixed"
    phases: Annotated[
        int,
        Field(
            ge=1,
            le=8,
            title="Number of phases",
            description="the most phases; it cannot be combined with `modes` or `times`",
        ),
    ] = 2

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        named = max(name.count("+") + 1 for name in self.modes.split("/"))
        is_combined = self.phases != 2 and (self.modes, self.times) != ("all", "free")
        if is_combined or named > self._most_phases:
            raise fdbench.InputError(
                "refined: phases cannot be combined with modes or times; name the phases in modes, "
                "as in 01+01+10"
            )

    @property
    def _most_phases(self) -> float:
        """The default does not limit the phases of a start, or those that `modes` names."""
        return self.phases if self.phases != 2 or "phases" in vars(self) else math.inf

    @property
    def unused_fields(self) -> tuple[str, ...]:
        return () if self.robust else tuple(EXACT_ESTIMATES)

    def warm_up(self) -> None:
        Refined(effort=0, modes="01").solve(warm_up_problem())

    def _designs(self) -> list[Design]:
        names = self.modes.split("/")
        if self.phases == 1:
            names = ["01", "10", "00", "11"]
        elif self.modes == "all":
            names = list(map(fdbench.mode_name, EIGHT_MODES))
        return [Design.named(name, self.times == "equal") for name in names]

    def solve(self, problem: Any) -> Any:
        if isinstance(problem, fdbench.Network):
            return self._refine_network(problem, None)
        return self.refine(problem, self._designs(), None, self.phases - 2)

    def solve_from(self, problem: Any, start: Any) -> Any:
        """With `modes=all`, the start may have any modes. It keeps its order of SIC."""
        if (count := np.count_nonzero(start.tau)) > self._most_phases:
            raise fdbench.Unsupported(f"the start has {count} phases, but phases is {self.phases}")
        if isinstance(problem, fdbench.Network):
            return self._refine_network(problem, start)
        designs = self._designs()
        used = start.modes[start.tau > 0]
        if self.modes == "all" and used.size:
            own = Design.named(fdbench.mode_name(used), self.times == "equal")
            if not any(sorted(own.modes) == sorted(design.modes) for design in designs):
                designs.append(own)
        if start.sic_order is not None:
            order = tuple(start.sic_order[start.tau.argmax()].tolist())
            designs = [replace(design, sic_order=order) for design in designs]
        return self.refine(problem, designs, start, self.phases - max(2, len(used)))

    def _refine_network(
        self, network: fdbench.Network, start: fdbench.NetworkSolution | None
    ) -> fdbench.NetworkSolution:
        return network_optimiser.refined(
            network,
            self.rng,
            start,
            robust=self.robust,
            effort=self.effort,
            modes=self.modes,
            free_times=self.times == "free",
            free_order=self.order == "free",
            phases=self.phases,
        )

    def refine(
        self,
        problem: fdbench.Problem,
        designs: list[Design],
        start: fdbench.Solution | None,
        more_phases: int = 0,
        baselines: Sequence[Design] = (),
    ) -> fdbench.Solution:
        """The best solution that Newton's method finds among these designs.

        Each of the `baselines` that a design contains is also solved by itself.
        """
        from fdbench_schemes.refined.optimiser import best_solution  # which imports Numba

        cell = Cell(problem, self.robust)
        free_order = self.order == "free"
        return best_solution(
            cell, designs, self.effort, self.rng, start, free_order, more_phases, baselines
        )
