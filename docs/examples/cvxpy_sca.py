"""A starter: successive convex approximation (SCA) in CVXPY, in full duplex with fixed halves.

fdbench compare --plugin cvxpy_sca.py --schemes cvxpy-sca,fdcdqs,hd
"""

import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

import fdbench

warnings.filterwarnings("ignore", "Solution may be inaccurate")  # each step is checked below
Point = tuple[np.ndarray, np.ndarray]  # the beams of half 2, and the square roots of the UL powers


def channels(cell: fdbench.Problem, point: Point) -> tuple[np.ndarray, np.ndarray]:
    """From the beams and from the UL users to each user's receiver, UL users first."""
    beams, amplitudes = point
    h_ul, h_dl = cell.h_ul[: cell.halves[0]], cell.h_dl[cell.halves[0] :]
    receivers = []
    for user in range(cell.ul_users):  # MMSE-SIC; unlike inv, pinv is accurate under strong SI
        heard = np.hstack([(h_ul * amplitudes)[:, user:], cell.g_si @ beams, np.eye(len(h_ul))])
        receiver = np.linalg.pinv(heard)[0]
        receivers.append(receiver / np.linalg.norm(receiver))  # so that its noise is 1
    from_beams = np.vstack([receivers @ cell.g_si, h_dl.conj().T])
    from_ul = np.vstack([np.triu(receivers @ h_ul), cell.g_cci.T])  # SIC removes earlier users
    return from_beams, from_ul


def rate_bounds(cell: fdbench.Problem, point: Point, beams: Any, amplitudes: Any) -> cp.Expression:
    """Lower bounds in bit/s/Hz, concave in the beams and amplitudes, and exact at `point`.

    The SINR is z = |s|²/I, and ₀ marks the values at `point`, whose UL receivers are kept. Then
        ln(1 + z) ≥ ln(1 + z₀) + ln(z/z₀) z₀/(1 + z₀),
        ln(z/z₀) ≥ 3 − 2/Re(s/s₀) − I/I₀   where Re(s/s₀) > 0, which `inv_pos` imposes.
    These ratios are near 1 at any SNR, which suits a solver.
    """
    from_beams, from_ul = channels(cell, point)
    old = np.hstack([from_ul * point[1], from_beams @ point[0]])  # receivers × streams
    new = cp.hstack([from_ul @ cp.diag(amplitudes), from_beams @ beams])
    others = 1 - np.eye(len(old))
    interference = 1 + (others * abs(old) ** 2).sum(axis=1)  # with the noise
    sinr = abs(old.diagonal()) ** 2 / interference
    leakage = cp.multiply(others / np.sqrt(interference[:, None]), new)
    interference_ratio = 1 / interference + cp.sum(cp.abs(leakage) ** 2, axis=1)
    log_ratio = 3 - 2 * cp.inv_pos(cp.real(cp.diag(new) / old.diagonal())) - interference_ratio
    return (np.log1p(sinr) + cp.multiply(sinr / (1 + sinr), log_ratio)) / np.log(2)


class CvxpySca(fdbench.Scheme):
    """SCA in CVXPY: half 1 receives and half 2 transmits, in one phase."""

    name = "cvxpy-sca"
    solver: str = "CLARABEL"  # any of CVXPY's solvers that takes second-order cones
    tolerance: float = 1e-3  # stop when a step gains fewer nats
    max_iterations: int = 200

    def solve(self, problem: fdbench.Problem) -> fdbench.Solution:
        cell = problem.normalised()  # every noise and power limit is now 1
        has_errors = cell.err_ul.any() or cell.err_dl.any() or cell.err_cci.any()
        if has_errors or cell.impairments.distorts or cell.digital_db or not cell.g_cci.size:
            raise fdbench.Unsupported("it needs UL and DL users, exact channels and ideal hardware")
        h_dl = cell.h_dl[cell.halves[0] :]
        beams = h_dl @ np.linalg.inv(h_dl.conj().T @ h_dl + cell.dl_users * np.eye(cell.dl_users))
        point = beams / np.linalg.norm(beams), np.ones(cell.ul_users)  # regularised zero-forcing

        point, margins, _ = self.ascend(cell, point, lambda r: cp.min(r - cell.floors), search=True)
        if margins[-1] < 0:
            raise fdbench.Infeasible(f"a user stays {-margins[-1]:.3g} bit/s/Hz under its floor")
        shares = np.repeat([1, cell.eta], [cell.ul_users, cell.dl_users])
        goals = {
            "sum-rate": lambda rates: cp.sum(cp.multiply(cell.rate_weights, rates)),
            "max-min": lambda rates: cp.min(rates / shares),
        }
        (beams, amplitudes), trace, converged = self.ascend(cell, point, goals[cell.objective])

        solution = fdbench.Solution(
            tau=[1.0],
            modes=[[0, 1]],
            w=[np.pad(beams, [(cell.halves[0], 0), (0, 0)])],  # half 1 sends nothing
            p_ul=[amplitudes**2],
            iterations=len(trace) - 1,
            feasibility_iterations=len(margins) - 1,
            trace=trace,
            converged=converged,
            solver=self.solver,
        )
        return problem.denormalised(solution)

    def ascend(
        self, cell: fdbench.Problem, point: Point, goal: Callable[..., Any], search: bool = False
    ) -> tuple[Point, list[float], bool]:
        """Raise `goal(rates)`, and give the last point, the trace and whether it converged.

        The `search` for a feasible point need not keep the floors, and ends once `goal` reaches 0.
        """
        floored = np.flatnonzero(cell.floors * (not search))
        trace = [goal(rate_bounds(cell, point, *point)).value]
        while len(trace) <= self.max_iterations and not (search and trace[-1] >= 0):
            # Each variable is scaled by its present size, since a user's power may fade to 0.
            sizes = np.linalg.norm(point[0], axis=0)
            beams = cp.Variable(point[0].shape, complex=True) @ np.diag(sizes)
            amplitudes = cp.multiply(cp.Variable(cell.ul_users), point[1])
            bounds = rate_bounds(cell, point, beams, amplitudes)
            limits = [cp.norm(beams, "fro") <= 1, amplitudes <= 1]
            if floored.size:
                limits.append(bounds[floored] >= cell.floors[floored])
            cp.Problem(cp.Maximize(goal(bounds)), limits).solve(solver=self.solver)
            if beams.value is None:
                break
            # A solver is inexact, so clip its step to the limits and check it on the true rates.
            step = beams.value / max(1, np.linalg.norm(beams.value)), amplitudes.value.clip(max=1)
            rates = rate_bounds(cell, step, *step).value
            gain = (goal(rates).value - trace[-1]) * np.log(2)
            if gain < -self.tolerance or (rates < cell.floors - 1e-5)[floored].any():
                break
            if gain > 0:
                point = step
                trace.append(goal(rates).value)
            if gain < self.tolerance:
                return point, trace, True
        return point, trace, False


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [CvxpySca]
