"""fdbench bench"""

import json
from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_specs
from fdbench.cli import problem_options as problems
from fdbench.cli.run_options import log
from fdbench.defaults import MAX_MIN, RATE_OBJECTIVES, SUM_RATE
from fdbench.files.formats.writing import check_place, replacing
from fdbench.files.studies import DEFAULT_TIMEOUT
from fdbench.model.errors import InputError
from fdbench.run.execution import check_timeout
from fdbench.study.settings import open_draws
from fdbench.study.study import Study
from fdbench.testing.bench_suite import Request, run_benchmarks
from fdbench.testing.regression import BenchmarkRun, Thresholds, regression_report


def _percent(text: str) -> object:
    return typer.Option(metavar="PERCENT", min=0, help=text)


def _json(text: str) -> object:
    return typer.Option(metavar="FILE.json", help=text)


def command(
    schemes: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The schemes to measure, between commas, each with any options. Default: those in "
            "the file of --against.",
        ),
    ] = None,
    save: Annotated[
        Path | None, _json("Save the results here, as pytest-benchmark's JSON.")
    ] = None,
    against: Annotated[
        Path | None, _json("Compare with the results that --save wrote to this file.")
    ] = None,
    load: Annotated[
        Path | None, _json("Take the new results from this file, and run nothing.")
    ] = None,
    max_rate_drop: Annotated[
        float, _percent("Fail if the objective gets worse by more than this.")
    ] = 0.1,
    max_iteration_rise: Annotated[
        float, _percent("Fail if the iterations rise by more than this.")
    ] = 10.0,
    max_time_rise: Annotated[
        float, _percent("Fail if the best time rises by more than this, and by 1 ms.")
    ] = 50.0,
    ignore_time: Annotated[
        bool, typer.Option("--ignore-time", help="Show the times, but never fail on them.")
    ] = False,
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    objective: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="An objective to measure the schemes on. Repeatable. Default: those in the file "
            f"of --against, or else {SUM_RATE} and {MAX_MIN}.",
        ),
    ] = None,
    seed: problems.SeedOption = 0,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    plugin: problems.PluginOption = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time limit for all runs of one scheme.")
    ] = DEFAULT_TIMEOUT,
    output: Annotated[
        str, typer.Option("--format", metavar="table|markdown", help="How to print the results.")
    ] = "table",
) -> None:
    """Time schemes on one draw, and catch regressions.

    It measures each scheme's objective, iterations and time. Save them with --save, and compare a
    later run with --against. The exit code is 1 if a scheme got worse or did not run.
    """
    if output not in ("table", "markdown"):
        raise InputError.unknown("format", output, ("table", "markdown"))
    if save:
        check_place(save)
    if load and (save or schemes):
        raise InputError("--load runs nothing, so it cannot go with --schemes or --save")
    baseline = BenchmarkRun.read(against) if against else None
    errors: dict[str, str] = {}
    if load:
        current = BenchmarkRun.read(load)
    else:
        known = (
            {each.extra_info.scheme or "": None for each in baseline.benchmarks} if baseline else {}
        )
        recorded = [each.extra_info.objective for each in baseline.benchmarks] if baseline else []
        objectives = tuple(
            dict.fromkeys(objective or list(filter(None, recorded)) or RATE_OBJECTIVES)
        )
        registry = Registry(plugin or ())
        for name in objectives:
            registry.objective(name)
        source = problems.make_source(
            registry, scenario, channels, read, settings, objectives[0], seed, 1
        )
        study = Study(
            registry, source, parse_specs(schemes or ",".join(known), registry, solver)
        ).in_form(form)
        open_draws(source, registry).show_file(0)
        requests = [
            Request(spec.label, source, solver, plugin or [], objectives) for spec in study.schemes
        ]
        results, errors = run_benchmarks(requests, check_timeout(timeout))
        current = BenchmarkRun(**results)
    limits = Thresholds(max_rate_drop, max_iteration_rise, None if ignore_time else max_time_rise)
    table, failed = regression_report(current, errors, baseline, limits)
    typer.echo(table.terminal() if output == "table" else table.markdown())
    if save and failed and save.exists() and (errors or (against and save.samefile(against))):
        log.warning("the run failed, so %s was left as it is", save)
    elif save:
        with replacing(save) as file:
            file.write(json.dumps(results, indent=4).encode())
    raise typer.Exit(int(failed))
