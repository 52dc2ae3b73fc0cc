"""Run the experiments, and write the report and the verdicts."""

import contextlib
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fdbench.api.registry import Registry
from fdbench.files.studies import read_study
from fdbench.model.errors import InputError
from fdbench.paper.claims import CLAIMS
from fdbench.paper.complexity import complexity_table
from fdbench.paper.experiments import EXPERIMENTS, SCENARIOS, Experiment
from fdbench.report.page import Report, Section
from fdbench.report.stored import StoredStudy
from fdbench.report.table import Table
from fdbench.run.draws import Source, open_draws
from fdbench.run.study import Study
from fdbench.run.study_files import study_from

log = logging.getLogger("fdbench")

STORE_NAME = "trials.sqlite"


def _study(experiment: Experiment, scenario: str, flags: Mapping[str, Any]) -> Study:
    file = read_study(experiment.path)
    changes = {name: value for name, value in flags.items() if value is not None}
    if experiment.few_draws and "draws" in changes:
        changes["draws"] = min(changes["draws"], file.draws or 1)
    changes |= {"scenario": scenario, "title": f"{file.title} ({scenario})"}
    return study_from(file.model_copy(update=changes), experiment.path.parent)


def reproduce(
    folder: Path,
    names: Sequence[str],
    scenarios: Sequence[str],
    flags: Mapping[str, Any],
    run: Callable[[Study], StoredStudy],
) -> tuple[Path, Table, bool]:
    """The page, the verdicts in short, and whether any trial was an error or a timeout."""
    for kind, asked, known in (
        ("experiment", names, EXPERIMENTS),
        ("scenario", scenarios, SCENARIOS),
    ):
        for name in asked:
            if name not in known:
                raise InputError.unknown(kind, name, known)
    plan = {(s, name): _study(EXPERIMENTS[name], s, flags) for s in scenarios for name in names}
    report, rows = Report(folder), []
    with contextlib.ExitStack() as stores:
        studies: dict[str, dict[str, StoredStudy]] = {scenario: {} for scenario in scenarios}
        for index, ((scenario, name), study) in enumerate(plan.items(), 1):
            log.info("experiment %d of %d: %s on %s", index, len(plan), name, scenario)
            stored = studies[scenario][name] = run(study)
            stores.enter_context(stored.store)
            experiment = EXPERIMENTS[name]
            report.add_study(
                stored, f"{scenario}-{name}-", experiment.charts(stored), text=experiment.note
            )
        for scenario, found in studies.items():
            rows += [
                [scenario, f"{n}. {claim.text}", *claim.check(found)]
                for n, claim in enumerate(CLAIMS, 1)
            ]
        broke = any(study.broke for found in studies.values() for study in found.values())

    rule = "A verdict needs a 95% interval on one side of the claim; --draws gives more draws."
    claims = Table(
        "Verdicts", ["scenario", "claim", "verdict", "measured"], rows, [rule], text_columns=4
    )
    complexity = complexity_table(open_draws(Source("paper"), Registry()).problem(0))
    report.write("claims.csv", claims.csv())
    report.write("complexity.csv", complexity.csv())
    report.write("complexity.tex", complexity.latex())
    report.sections[:0] = [
        Section("The paper's claims", tables=[claims]),
        Section("Complexity", tables=[complexity]),
    ]
    short = [[rows[i][1], *(row[2] for row in rows[i :: len(CLAIMS)])] for i in range(len(CLAIMS))]
    page = report.finish("Joint antenna array mode selection and user assignment: a reproduction")
    return (
        page,
        Table(
            "Verdicts; claims.csv has the measured values",
            ["claim", *studies],
            short,
            text_columns=1 + len(studies),
        ),
        broke,
    )
