"""fdbench reproduce"""

from typing import Annotated

import typer

from fdbench.cli import run_options as runs
from fdbench.cli.problem_options import SolverOption
from fdbench.paper.experiments import EXPERIMENTS, SCENARIOS
from fdbench.paper.reproduction import STORE_NAME, reproduce
from fdbench.run.runner import DEFAULT_TIMEOUT, Execution


def command(
    out: runs.FolderOption,
    experiment: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Only this one; repeatable. {', '.join(EXPERIMENTS)}."),
    ] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="|".join(SCENARIOS), help="Only this one.")
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Draws for each point. The paper has 500.")
    ] = None,
    solver: SolverOption = None,
    retry_failed: runs.RetryOption = False,
    jobs: runs.JobsOption = None,
    timeout: runs.TimeoutOption = DEFAULT_TIMEOUT,
    scheduler: runs.SchedulerOption = None,
) -> None:
    """Run the experiments of Nguyen et al., and check the paper's claims. It resumes."""
    execution = Execution(jobs, timeout, scheduler, retry_failed)
    page, claims, broke = reproduce(
        out,
        experiment or list(EXPERIMENTS),
        scenario or list(SCENARIOS),
        {"draws": draws, "solver": solver},
        lambda study: runs.run_stored(study, out / STORE_NAME, execution),
    )
    typer.echo(f"{claims.terminal()}\n{page}")
    raise typer.Exit(int(broke))
