"""The options that say which problems to solve, shared by several commands."""

import contextlib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from fdbench.files.toml import parse_toml
from fdbench.model.errors import InputError
from fdbench.run.draws import Source

ScenarioOption = Annotated[
    str, typer.Option("--scenario", metavar="NAME|FILE.toml", help="The cell to draw.")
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
    typer.Option("--set", metavar="KEY=VALUE", help="Change one parameter. Repeatable."),
]
ObjectiveOption = Annotated[
    str, typer.Option("--objective", metavar="sum-rate|max-min", help="What to maximise.")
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
        help="cvxopt (default), native, clarabel, picos or picos.NAME, for schemes that take one.",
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


def parse_value(text: str) -> Any:
    """A number, a truth value or a list as TOML writes them; anything else stays text."""
    for number in int, float:
        with contextlib.suppress(ValueError):
            return number(text)
    try:
        (value,) = parse_toml(f"value = {text}").values()
    except InputError as error:
        raise InputError(f"the value {text[:20]}...: {error}") from None
    except ValueError:
        return text
    return value if isinstance(value, bool | list | str) else text


def split_pairs(flag: str, pairs: Iterable[str] | None) -> dict[str, str]:
    """The KEY=VALUE arguments of a flag. A later one replaces an earlier one."""
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not value.strip():
            raise InputError(f"{flag} takes KEY=VALUE, not {pair!r}")
        values[key.strip()] = value.strip()
    return values


def make_source(
    scenario: str,
    channels: Path | None,
    read: list[str] | None,
    settings: list[str] | None,
    objective: str,
    seed: int,
    draws: int | None,
    first_draw: int = 0,
) -> Source:
    return Source(
        scenario=scenario,
        channels=channels,
        read=split_pairs("--read", read),
        settings={key: parse_value(text) for key, text in split_pairs("--set", settings).items()},
        objective=objective,
        seed=seed,
        draws=draws,
        first_draw=first_draw,
    )
