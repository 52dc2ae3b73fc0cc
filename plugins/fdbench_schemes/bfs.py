"""The brute-force search over modes and user assignments (the paper's BFS-IV)."""

import itertools
import math
from typing import Annotated

import numpy as np
from pydantic import Field

import fdbench
from fdbench_sca import EIGHT_MODES, PAPER_BIBTEX, Cell, Design, EngineScheme


class BruteForce(EngineScheme):
    """Every mode and every assignment of users to phases, for tiny cells.

    The scheme `bfs`. It runs the optimiser of `proposed` for each case.
    """

    name = "bfs"
    bibtex = PAPER_BIBTEX
    max_cases: Annotated[
        int,
        Field(
            ge=1,
            description="the most cases of modes and assignments; a cell with more is unsupported",
        ),
    ] = 1000

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        cell = Cell(problem, self.robust)
        if (count := count_cases(cell)) > self.max_cases:
            raise fdbench.Unsupported(
                f"this cell has {count:.4g} cases of modes and assignments, "
                f"and max_cases is {self.max_cases}"
            )
        return [
            Design(modes, served=np.array(assignment).T)
            for modes in EIGHT_MODES
            for assignment in itertools.product(*_choices(cell, modes))
        ]


def count_cases(cell: Cell) -> int:
    return sum(math.prod(map(len, _choices(cell, modes))) for modes in EIGHT_MODES)


def _choices(cell: Cell, modes: tuple[tuple[int, int], ...]) -> list[list[tuple[bool, ...]]]:
    """Per user, the sets of phases that could serve it. The empty set only if that can win."""
    reachable = np.array([cell.reachable(mode) for mode in modes]).T
    return [
        [
            phases
            for phases in itertools.product(*[(True, False) if can else (False,) for can in reach])
            if any(phases) or not (needed and reach.any())
        ]
        for reach, needed in zip(reachable, cell.needs_rate, strict=True)
    ]
