"""The paper's complexity table, beside the sizes of the programs that fdbench solves."""

from fdbench import Problem
from fdbench.report import Table
from fdbench_schemes import program_sizes


def complexity_table(problem: Problem) -> Table:
    half = problem.halves[0]
    dl = problem.dl_users
    ul = problem.ul_users
    ours = 4 * half * dl + 2 * dl + 2 * ul + 2, 7 * dl + 6 * ul + 8
    formulas = "v = 4NK + 2K + 2L + 2, c = 7K + 6L + 8"
    printed = {
        "proposed": (formulas, 8, *ours),
        "bfs": (formulas, 16 * 4 ** (dl + ul), *ours),
        "fdugft": (
            "v = 2NK + 12K + 14L + 4, c = 15K + 16L + 6",
            1,
            2 * half * dl + 12 * dl + 14 * ul + 4,
            15 * dl + 16 * ul + 6,
        ),
        "fdcdqs": (
            "v = N²K + 2K + 3L, c = 6K + 7L + 1",
            1,
            half**2 * dl + 2 * dl + 3 * ul,
            6 * dl + 7 * ul + 1,
        ),
    }
    sizes = program_sizes(problem)
    rows = [
        [
            name,
            formula,
            *(f"{paper:,} / {real:,}" for paper, real in zip(numbers, sizes[name], strict=True)),
        ]
        for name, (formula, *numbers) in printed.items()
    ]
    return Table(
        f"Program sizes for N = {half}, K = {dl}, L = {ul}: the paper's formula / ours",
        ["scheme", "the paper's formulas", "subproblems", "variables v", "constraints c"],
        rows,
        [
            "The paper puts an iteration at O(c^2.5 v^2 + c^3.5) for each subproblem.",
            "Ours are real variables, where the paper counts a complex one once, and a cone or a "
            "matrix inequality is one constraint. For proposed and bfs it is the largest mode.",
        ],
        text_columns=2,
    )
