"""A scheme in plain PICOS."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import fdbench


class Balanced(fdbench.Scheme):
    """Half duplex, with DL beams that give every user the same SINR."""

    name = "example"
    bisections: Annotated[int, Field(ge=1, description="on the common SINR")] = 14

    def warm_up(self) -> None:
        # Importing PICOS here, and not at the top, keeps `fdbench list` quick.
        import picos  # noqa: F401

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        w = np.zeros((2, problem.antennas, problem.dl_users), dtype=complex)
        if problem.dl_users:
            # Solvers do best where the noise and the power limit are 1.
            channels = problem.h_dl * np.sqrt(problem.bs_power_limit / problem.noise_dl)
            w[1] = self._balance(channels) * np.sqrt(problem.bs_power_limit)
        p_ul = np.outer([1, 0], problem.ul_power_limits)

        candidates = []
        for ul_share in np.arange(101) / 100:
            solution = fdbench.Solution(
                tau=[ul_share, 1 - ul_share],
                modes=[[0, 0], [1, 1]],
                w=w,
                p_ul=p_ul,
                iterations=self.bisections,
                solver="picos",
            )
            verdict = fdbench.judge(problem, solution)
            rate = verdict.min_rate if problem.objective == "max-min" else verdict.weighted_sum_rate
            if verdict.valid:
                candidates.append((rate, solution))
        if not candidates:
            raise fdbench.Infeasible("no split of time meets the floors")
        return max(candidates, key=lambda candidate: candidate[0])[1]

    def _balance(self, channels: Any) -> Any:
        """Bisect on the rate that every user gets."""
        beams = channels / np.linalg.norm(channels)
        low = 0.0
        high = np.log1p(np.linalg.norm(channels, axis=0).min() ** 2)
        for _ in range(self.bisections):
            rate = (low + high) / 2
            found = _least_power_beams(channels, float(np.expm1(rate)))
            if found is not None and np.linalg.norm(found) <= 1:
                low = rate
                beams = found / np.linalg.norm(found)
            else:
                high = rate
        return beams


def _least_power_beams(channels: Any, sinr: float) -> Any:
    """Minimise ‖W‖, with ‖(h_kᴴ w_i for i ≠ k, 1)‖ ≤ Re h_kᴴ w_k / √sinr. None if it fails."""
    import picos

    beams = picos.ComplexVariable("W", channels.shape)
    received = picos.Constant(channels.conj().T) * beams
    program = picos.Problem()
    program.minimize = abs(beams)
    for user, others in enumerate(1 - np.eye(channels.shape[1])):
        interference_plus_noise = (received[user, :].T ^ picos.Constant(others)) // 1
        program.add_constraint(
            abs(interference_plus_noise) <= received[user, user].real / sinr**0.5
        )
    try:
        program.solve(solver="cvxopt", max_iterations=100, duals=False)
    except (picos.SolutionFailure, ArithmeticError, ValueError):
        return None
    return np.array(beams.value).reshape(channels.shape)
