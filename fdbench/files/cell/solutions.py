"""What a file of a cell's solutions holds."""

from typing import Any

import numpy as np

from fdbench.files.solution_layout import PhaseVariable, SolutionTable
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import Solution
from fdbench.model.errors import InputError


def solution_table(problem: Problem) -> SolutionTable:
    first, second = problem.halves
    users = (problem.ul_users,)

    def solution(w: Any, modes: Any, **others: Any) -> Solution:
        """Where the halves are fixed, the beams may cover the transmitting one alone."""
        if w.shape[1] < problem.antennas:
            if (modes != (0, 1)).any():
                raise InputError(
                    f"w covers {second} antennas, but must be J x {problem.antennas} x "
                    f"{problem.dl_users} unless every mode is (0, 1)"
                )
            w = np.pad(w, ((0, 0), (first, 0), (0, 0)))
        return Solution(w=w, modes=modes, **others)

    arrays = {
        "modes": PhaseVariable((2,), may_serve_draws=True),
        "w": PhaseVariable((problem.antennas, problem.dl_users), (second, problem.dl_users)),
        "p_ul": PhaseVariable(users),
        "sic_order": PhaseVariable(
            users, is_optional=True, may_serve_draws=True, may_serve_phases=True, is_order=True
        ),
    }
    return SolutionTable(arrays, solution, texts=("receiver",))
