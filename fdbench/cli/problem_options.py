"""The options that say which problems to solve, shared by several commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fdbench import defaults
from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.cli import completion
from fdbench.cli.values import parse_value, split_pairs
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.study.settings import channel_model
from fdbench.study.source import Source, count_or_file

ScenarioOption = Annotated[
    str,
    typer.Option(
        "--scenario",
        metavar="NAME|FILE.toml",
        help="Where the channels and parameters come from: a scenario that `fdbench list` names, "
        "or a scenario file.",
        autocompletion=completion.scenarios,
    ),
]
ChannelsOption = Annotated[
    Path | None,
    typer.Option(
        "--channels",
        metavar="FILE",
        help="Take the draws from this channel file, such as a .mat, .npz or HDF5 file. "
        "Default: the scenario draws them.",
    ),
]
ReadOption = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="KEY=VALUE",
        help="How to read the channel file. For example, h_dl=H takes that channel "
        "from the variable H, and draws=last says that the last axis holds the draws. Repeatable.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one key of the scenario or the objective, as in si_db=-110. "
        'One value for each user is written as "KEY=[20 23 23]". `fdbench list NAME` explains the '
        "keys. Repeatable.",
        autocompletion=completion.keys,
    ),
]
ObjectiveOption = Annotated[
    str,
    typer.Option(
        "--objective",
        metavar="NAME",
        help=f"What the schemes optimise and are judged on: {SUM_RATE}, {MAX_MIN}, "
        f"{defaults.OTHER_OBJECTIVES}, or a plugin's objective.",
        autocompletion=completion.objectives,
    ),
]
DrawsOption = Annotated[
    int | None,
    typer.Option(
        "--draws",
        metavar="N",
        help="How many channel realisations to use. Default: the scenario's number, or all in the "
        "channel file.",
    ),
]
DrawOption = Annotated[
    int,
    typer.Option("--draw", metavar="I", help="Which channel realisation to use, counted from 0."),
]
SeedOption = Annotated[
    int,
    typer.Option(
        "--seed",
        metavar="S",
        help="The seed of the random draws. The same seed gives the same channels.",
    ),
]
TrueChannelsOption = Annotated[
    str | None,
    typer.Option(
        "--true-channels",
        metavar="N|FILE",
        help="Take the channels as estimates, and also measure each solution on true ones: N for "
        "each draw, from the variances of the errors or from the scenario, or those in FILE. It "
        "adds the metrics true-sum-rate, true-min-rate and link-outage.",
    ),
]
SolverOption = Annotated[
    str | None,
    typer.Option(
        "--solver",
        metavar="NAME",
        help=f"The solver of the convex steps, for schemes that take one: {defaults.SOLVERS}. "
        "SCHEME:solver=NAME overrides it for one scheme. A scheme whose option solver means "
        "something else keeps its own value.",
    ),
]
FormOption = Annotated[
    str | None,
    typer.Option(
        "--form",
        metavar="published|best",
        help="published runs each built-in design with its published optimiser. best runs it with "
        "a stronger one, which compares the designs and not their optimisers. Default: published.",
    ),
]
PluginOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        help="Load your own schemes, scenarios, objectives or metrics from this file. Repeatable.",
    ),
]


def parse_settings(settings: list[str] | None, scenario: str, registry: Registry) -> dict[str, Any]:
    """The values of --set, each read as the type that its key has in the scenario."""
    options = options_of(channel_model(scenario, registry)[1])
    texts = split_pairs("--set", settings)
    return {key: parse_value(text, options.get(key)) for key, text in texts.items()}


def make_source(
    registry: Registry,
    scenario: str,
    channels: Path | None,
    read: list[str] | None,
    settings: list[str] | None,
    objective: str,
    seed: int,
    draws: int | None,
    first_draw: int = 0,
    true_channels: str | None = None,
) -> Source:
    return Source(
        scenario=scenario,
        channels=channels,
        read=split_pairs("--read", read),
        settings=parse_settings(settings, scenario, registry),
        objective=objective,
        seed=seed,
        draws=draws,
        first_draw=first_draw,
        true_channels=count_or_file(true_channels),
    )
