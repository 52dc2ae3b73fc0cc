"""fdbench run"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench.cli import problem_options as problems
from fdbench.cli import run_options as runs
from fdbench.files.studies import find_study, read_study
from fdbench.run.execution import Execution
from fdbench.study.study_files import study_from


def command(
    path: Annotated[Path, typer.Argument(metavar="STUDY.toml")],
    draws: problems.DrawsOption = None,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    plugin: problems.PluginOption = None,
    store: runs.StoreOption = None,
    retry_failed: runs.RetryOption = False,
    trust_store: runs.TrustOption = False,
    jobs: runs.JobsOption = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The limit for each trial.")
    ] = None,
    scheduler: runs.SchedulerOption = None,
    output: runs.FormatOption = "table",
    verbose: runs.VerboseOption = False,
    debug: runs.DebugOption = False,
) -> None:
    """Run a study file, or a shipped study by its name. Flags override the file."""
    path = find_study(path)
    file = read_study(path).overridden(draws=draws, solver=solver, form=form, timeout=timeout)
    execution = Execution(
        jobs, file.timeout, scheduler, retry_failed, debug=debug, trust_store=trust_store
    )
    runs.run_and_show(study_from(file, path.parent, plugin), store, execution, output, verbose)
