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
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE.mat|FILE.npz", help="The file to write. Its ending sets the format."
        ),
    ],
    scenario: problems.ScenarioOption = defaults.SCENARIO,
    channels: problems.ChannelsOption = None,
    read: problems.ReadOption = None,
    settings: problems.SetOption = None,
    objective: problems.ObjectiveOption = SUM_RATE,
    draws: problems.DrawsOption = None,
    seed: problems.SeedOption = 0,
    plugin: problems.PluginOption = None,
    normalised: Annotated[
        bool,
        typer.Option(
            "--normalised",
            "--normalized",
            help="Scale the channels so that every noise power and power limit is 1. Solutions "
            "that copy the file's draws_id are scaled back when they are judged.",
        ),
    ] = False,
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
    if opened.file and opened.file.is_normalised:
        normalised = True  # so that the copy says so too
    save_problems(
        out, [opened.problem(draw) for draw in range(opened.count)], normalised=normalised
    )
    written = counted(opened.count, "normalised draw" if normalised else "draw")
    typer.echo(f"wrote {written} to {out}", err=True)
