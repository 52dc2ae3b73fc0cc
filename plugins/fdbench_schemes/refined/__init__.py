"""`refined`: fdbench's own scheme for the problem of the paper. It is not from the paper."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_sca.cell import BITS_PER_NAT, Cell, Mode
from fdbench_sca.design import EIGHT_MODES, Design
from fdbench_sca.goals import objective_goal
from fdbench_sca.loop import assign_users
from fdbench_sca.scheme import Robust, shortfall


def _check_modes(text: str) -> str:
    if text != "all" and not re.fullmatch(r"[01]{2}([+/][01]{2})*", text):
        raise ValueError("write phases as in 01+01, with / between alternatives; 1 transmits")
    return text


class Refined(fdbench.Scheme):
    """Newton's method on the exact rates, from many starts. Not from the paper."""

    name = "refined"
    robust: Robust = False
    effort: Annotated[float, Field(ge=0, le=1000, description="scales starts and moves")] = 1.0
    modes: Annotated[
        str, AfterValidator(_check_modes), Field(description="all, or such as 01+01 or 01/10")
    ] = "all"
    times: Annotated[Literal["free", "equal"], Field(description="the phase lengths")] = "free"

    def warm_up(self) -> None:
        one = np.full((2, 1), 1e-5)
        Refined(effort=0, modes="01").solve(
            fdbench.Problem(h_ul=one + 0j, h_dl=one + 0j, g_cci=0j * one[:1], g_si=0j * one[:1])
        )

    def _designs(self) -> list[Design]:
        choices: Sequence[tuple[Mode, ...]] = EIGHT_MODES
        if self.modes != "all":
            choices = [
                tuple((int(phase[0]), int(phase[1])) for phase in choice.split("+"))
                for choice in self.modes.split("/")
            ]
        equal = self.times == "equal"
        return [
            Design(modes, (1 / len(modes),) * len(modes) if equal else None) for modes in choices
        ]

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        from fdbench_schemes.refined.search import Search

        cell = Cell(problem, self.robust)
        goal, search = objective_goal(cell), Search(cell, self._designs(), self.effort, self.rng)
        finalists = search.run()
        feasible = [finalist for finalist in finalists if goal.allows(finalist.point.rates)]
        if not feasible:
            message = shortfall([finalist.point for finalist in finalists])
            raise fdbench.Infeasible(message, solver="newton")
        best = max(feasible, key=lambda finalist: goal.value(finalist.point.rates))
        return assign_users(best.point).solution(
            iterations=search.steps,
            converged=best.converged,
            trace=[value * BITS_PER_NAT for value in best.history],
            solver="newton",
        )
