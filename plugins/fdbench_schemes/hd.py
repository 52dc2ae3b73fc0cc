"""The half-duplex baseline."""

from collections.abc import Container
from typing import Any

import fdbench
from fdbench_refined import SearchOptions, best_solution
from fdbench_sca import Design
from fdbench_schemes.best_form import PUBLISHED_OPTIONS, WithBestForm
from fdbench_schemes.options import Form, refuse_options
from fdbench_schemes.refined import OBJECTIVES, seed_of, with_formula


class HalfDuplex(WithBestForm):
    """Half duplex: the full array, half of the block each for UL and DL.

    The scheme `hd`. On a network, it chooses the two lengths and each phase's modes, by the
    optimiser of `refined`.
    """

    name = "hd"
    problem_types = (fdbench.Problem, fdbench.Network)
    keeps_power_rules = True
    form: Form = "published"

    @property
    def unused_fields(self) -> tuple[str, ...]:
        """No phase has both directions."""
        between = "si_db", "g_si", "g_si_reverse", "digital_db", "g_cci", "err_cci"
        return *super().unused_fields, *between

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        return [Design.named("00+11", equal_times=True)]

    def objectives_for(self, problem: Any) -> Container[str]:
        if isinstance(problem, fdbench.Network):
            return with_formula(problem, OBJECTIVES)
        return super().objectives_for(problem)

    def solve(self, problem: Any) -> Any:
        if isinstance(problem, fdbench.Network):
            return self._separate(problem, None)
        return super().solve(problem)

    def solve_from(self, problem: Any, start: Any) -> Any:
        if isinstance(problem, fdbench.Network):
            return self._separate(problem, start)
        return super().solve_from(problem, start)

    def _separate(
        self, network: fdbench.Network, start: fdbench.NetworkSolution | None
    ) -> fdbench.NetworkSolution:
        """A network has only the best form, with free lengths and modes."""
        refuse_options(self, PUBLISHED_OPTIONS, "on a network")
        options = SearchOptions(robust=self.robust, half_duplex=True)
        return best_solution(network, [options], seed_of(self.rng), start)
