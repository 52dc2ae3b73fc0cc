"""Between a cell's solutions and those of its network. Both must be well formed."""

import numpy as np

from fdbench.model.arrays import Complexes, power
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import Receiver, Solution
from fdbench.model.network.limits import other_violations, usable_entries
from fdbench.model.network.problem import Network
from fdbench.model.network.solution import NetworkSolution, allowed_cancellations, cancellations
from fdbench.model.solution import report_of


def to_network(problem: Problem, solution: Solution) -> NetworkSolution:
    phases = len(solution.tau)
    antennas = problem.antennas
    ul = np.arange(problem.ul_users)
    links = problem.ul_users + problem.dl_users
    precoders = np.zeros((phases, 1, antennas + links, links), complex)
    precoders[:, 0, antennas + ul, ul] = np.sqrt(solution.p_ul)
    precoders[:, 0, :antennas, len(ul) :] = solution.w
    users_modes = np.tile(np.arange(links) < len(ul), (phases, 1))
    order = np.tile(np.arange(links), (phases, 1))
    if solution.sic_order is not None:
        order[:, : len(ul)] = solution.sic_order
    return NetworkSolution(
        solution.tau,
        np.hstack([solution.modes, users_modes]),
        precoders,
        u=_zero_forcing_combiners(problem, solution, precoders.shape)
        if solution.receiver == "zf"
        else None,
        order=order,
        cancels=None if solution.receiver == "mmse-sic" else np.zeros((links, links)),
        extras=solution.extras,
        **report_of(solution),
    )


def _zero_forcing_combiners(
    problem: Problem, solution: Solution, shape: tuple[int, ...]
) -> Complexes:
    combiners = np.zeros(shape, complex)
    for phase, mode in enumerate(solution.modes):
        rows_and_users = np.ix_(~problem.transmitting(mode), solution.p_ul[phase] > 0)
        combiners[phase, 0][rows_and_users] = np.linalg.pinv(problem.h_ul[rows_and_users]).conj().T
    return combiners


def from_network(
    problem: Problem, network: Network, solution: NetworkSolution
) -> tuple[Solution, bool]:
    """The cell's solution that sends the same, and whether it is exact.

    It is not if it cannot say how this one receives, or would hide a rule that this one breaks.
    """
    antennas = problem.antennas
    ul = np.arange(problem.ul_users)
    has_combiners = solution.u is not None and solution.u[:, :, :antennas, : len(ul)].any()
    is_stray = np.where(usable_entries(network, solution.modes), 0, solution.w).any()
    is_exact = not (has_combiners or is_stray or any(other_violations(network, solution)))
    receiver: Receiver = "mmse-sic"
    phases = range(len(solution.tau))
    if solution.cancels is not None:
        used = np.array([cancellations(network, solution, phase) for phase in phases])
        allowed = [allowed_cancellations(network, solution, phase) for phase in phases]
        if not np.array_equal(used, allowed):
            if used.any():
                is_exact = False
            else:
                receiver = "mmse"
    order = solution.order
    own = Solution(
        solution.tau,
        solution.modes[:, :2],
        solution.w[:, 0, :antennas, len(ul) :],
        power(solution.w[:, 0, antennas + ul, ul]),
        receiver,
        sic_order=None
        if order is None or not len(ul)
        else order[order < len(ul)].reshape(-1, len(ul)),
        extras=solution.extras,
        **report_of(solution),
    )
    return own, is_exact
