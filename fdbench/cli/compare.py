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
            help="Vary a parameter, or SCHEME.OPTION. Takes FIRST:STEP:LAST too. Repeatable.",
            autocompletion=completion.keys,
        ),
    ] = None,
    objective: problems.ObjectiveOption = SUM_RATE,
    draws: problems.DrawsOption = None,
    layouts: Annotated[
        int | None, typer.Option(metavar="N", help="So many user layouts, each with --draws draws.")
    ] = None,
    seed: problems.SeedOption = 0,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="SCHEME", help=f"For the gain. Default: {defaults.BASELINE}, or the last."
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
    """Run schemes on the same draws, judge them, and print a table."""
    registry = Registry(plugin or ())
    source = problems.make_source(
        registry, scenario, channels, read, settings, objective, seed, draws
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
