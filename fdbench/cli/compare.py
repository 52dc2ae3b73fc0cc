"""fdbench compare"""

import re
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.cli import problem_options as problems
from fdbench.cli import run_options as runs
from fdbench.model.errors import InputError
from fdbench.run.runner import DEFAULT_TIMEOUT, Execution
from fdbench.run.study import Study, with_layouts


def command(
    schemes: runs.SchemesOption = defaults.SCHEMES,
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2,...", help="Vary a parameter. Repeatable."),
    ] = None,
    objective: problems.ObjectiveOption = "sum-rate",
    draws: problems.DrawsOption = None,
    layouts: Annotated[
        int | None, typer.Option(metavar="N", help="So many user layouts, each with --draws draws.")
    ] = None,
    seed: problems.SeedOption = 0,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="SCHEME", help="For the gain. Default: hd, or the last.")
    ] = None,
    plugin: problems.PluginOption = None,
    store: runs.StoreOption = None,
    retry_failed: runs.RetryOption = False,
    jobs: runs.JobsOption = None,
    timeout: runs.TimeoutOption = DEFAULT_TIMEOUT,
    scheduler: runs.SchedulerOption = None,
    output: runs.FormatOption = "table",
) -> None:
    """Run schemes on the same draws, judge them, and print a table."""
    registry = Registry(plugin or ())
    source = problems.make_source(scenario, channels, read, settings, objective, seed, draws)
    swept = problems.split_pairs("--sweep", sweep)
    if len(swept) < len(sweep or ()):
        raise InputError("a key is swept twice; give all its values in one --sweep")
    sweeps = {key: list(map(problems.parse_value, _split(text))) for key, text in swept.items()}
    specs = parse_specs(schemes, registry, solver)
    study = Study(registry, with_layouts(source, layouts), specs, sweeps, baseline).in_form(form)
    runs.run_and_show(study, store, Execution(jobs, timeout, scheduler, retry_failed), output)


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    values, depth = [""], 0
    for piece in re.split(r"([\[\],])", text):
        depth += (piece == "[") - (piece == "]")
        if piece == "," and not depth:
            values.append("")
        else:
            values[-1] += piece
    return [value.strip() for value in values if value.strip()]
