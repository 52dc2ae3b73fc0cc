"""Between a cell and its network, in which the base station and the UL's links come first."""

import numpy as np

import fdbench
from fdbench_refined import NormalisedChannels, power
from fdbench_sca import Point
from fdbench_schemes.wmmse.phase import Phase
from fdbench_schemes.wmmse.receivers import Iterate


def network_iterate(channels: NormalisedChannels, point: Point) -> Iterate:
    """From a point of the SCA engine, which has the same units. The order is the paper's."""
    if len(point.times) != 1:
        raise fdbench.Unsupported(f"it has one phase, and the design has {len(point.times)}")
    cell = point.cell.problem
    (halves,) = point.design.modes
    links = np.arange(cell.ul_users + cell.dl_users)
    ul = links[: cell.ul_users]
    precoders = np.zeros((1, cell.antennas + len(links), len(links)), complex)
    precoders[0, cell.antennas + ul, ul] = point.amplitudes[0]
    precoders[0, np.flatnonzero(cell.transmitting(halves)), len(ul) :] = point.beams[0]
    mode = np.concatenate([halves, links < len(ul)]).astype(bool)
    return Iterate(Phase(channels, mode, links), precoders)


def cell_solution(cell: fdbench.Problem, solution: fdbench.NetworkSolution) -> fdbench.Solution:
    ul = np.arange(cell.ul_users)
    return fdbench.Solution(
        solution.tau,
        solution.modes[:, :2],
        solution.w[:, 0, : cell.antennas, len(ul) :],
        power(solution.w[:, 0, cell.antennas + ul, ul]),
        iterations=solution.iterations,
        feasibility_iterations=solution.feasibility_iterations,
        converged=solution.converged,
        trace=solution.trace,
        feasibility_trace=solution.feasibility_trace,
        solver=solution.solver,
        message=solution.message,
    )
