"""The checked ways between a cell's solutions and those of its network."""

from dataclasses import replace

import numpy as np

from fdbench.model.cell import CELL
from fdbench.model.cell.network_solutions import from_network, to_network
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import Solution
from fdbench.model.errors import InputError
from fdbench.model.network.solution import NetworkSolution, with_checked_arrays


def as_network_solution(problem: Problem, solution: Solution) -> NetworkSolution:
    """Give a cell's solution as one of `problem.as_network()`, with the same rates.

    Args:
        problem: The `Problem`.
        solution: Its `Solution`.
    """
    return to_network(problem, CELL.with_checked_arrays(problem, solution))


def as_cell_solution(problem: Problem, solution: NetworkSolution) -> Solution:
    """Give a solution of `problem.as_network()` as the cell's, with the same rates.

    Args:
        problem: The `Problem`.
        solution: A `NetworkSolution` of its network.

    Raises:
        InputError: If a `Solution` cannot say the same, as with combiners of your own.
    """
    network = problem.as_network()
    own, is_exact = from_network(problem, network, with_checked_arrays(network, solution))
    if not is_exact:
        raise InputError("this solution breaks a rule, or receives in a way that a cell's cannot")
    is_usual = own.sic_order is not None and (own.sic_order == np.arange(problem.ul_users)).all()
    return replace(own, sic_order=None) if is_usual else own
