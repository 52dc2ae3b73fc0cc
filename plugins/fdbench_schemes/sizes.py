"""The sizes of the programs that the published schemes really solve."""

import fdbench
from fdbench_sca import EIGHT_MODES, Cell, Design, PaperStep, Step, start_point
from fdbench_schemes.bfs import count_cases
from fdbench_schemes.fdugft import GroupingStep


def _size(step: Step) -> tuple[int, int]:
    form = step.program.compile()
    return len(form.gains), form.linear + len(form.cone_sizes)


def program_sizes(problem: fdbench.Problem) -> dict[str, tuple[int, int, int]]:
    """Count the subproblems of the published schemes, and the sizes of their programs.

    Args:
        problem: The `Problem`.

    Returns:
        For each of `proposed`, `bfs`, `fdugft` and `fdcdqs`: the number of its subproblems, and the
        numbers of real variables and of constraints in its largest first step.
    """
    from fdbench_schemes.fdcdqs.relaxation import Relaxation

    cell = Cell(problem, robust=False)
    goal = cell.goal
    largest = max(_size(PaperStep(start_point(cell, Design(modes)), goal)) for modes in EIGHT_MODES)
    grouped = GroupingStep(start_point(cell, Design.named("01+01")), goal)
    relaxed = Relaxation(start_point(cell, Design.named("01")), goal).problem
    constraints = sum(
        len(c) if "Affine" in type(c).__name__ else 1 for c in relaxed.constraints.values()
    )
    return {
        "proposed": (len(EIGHT_MODES), *largest),
        "bfs": (count_cases(cell), *largest),
        "fdugft": (1, *_size(grouped)),
        "fdcdqs": (1, sum(variable.dim for variable in relaxed.variables.values()), constraints),
    }
