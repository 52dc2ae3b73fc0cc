"""fdbench reproduce"""

import contextlib
import itertools
import logging
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated

import typer

import fdbench
from fdbench.report import Report
from fdbench_channels import SmallCell
from fdbench_paper.evidence import LEAST_DRAWS
from fdbench_paper.experiments import (
    EXPERIMENTS,
    FIT_ONLY,
    MAIN_EXPERIMENT,
    MAIN_SCENARIO,
    SCENARIOS,
)
from fdbench_paper.measurements import Measurements
from fdbench_paper.tables import complexity_table, verdict_tables

log = logging.getLogger("fdbench")

STORE_NAME = "trials.sqlite"


def _option(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text)


def reproduce(
    out: Annotated[Path, _option("FOLDER", "The folder for the page, the figures and the store.")],
    experiment: Annotated[
        list[str] | None,
        _option("NAME", f"Run only this experiment. Repeatable. One of {', '.join(EXPERIMENTS)}."),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        _option(
            "NAME",
            f"Run only on this scenario, one of {', '.join(SCENARIOS)}. Repeatable. By default all "
            "run, but paper-aligned only for the sum rate against SI, to which it was fitted.",
        ),
    ] = None,
    draws: Annotated[
        int | None,
        _option(
            "N",
            f"The draws for each point. The paper has 500. By default {MAIN_SCENARIO} gets those "
            f"of each study file, and the other scenarios get {LEAST_DRAWS}.",
        ),
    ] = None,
    solver: Annotated[
        str | None, _option("NAME", "The solver of the published schemes. Default: native.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Run the failed trials again.")
    ] = False,
    jobs: Annotated[
        int | None, _option("N", "The number of worker processes. Default: one a core.")
    ] = None,
    timeout: Annotated[
        float | None, _option("SECONDS", "The time limit for each trial. Default: 1800.")
    ] = None,
    scheduler: Annotated[
        str | None, _option("ADDRESS", "Run on the Dask cluster at this address.")
    ] = None,
) -> None:
    """Run the experiments of Nguyen et al., and check the paper's claims. It resumes."""
    scenarios = _chosen("scenario", scenario, SCENARIOS)
    runs = list(itertools.product(scenarios, _chosen("experiment", experiment, EXPERIMENTS)))
    if not (scenario or experiment):
        runs = [(cell, name) for cell, name in runs if name in FIT_ONLY.get(cell, EXPERIMENTS)]
    flags = {
        "solver": solver,
        "retry_failed": retry_failed,
        "jobs": jobs,
        "timeout": timeout,
        "scheduler": scheduler,
    }
    report = Report(out)
    store = out / STORE_NAME
    failures = 0
    studies: dict[str, dict[str, Measurements]] = {name: {} for name in scenarios}
    with contextlib.ExitStack() as opened:
        for number, (cell, name) in enumerate(runs, 1):
            log.info("experiment %d of %d: %s on %s", number, len(runs), name, cell)
            each = EXPERIMENTS[name]
            try:
                results = opened.enter_context(each.run(cell, draws, store=store, **flags))
            except KeyboardInterrupt:
                log.info("interrupted: the same command goes on from the trials in %s", store)
                raise typer.Exit(130) from None
            charts = each.charts(results, cell)
            results.add_to(report, f"{cell}-{name}-", charts, f"{each.title} ({cell})", each.note)
            studies[cell][name] = Measurements(results.rows, results.solution)
            failures += studies[cell][name].failures
        full, short = verdict_tables(studies)
    report.add_table("Complexity", complexity_table(SmallCell().draw(0, 0)), "complexity")
    report.add_table("The paper's claims", full, "claims", summary=short)
    page = report.finish(
        "Joint antenna array mode selection and user assignment: a reproduction",
        keep_others=bool(scenario or experiment),
        lead=f"{scenarios[-1]}-{MAIN_EXPERIMENT}-",
    )
    typer.echo(f"{short.terminal()}\n{page}")
    raise typer.Exit(1 if failures else 0)


def _chosen(kind: str, asked: Sequence[str] | None, known: Collection[str]) -> list[str]:
    for name in asked or ():
        if name not in known:
            raise fdbench.InputError.unknown(kind, name, known)
    return list(dict.fromkeys(asked or known))
