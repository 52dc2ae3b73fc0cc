"""The options that say which problems to solve, shared by several commands."""

from pathlib import Path
from typing import Annotated

import typer

from fdbench import defaults
from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.cli import completion
from fdbench.cli.values import parse_value, split_pairs
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.study.settings import channel_model
from fdbench.study.source import Source

ScenarioOption = Annotated[
    str,
    typer.Option(
        "--scenario",
        metavar="NAME|FILE.toml",
        help="The cell to draw.",
        autocompletion=completion.scenarios,
    ),
]
ChannelsOption = Annotated[
    Path | None, typer.Option("--channels", metavar="FILE", help="Take the draws from this file.")
]
ReadOption = Annotated[
    list[str] | None,
    typer.Option("--read", metavar="KEY=VALUE", help="How to read the channel file. Repeatable."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one parameter. Repeatable.",
        autocompletion=completion.keys,
    ),
]
ObjectiveOption = Annotated[
    str,
    typer.Option(
        "--objective",
        metavar="NAME",
        help=f"{SUM_RATE}, {MAX_MIN}, {defaults.OTHER_OBJECTIVES}, or a plugin's.",
        autocompletion=completion.objectives,
    ),
]
DrawsOption = Annotated[
    int | None,
    typer.Option("--draws", metavar="N", help="How many draws. Default: the scenario's or file's."),
]
DrawOption = Annotated[int, typer.Option("--draw", metavar="I", help="Which draw, counted from 0.")]
SeedOption = Annotated[int, typer.Option("--seed", metavar="S", help="Picks the draws.")]
SolverOption = Annotated[
    str | None,
    typer.Option(
        "--solver",
        metavar="NAME",
        help=f"{defaults.SOLVERS}, for schemes that take one.",
    ),
]
FormOption = Annotated[
    str | None,
    typer.Option(
        "--form",
        metavar="published|best",
        help="best: each built-in design at the best rate that fdbench can find for it.",
    ),
]
PluginOption = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load a plugin file. Repeatable."),
]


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
) -> Source:
    options = options_of(channel_model(scenario, registry)[1])
    texts = split_pairs("--set", settings)
    return Source(
        scenario=scenario,
        channels=channels,
        read=split_pairs("--read", read),
        settings={key: parse_value(text, options.get(key)) for key, text in texts.items()},
        objective=objective,
        seed=seed,
        draws=draws,
        first_draw=first_draw,
    )
