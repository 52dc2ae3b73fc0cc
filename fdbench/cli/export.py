"""fdbench export"""

from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.cli import problem_options as problems
from fdbench.defaults import SUM_RATE
from fdbench.files.formats import DEFAULT_MAX_MB
from fdbench.files.formats.writing import check_destination
from fdbench.files.problems import save_problems
from fdbench.model.errors import InputError
from fdbench.study.settings import open_draws
from fdbench.text import counted


def command(
    out: Annotated[Path, typer.Option(metavar="FILE.mat|FILE.npz", help="Where to write.")],
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    objective: problems.ObjectiveOption = SUM_RATE,
    draws: problems.DrawsOption = None,
    seed: problems.SeedOption = 0,
    plugin: problems.PluginOption = None,
) -> None:
    """Write the draws as a channel file, for MATLAB, Octave or NumPy."""
    check_destination(out, channels)
    registry = Registry(plugin or ())
    source = problems.make_source(
        registry, scenario, channels, read, settings, objective, seed, draws
    )
    opened = open_draws(source, registry)
    opened.show_file(0)
    first = opened.problem(0)
    megabytes = (
        opened.count * sum(getattr(each, "nbytes", 0) for each in vars(first).values()) / 2**20
    )
    if megabytes > DEFAULT_MAX_MB:
        raise InputError(
            f"{opened.count} draws take {megabytes:.0f} MB, past the limit of "
            f"{DEFAULT_MAX_MB:.0f} MB for one file; export fewer, with several seeds"
        )
    save_problems(out, [opened.problem(draw) for draw in range(opened.count)])
    typer.echo(f"wrote {counted(opened.count, 'draw')} to {out}", err=True)
