"""The tables of verdicts."""

from collections.abc import Mapping

from fdbench.report import Table
from fdbench_paper.claims import CLAIMS, Claim
from fdbench_paper.measurements import Measurements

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
