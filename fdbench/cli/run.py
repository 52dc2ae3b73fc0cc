"""fdbench run"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench.cli import completion
from fdbench.cli import problem_options as problems
from fdbench.cli import run_options as runs
from fdbench.files.studies import DEFAULT_TIMEOUT, find_study, read_study
from fdbench.run.execution import Execution
from fdbench.study.source import count_or_file
from fdbench.study.study_files import registry_for, scenario_of, study_from


def command(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY.toml",
            help="A study file, or the name of a shipped study. `fdbench list` names those.",
        ),
    ],
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE.toml",
            help="Run the study on this scenario or scenario file. Default: the study's.",
            autocompletion=completion.scenarios,
        ),
    ] = None,
    settings: problems.SetOption = None,
    draws: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many draws at each point, or for each layout if the study has layouts. "
            "Default: the study's number.",
        ),
    ] = None,
    true_channels: problems.TrueChannelsOption = None,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    plugin: problems.PluginOption = None,
    store: runs.StoreOption = None,
    retry_failed: runs.RetryOption = False,
    trust_store: runs.TrustOption = False,
    jobs: runs.JobsOption = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help=f"{runs.TIMEOUT_HELP} Default: the study's, or else {DEFAULT_TIMEOUT:g}.",
        ),
    ] = None,
    scheduler: runs.SchedulerOption = None,
    output: runs.FormatOption = "table",
    verbose: runs.VerboseOption = False,
    debug: runs.DebugOption = False,
) -> None:
    """Run a study file or a shipped study, and print its table.

    A study file holds what `fdbench compare` takes as flags. A flag that is given here overrides
    the file, and the file overrides a flag's default.
    """
    path = find_study(path)
    file = read_study(path).overridden(
        scenario,
        draws=draws,
        solver=solver,
        form=form,
        timeout=timeout,
        true_channels=count_or_file(true_channels),
    )
    registry = registry_for(file, path.parent, plugin)
    changed = problems.parse_settings(settings, scenario_of(file, path.parent), registry)
    file = file.overridden(set=file.set | changed)
    execution = Execution(
        jobs, file.timeout, scheduler, retry_failed, debug=debug, trust_store=trust_store
    )
    runs.run_and_show(study_from(file, path.parent, registry), store, execution, output, verbose)
