"""`refined`: fdbench's own scheme for the problem of the paper. It is not from the paper."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_sca import EIGHT_MODES, Cell, Design, assign_users
from fdbench_schemes.options import Robust


def _check_modes(text: str) -> str:
    if text != "all":
        for name in text.split("/"):
            Design.named(name)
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
        names = (
            map(fdbench.mode_name, EIGHT_MODES) if self.modes == "all" else self.modes.split("/")
        )
        return [Design.named(name, self.times == "equal") for name in names]

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        from fdbench_schemes.refined.search import Search

        cell = Cell(problem, self.robust)
        goal, search = cell.goal, Search(cell, self._designs(), self.effort, self.rng)
        finalists = search.run()
        feasible = [finalist for finalist in finalists if goal.allows(finalist.point.rates)]
        if not feasible:
            message = cell.shortfall(finalist.point.rates for finalist in finalists)
            raise fdbench.Infeasible(message, solver="newton")
        best = max(feasible, key=lambda finalist: goal.value(finalist.point.rates))
        return assign_users(best.point).solution(
            iterations=search.steps,
            converged=best.converged,
            trace=[value / math.log(2) for value in best.history],
            solver="newton",
        )
