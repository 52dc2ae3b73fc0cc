"""The sizes of the programs that the published schemes really solve."""

import fdbench
from fdbench_sca.cell import Cell
from fdbench_sca.design import EIGHT_MODES, FIXED_HALVES, Design
from fdbench_sca.goals import objective_goal
from fdbench_sca.paper_step import PaperStep
from fdbench_sca.start import start_point
from fdbench_sca.step import Step
from fdbench_schemes.bfs import count_cases
from fdbench_schemes.fdcdqs.relaxation import Relaxation
from fdbench_schemes.fdugft import GroupingStep


def _size(step: Step) -> tuple[int, int]:
    form = step.program.compile()
    return len(form.gains), form.linear + len(form.cone_sizes)


def program_sizes(problem: fdbench.Problem) -> dict[str, tuple[int, int, int]]:
    """Per scheme: subproblems, and the real variables and constraints of its largest first step."""
    cell = Cell(problem, robust=False)
    goal = objective_goal(cell)
    largest = max(_size(PaperStep(start_point(cell, Design(modes)), goal)) for modes in EIGHT_MODES)
    grouped = GroupingStep(start_point(cell, Design((FIXED_HALVES,) * 2)), goal)
    relaxed = Relaxation(start_point(cell, Design((FIXED_HALVES,))), goal).problem
    constraints = sum(
        len(c) if "Affine" in type(c).__name__ else 1 for c in relaxed.constraints.values()
    )
    return {
        "proposed": (len(EIGHT_MODES), *largest),
        "bfs": (count_cases(cell), *largest),
        "fdugft": (1, *_size(grouped)),
        "fdcdqs": (1, sum(variable.dim for variable in relaxed.variables.values()), constraints),
    }
