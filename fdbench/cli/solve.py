"""fdbench solve"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_spec
from fdbench.cli import completion
from fdbench.cli import problem_options as problems
from fdbench.cli import run_options as runs
from fdbench.defaults import SUM_RATE
from fdbench.files.formats.writing import check_destination
from fdbench.files.solutions import save_solution
from fdbench.files.studies import DEFAULT_TIMEOUT
from fdbench.report.output import check_format
from fdbench.run.execution import Execution
from fdbench.study.settings import open_draws
from fdbench.study.study import Study


def command(
    scheme: Annotated[
        str,
        typer.Option(
            metavar="NAME:KEY=VALUE",
            help=f"The scheme, with any options, as in {defaults.EXAMPLE_SCHEME}.",
            autocompletion=completion.schemes,
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.npz|FILE.mat",
            help="Write the solution to this file, for NumPy or MATLAB. Default: write no file.",
        ),
    ] = None,
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    objective: problems.ObjectiveOption = SUM_RATE,
    draw: problems.DrawOption = 0,
    seed: problems.SeedOption = 0,
    true_channels: problems.TrueChannelsOption = None,
    solver: problems.SolverOption = None,
    form: problems.FormOption = None,
    plugin: problems.PluginOption = None,
    timeout: runs.TimeoutOption = DEFAULT_TIMEOUT,
    output: runs.FormatOption = "table",
    verbose: runs.VerboseOption = False,
    debug: runs.DebugOption = False,
) -> None:
    """Solve one draw with one scheme, and print each user's rate.

    With --out it also writes the solution, which `fdbench score` can judge again.
    """
    check_format(output)
    if out:
        check_destination(out, channels)
    registry = Registry(plugin or ())
    source = problems.make_source(
        registry, scenario, channels, read, settings, objective, seed, 1, draw, true_channels
    )
    study = Study(registry, source, [parse_spec(scheme, registry, solver)]).in_form(form)
    stored = runs.run_stored(study, None, Execution(1, timeout, debug=debug))
    solution = stored.solution(stored.all_samples()[0], draw)
    if out and solution:
        save_solution(out, open_draws(source, registry).problem(draw), solution)
    elif out:
        runs.log.warning("there is no solution, so %s was not written", out)
    runs.show_and_exit(stored, output, verbose)
