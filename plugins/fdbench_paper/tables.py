"""The tables of verdicts, and the paper's complexity table."""

from collections.abc import Mapping

from fdbench import Problem
from fdbench.report import Table
from fdbench_paper.claims import CLAIMS, Claim
from fdbench_paper.measurements import Measurements
from fdbench_schemes import program_sizes

HEADER = [
    "scenario",
    "claim",
    "verdict",
    "measured",
    "best form",
    "measured in best form",
    "remark",
]


def _cells(claim: Claim, scenario: str, found: Mapping[str, Measurements]) -> tuple[list[str], str]:
    """For the full table, and for the short one."""
    published, measured = claim.check(found)
    best = claim.check(found, best=True) if claim.about_designs else ("", "")
    short = f"{published} / {best[0]}" if claim.about_designs else published
    remarks = []
    if scenario in claim.fitted_in:
        short += " (fitted)"
        remarks.append("fitted: the scenario was made to agree, so this is no test")
    if {published, best[0]} == {"holds", "fails"}:
        remarks.append("the two forms disagree, so the optimisers decide this and not the designs")
    if not found.keys() >= set(claim.experiments):
        short = "not run"
    return [published, measured, *best, "; ".join(remarks)], short


def verdict_tables(studies: Mapping[str, Mapping[str, Measurements]]) -> tuple[Table, Table]:
    """In full and in short, from each scenario's experiments by name."""
    full = []
    short = [[f"{number}. {claim.text}"] for number, claim in enumerate(CLAIMS, 1)]
    for scenario, found in studies.items():
        for claim, line in zip(CLAIMS, short, strict=True):
            cells, verdict = _cells(claim, scenario, found)
            full.append([scenario, line[0], *cells])
            line.append(verdict)
    rule = "A verdict needs a 95% interval on one side of the claim; --draws gives more draws."
    return (
        Table("Verdicts", HEADER, full, [rule], text_columns=len(HEADER)),
        Table(
            "Verdicts; claims.csv has the measured values",
            ["claim", *studies],
            short,
            ["After a slash stands the verdict with every design in its best form."],
            text_columns=1 + len(studies),
        ),
    )


def complexity_table(problem: Problem) -> Table:
    """The paper's formulas, beside the sizes of the programs that fdbench solves."""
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
