"""`refined`: fdbench's own scheme for the problem of the paper. It is not from the paper."""

import copy
import math
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_objectives import EnergyEfficiency
from fdbench_refined import NoFeasiblePoint, SearchOptions, best_solution, check_modes, named_design
from fdbench_sca import EIGHT_MODES, EXACT_ESTIMATES, Cell, Design, warm_up_problem
from fdbench_schemes.cell_designs import in_design, network_design, start_within
from fdbench_schemes.options import Robust

OBJECTIVES = ("sum-rate", "max-min", EnergyEfficiency.name)  # and any other with a formula
ONE_PHASE = ["00", "01", "10", "11"]
PAPERS_EIGHT = list(map(fdbench.mode_name, EIGHT_MODES))
TWO_PHASES = [*PAPERS_EIGHT, "00+00", "11+11"]


def with_formula(problem: Any, named: Container[str]) -> Container[str]:
    """For `objectives_for`. A subclass that names its own objectives keeps to those."""
    has_formula = named is OBJECTIVES and fdbench.objective_formula(problem)
    return (*OBJECTIVES, problem.objective) if has_formula else named


def seed_of(rng: np.random.Generator) -> int:
    """The generator is not advanced, so that a design gives the same alone and within another."""
    return int(copy.deepcopy(rng).integers(2**62))


class Refined(fdbench.Scheme):
    """L-BFGS on the exact rates from many starts, for any formula. Not from the paper.

    The scheme `refined`. It solves cells and networks, and finds local optima.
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
        Literal["auto", "fixed", "free"],
        Field(
            description="`free` chooses each phase's order of SIC, and `fixed` follows the "
            "numbering; `auto` is `fixed` in a cell and `free` on a network"
        ),
    ] = "auto"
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

    def objectives_for(self, problem: Any) -> Container[str]:
        return with_formula(problem, self.designed_for)

    def warm_up(self) -> None:
        Refined(effort=0, modes="01").solve(warm_up_problem())

    def _options(self) -> SearchOptions:
        return SearchOptions(
            robust=self.robust,
            effort=self.effort,
            free_times=self.times == "free",
            free_order=self.order != "fixed",
            phases=None if self._most_phases == math.inf else self.phases,
        )

    def _designs(self) -> list[Design]:
        names = self.modes.split("/")
        if self.phases == 1:
            names = ONE_PHASE
        elif self.modes == "all":
            names = TWO_PHASES
        return [Design.named(name, self.times == "equal") for name in names]

    def solve(self, problem: Any) -> Any:
        if isinstance(problem, fdbench.Network):
            return self._solve_network(problem, None)
        return self.refine(problem, self._designs(), None, self.phases - 2)

    def solve_from(self, problem: Any, start: Any) -> Any:
        """With `modes=all`, the start may have any modes. A fixed order of SIC is the start's."""
        if (count := np.count_nonzero(start.tau)) > self._most_phases:
            raise fdbench.Unsupported(f"the start has {count} phases, but phases is {self.phases}")
        if isinstance(problem, fdbench.Network):
            return self._solve_network(problem, start)
        return self.refine(problem, self._designs(), start, max(self.phases, int(count)) - 2)

    def _solve_network(
        self, network: fdbench.Network, start: fdbench.NetworkSolution | None
    ) -> fdbench.NetworkSolution:
        names = [] if self.modes == "all" else self.modes.split("/")
        designs = [named_design(network, name, self.times == "free") for name in names]
        options = replace(self._options(), designs=designs)
        return best_solution(network, [options], seed_of(self.rng), start)

    def refine(
        self,
        problem: fdbench.Problem,
        designs: list[Design],
        start: fdbench.Solution | None,
        more_phases: int = 0,
        baselines: Sequence[Design] = (),
    ) -> fdbench.Solution:
        """The best solution that the optimiser finds among these designs of a cell.

        Each of the `baselines` that a design contains is also solved by itself.
        """
        cell = Cell(problem, self.robust)
        if start is not None and not start.tau.any():
            raise fdbench.InputError("the start has no phase with any length")
        is_too_long = start is not None and np.count_nonzero(start.tau) > 2 + more_phases
        if _are_all_modes(designs) and not is_too_long:
            found = self._search(cell, designs, start, more_phases, baselines, free_modes=True)
            if (placed := in_design(found, designs)) or more_phases > 0:
                return placed or found
        if start is not None:
            start = start_within(cell, designs, start)
        found = self._search(cell, designs, start, more_phases, baselines, free_modes=False)
        return in_design(found, designs) or found

    def _search(
        self,
        cell: Cell,
        designs: list[Design],
        start: fdbench.Solution | None,
        more_phases: int,
        baselines: Sequence[Design],
        free_modes: bool,
    ) -> fdbench.Solution:
        """With free modes it is faster, but it may end outside the designs."""
        problem = cell.problem
        network = problem.as_network()
        options = replace(
            self._options(),
            designs=[] if free_modes else [network_design(network, each) for each in designs],
            free_times=any(design.times is None for design in designs),
            free_order=False,
            phases=2 + more_phases,
        )
        searches = [options]
        for baseline in baselines if start is None else ():
            if any(_contains(design, baseline) for design in designs):
                searches.append(replace(options, designs=[network_design(network, baseline)]))
        if self.order == "free" and problem.ul_users > 1:
            searches.append(replace(options, free_order=True))
        given = None if start is None else fdbench.as_network_solution(problem, start)
        try:
            found = best_solution(network, searches, seed_of(self.rng), given)
        except NoFeasiblePoint as error:
            nearest = np.array(error.nearest_rates) * math.log(2)  # in nats
            if (nearest >= cell.floors).all(axis=1).any():  # the floors are not the cause
                raise
            raise fdbench.Infeasible(cell.shortfall(nearest), solver=error.solver) from None
        return fdbench.as_cell_solution(problem, found)


def _are_all_modes(designs: Sequence[Design]) -> bool:
    """Whether they have all modes, or the paper's eight, with free times or with equal ones."""
    names = sorted(map(str, designs))
    return (
        names in map(sorted, (ONE_PHASE, PAPERS_EIGHT, TWO_PHASES))
        and {design.times for design in designs} in ({None}, {(0.5, 0.5)})
        and all(design.features <= {"modes", "times"} for design in designs)
    )


def _contains(design: Design, part: Design) -> bool:
    """Whether a design has no limits but its modes, which are those of the part, or repeat them."""
    has_modes = design.modes[: len(part.modes)] == part.modes
    return design.features == {"modes"} and has_modes and set(design.modes) == set(part.modes)
