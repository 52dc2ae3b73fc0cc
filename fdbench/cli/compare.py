"""fdbench compare"""

from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.cli import completion
from fdbench.cli import problem_options as problems
from fdbench.cli import run_options as runs
from fdbench.cli.values import parse_sweeps
from fdbench.defaults import SUM_RATE
from fdbench.files.studies import DEFAULT_TIMEOUT
from fdbench.run.execution import Execution
from fdbench.study.option_sweeps import is_option_key
from fdbench.study.settings import default_schemes
from fdbench.study.source import with_layouts
from fdbench.study.study import Study


def command(
    schemes: runs.SchemesOption = None,
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2,...",
            help="Compare at each of these values of a key, or of a scheme's option written as "
            "SCHEME.OPTION. A range is FIRST:STEP:LAST, as in si_db=-130:10:-90. Repeat "
            "it to run every combination of several keys.",
            autocompletion=completion.keys,
        ),
    ] = None,
    objective: problems.ObjectiveOption = SUM_RATE,
    draws: problems.DrawsOption = None,
    layouts: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Place the users N times, and make --draws draws of the fading for each layout. "
            "Default: as the scenario says.",
        ),
    ] = None,
    seed: problems.SeedOption = 0,
    true_channels: problems.TrueChannelsOption = None,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="SCHEME",
            help=f"The scheme that gains are measured from. Default: {defaults.BASELINE} if it is "
            "among the schemes, or else the last one.",
        ),
    ] = None,
    plugin: problems.PluginOption = None,
    store: runs.StoreOption = None,
    retry_failed: runs.RetryOption = False,
    trust_store: runs.TrustOption = False,
    jobs: runs.JobsOption = None,
    timeout: runs.TimeoutOption = DEFAULT_TIMEOUT,
    scheduler: runs.SchedulerOption = None,
    output: runs.FormatOption = "table",
    verbose: runs.VerboseOption = False,
    debug: runs.DebugOption = False,
) -> None:
    """Run schemes on the same draws, judge them, and print a table.

    A draw is one realisation of the channels, and a trial is one scheme on one draw. fdbench
    computes every rate itself, from the scheme's beams and powers. The exit code is 1 if a trial
    ended in an error or a timeout.
    """
    registry = Registry(plugin or ())
    source = problems.make_source(
        registry, scenario, channels, read, settings, objective, seed, draws, 0, true_channels
    )
    source = with_layouts(source, layouts)
    if schemes is None:
        of_problems = [pair for pair in sweep or () if not is_option_key(pair.partition("=")[0])]
        schemes = default_schemes(source, registry, parse_sweeps(of_problems, source, registry, ()))
    specs = parse_specs(schemes, registry, solver)
    sweeps = parse_sweeps(sweep or (), source, registry, specs)
    study = Study(registry, source, specs, sweeps, baseline).in_form(form)
    execution = Execution(
        jobs, timeout, scheduler, retry_failed, debug=debug, trust_store=trust_store
    )
    runs.run_and_show(study, store, execution, output, verbose)
