"""The baseline: a fixed share of the power for sensing, and the rest for the users."""

import contextlib
import dataclasses
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

import fdbench
from fdbench_conic import check_solver_name
from fdbench_sca import EXACT_ESTIMATES, warm_up_problem
from fdbench_sensing.beams import sensing_beams
from fdbench_sensing.system import WithTargets, needs_sensing


class PowerSplit(fdbench.Scheme):
    """A fixed share of the power goes to the targets, in directions that reach no DL user."""

    name = "sensing-split"
    problem_types = (WithTargets,)
    share: Annotated[
        float,
        Field(
            gt=0,
            lt=1,
            title="Share of the power for sensing",
            description="the share of the base station's power that goes to sensing",
        ),
    ] = 0.5
    robust: Annotated[bool, Field(description="whether to design for the estimation errors")] = (
        False
    )
    solver: Annotated[
        str,
        AfterValidator(check_solver_name),
        Field(description="the solver of each step: cvxopt, native, clarabel, picos or picos.NAME"),
    ] = "cvxopt"

    def warm_up(self) -> None:
        fdbench.solve("hd", warm_up_problem(), solver=self.solver)

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        """The users' part is that of `proposed`, or of `hd` where that does better in the end."""
        if not self.robust:
            problem = problem.replace(**EXACT_ESTIMATES)
        if not (isinstance(problem, WithTargets) and needs_sensing(problem)):
            whole: fdbench.Solution = fdbench.solve("robust", problem, solver=self.solver)
            return whole
        rest = problem.replace(p_bs_dbm=problem.p_bs_dbm + 10 * np.log10(1 - self.share))
        solutions = []
        for scheme in "robust", "hd:robust=true":
            with contextlib.suppress(fdbench.Infeasible):
                solutions.append(
                    self._with_sensing(problem, fdbench.solve(scheme, rest, solver=self.solver))
                )
        judged = [(fdbench.judge(problem, solution), solution) for solution in solutions]
        valid = [(verdict, solution) for verdict, solution in judged if verdict.valid]
        if not valid:
            reason = judged[0][0].violations[0] if judged else "the rest does not meet the floors"
            raise fdbench.Infeasible(f"with a share of {self.share:g} for sensing, {reason}")
        figure = "min_rate" if problem.objective == "max-min" else "weighted_sum_rate"
        _, best = max(valid, key=lambda pair: getattr(pair[0], figure))
        iterations = sum(solution.iterations or 0 for solution in solutions)
        return dataclasses.replace(best, iterations=iterations)

    def _with_sensing(self, problem: WithTargets, solution: fdbench.Solution) -> fdbench.Solution:
        """The sensing beams ride on the users' streams, each in phase with what it is added to."""
        from scipy.linalg import null_space

        w = solution.w.copy()
        for phase, sending in enumerate(problem.transmitting(solution.modes)):
            channels = problem.h_dl[sending].conj().T
            if channels.size and (basis := null_space(channels)).size:
                steering = problem.steering[:, sending]
                beams = basis @ sensing_beams(steering @ basis, problem.dl_users)
                overlaps = ((steering @ beams).conj() * (steering @ w[phase, sending])).sum(axis=0)
                amplitude = np.sqrt(self.share * problem.bs_power_limit)
                w[phase, sending] += beams * np.exp(1j * np.angle(overlaps)) * amplitude
        return fdbench.clip_to_limits(problem, dataclasses.replace(solution, w=w, trace=()))
