"""The baseline: a fixed share of the power for sensing, and the rest for the users."""

import contextlib
import dataclasses
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_channels import SmallCell
from fdbench_conic import check_solver_name
from fdbench_sensing.beams import sensing_beams
from fdbench_sensing.system import Array, WithTargets, needs_sensing


class PowerSplit(fdbench.Scheme):
    """A fixed share of the power goes to the targets, where no DL user hears it."""

    name = "sensing-split"
    problem_types = (WithTargets,)
    share: Annotated[
        float, Field(gt=0, lt=1, title="Share of the power for sensing", description="for sensing")
    ] = 0.5
    robust: Annotated[bool, Field(description="design for the estimation errors")] = False
    solver: Annotated[
        str, AfterValidator(check_solver_name), Field(description="as for proposed")
    ] = "cvxopt"

    def warm_up(self) -> None:
        problem = SmallCell(antennas=2, ul_users=1, dl_users=1).draw(0, 0)
        fdbench.solve("hd", problem, solver=self.solver)

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        """The users' part is that of `proposed`, or of `hd` where that does better in the end."""
        if not self.robust:
            problem = problem.replace(err_ul=0.0, err_dl=0.0, err_cci=0.0)
        if not (isinstance(problem, WithTargets) and needs_sensing(problem)):
            return fdbench.solve("robust", problem, solver=self.solver)
        rest = problem.replace(p_bs_dbm=problem.p_bs_dbm + 10 * np.log10(1 - self.share))
        solutions = []
        for scheme in "robust", "hd:robust=true":
            with contextlib.suppress(fdbench.Infeasible):
                solutions.append(
                    self._with_sensing(problem, fdbench.solve(scheme, rest, solver=self.solver))
                )
        judged = [(fdbench.judge(problem, solution), solution) for solution in solutions]
        values = [
            (
                verdict.min_rate if problem.objective == "max-min" else verdict.weighted_sum_rate,
                solution,
            )
            for verdict, solution in judged
            if verdict.valid
        ]
        if not values:
            reason = judged[0][0].violations[0] if judged else "the rest does not meet the floors"
            raise fdbench.Infeasible(f"with a share of {self.share:g} for sensing, {reason}")
        iterations = sum(solution.iterations or 0 for solution in solutions)
        return dataclasses.replace(max(values, key=lambda pair: pair[0])[1], iterations=iterations)

    def _with_sensing(self, problem: WithTargets, solution: fdbench.Solution) -> fdbench.Solution:
        """The sensing beams ride on the users' streams, each in phase with what it is added to."""
        w = solution.w.copy()
        for phase, mode in enumerate(solution.modes):
            sending = problem.transmitting(mode)
            unheard = _null_space(problem.h_dl[sending].conj().T)
            if unheard.size and problem.dl_users:
                steering = problem.steering[:, sending]
                beams = unheard @ sensing_beams(steering @ unheard, problem.dl_users)
                overlaps = ((steering @ beams).conj() * (steering @ w[phase, sending])).sum(axis=0)
                amplitude = np.sqrt(self.share * problem.bs_power_limit)
                w[phase, sending] += beams * np.exp(1j * np.angle(overlaps)) * amplitude
        return fdbench.clip_to_limits(problem, dataclasses.replace(solution, w=w, trace=()))


def _null_space(rows: Array) -> Array:
    if not rows.size:
        return np.eye(rows.shape[1])
    basis: Array = np.linalg.svd(rows)[2][np.linalg.matrix_rank(rows) :].conj().T
    return basis
