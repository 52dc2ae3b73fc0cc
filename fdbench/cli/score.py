"""fdbench score"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.cli import problem_options as problems
from fdbench.cli import run_options as runs
from fdbench.defaults import SUM_RATE
from fdbench.report.output import check_format
from fdbench.report.stored import StoredStudy
from fdbench.run.scoring import score_file


def command(
    path: Annotated[
        Path, typer.Argument(metavar="SOLUTION", help="The file of solutions, such as mine.mat.")
    ],
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    objective: problems.ObjectiveOption = SUM_RATE,
    draw: Annotated[
        int, typer.Option(metavar="I", help="The draw of the file's first solution.")
    ] = 0,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="How many draws. Default: all in the file.")
    ] = None,
    seed: problems.SeedOption = 0,
    true_channels: problems.TrueChannelsOption = None,
    plugin: problems.PluginOption = None,
    output: runs.FormatOption = "table",
    verbose: runs.VerboseOption = False,
) -> None:
    """Judge a file of solutions, one for each draw."""
    check_format(output)
    registry = Registry(plugin or ())
    source = problems.make_source(
        registry, scenario, channels, read, settings, objective, seed, draws, draw, true_channels
    )
    runs.show_and_exit(StoredStudy(*score_file(path, source, registry)), output, verbose)
