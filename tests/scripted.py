"""Studies whose every value is given, for tests of the report."""

import numpy as np

import fdbench
from misfits import Quick


class Power(fdbench.Objective):
    """The mean over the UL users of the power that a scheme chose, so a test can set it."""

    name = "chosen-power"
    label = "power"
    unit = "W"
    maximise = False

    def value(self, problem, solution, verdict):
        return float(solution.p_ul[0].mean())


class Score(Power):
    name = "chosen-score"
    label = "score"
    maximise = True
    worst_value = 0.0


class Scripted(Quick):
    """Its value at each point and draw is given, and None fails."""

    name = "scripted"
    designed_for = ("chosen-power", "chosen-score")
    values: tuple[tuple[float | None, ...], ...]

    def solve(self, problem):
        value = self.values[round(problem.p_bs_dbm) - 10][self.draw]
        if value is None:
            raise fdbench.Infeasible("as scripted")
        solution = super().solve(problem)
        p_ul = np.outer([value, 0], [1, 1])
        return fdbench.Solution(tau=solution.tau, modes=solution.modes, w=solution.w, p_ul=p_ul)


def scripted(objective=Score, store=None, **schemes):
    first = next(iter(schemes.values()))
    small = {"antennas": 4, "ul_users": 2, "dl_users": 2, "rate_floor": 0, "p_ul_dbm": 50}
    return fdbench.compare(
        {label: Scripted(values=values) for label, values in schemes.items()},
        set=small | {"p_bs_dbm": 10},
        sweep={"p_bs_dbm": range(10, 10 + len(first))} if len(first) > 1 else None,
        draws=len(first[0]),
        objective=objective,
        store=store,
        debug=True,
    )
