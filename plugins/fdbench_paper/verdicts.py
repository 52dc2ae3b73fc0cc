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


def _entries(claim: Claim, scenario: str, studies: Mapping[str, Measurements]) -> list[str]:
    published = claim.check(studies)
    best = claim.check(studies, best=True) if claim.about_designs else ("", "")
    remarks = []
    if scenario in claim.fitted_in:
        remarks.append("fitted: the scenario was made to agree, so this is no test")
    if {published[0], best[0]} == {"holds", "fails"}:
        remarks.append("the two forms disagree, so the optimisers decide this and not the designs")
    return [*published, *best, "; ".join(remarks)]


def verdict_tables(studies: Mapping[str, Mapping[str, Measurements]]) -> tuple[Table, Table]:
    """In full and in short, from each scenario's experiments by name."""
    full, short = [], [[f"{number}. {claim.text}"] for number, claim in enumerate(CLAIMS, 1)]
    for scenario, found in studies.items():
        for claim, line in zip(CLAIMS, short, strict=True):
            published, measured, best, *_ = entries = _entries(claim, scenario, found)
            full.append([scenario, line[0], *entries])
            fitted = " (fitted)" * (scenario in claim.fitted_in)
            both = published + f" / {best}" * bool(best) + fitted
            line.append("not run" if measured.startswith("not run") else both)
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
