"""fdbench list"""

from collections.abc import Iterator
from typing import Annotated

import typer

from fdbench.api.registry import Registry
from fdbench.cli import completion
from fdbench.cli.catalogue import Item, catalogue
from fdbench.cli.problem_options import PluginOption
from fdbench.model.errors import InputError
from fdbench.text import defined, wrapped

NAME_COLUMN = 21
KEY_COLUMN = 30


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME",
            help="Explain this scheme, scenario, objective, metric or study, with each of its "
            "options or keys. Default: list them all.",
            autocompletion=completion.names,
        ),
    ] = None,
    plugin: PluginOption = None,
    verbose: Annotated[
        bool,
        typer.Option(
            "--verbose", help="Also list where each comes from, and its options with their values."
        ),
    ] = False,
) -> None:
    """List the schemes, scenarios, objectives, metrics and studies."""
    sections = catalogue(Registry(plugin or ()))
    if name is None:
        blocks = [
            [title, *(line for item in items for line in _listed(item, verbose))]
            for title, items in sections.items()
            if items
        ]
        blocks.append(["`fdbench list NAME` explains one of these, with its options or keys."])
    else:
        items = [item for section in sections.values() for item in section]
        blocks = [list(_explained(item)) for item in items if item.name == name]
        if not blocks:
            raise InputError.unknown("name", name, {item.name for item in items})
    typer.echo("\n\n".join("\n".join(block) for block in blocks))


def _listed(item: Item, verbose: bool) -> Iterator[str]:
    term = item.name if item.built_in and not verbose else f"{item.name} (from {item.origin})"
    yield from defined(term, item.summary, NAME_COLUMN)
    if verbose:
        settings = (key.setting for keys in item.keys().values() for key in keys)
        margin = " " * NAME_COLUMN
        yield from wrapped(" ".join(settings), start=margin, hanging=margin)


def _explained(item: Item) -> Iterator[str]:
    yield from wrapped(f"The {item.kind} {item.name} (from {item.origin})")
    yield from wrapped(item.summary, start="  ")
    for heading, keys in item.keys().items():
        if keys:
            yield ""
            yield from wrapped(f"{heading}:")
        for key in keys:
            yield from defined(key.setting, key.meaning, KEY_COLUMN)
