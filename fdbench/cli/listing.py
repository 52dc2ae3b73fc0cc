"""fdbench list"""

import textwrap
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from fdbench.api.options import REQUIRED, Configurable, Option, options_of, summary_of
from fdbench.api.registry import Entry, Registry
from fdbench.cli.problem_options import PluginOption
from fdbench.files.scenarios import load_scenario, shipped_scenarios
from fdbench.model.errors import InputError
from fdbench.model.models import MODELS
from fdbench.report.table_formats import TERMINAL_WIDTH
from fdbench.text import one_line


def command(
    name: Annotated[str | None, typer.Argument(help="Explain the options of this one.")] = None,
    plugin: PluginOption = None,
) -> None:
    """List schemes, their options, scenarios, objectives and metrics, and where each came from."""
    registry = Registry(plugin or ())
    groups: dict[str, dict[str, Entry[Any]]] = {
        "Schemes": registry.schemes,
        "Channel models": registry.scenarios,
        "Objectives": registry.objectives,
        "Metrics": registry.metrics,
    }
    shipped = {key: load_scenario(key, ()) for key in shipped_scenarios()}
    if name is not None:
        found = [entries[name] for entries in groups.values() if name in entries]
        lines = [line for entry in found for line in _entry(name, entry, explain=True)]
        if name in shipped:
            lines += _wrap(f"{name}: {shipped[name].description}", 2)
            lines += [f"    {key} = {value}" for key, value in shipped[name].settings.items()]
        if not lines:
            raise InputError.unknown(
                "name", name, [*shipped, *(n for g in groups.values() for n in g)]
            )
    else:
        lines = []
        for title, entries in groups.items():
            described = [line for item in entries.items() for line in _entry(*item, explain=False)]
            lines += [title, *described, ""] if described else []
        lines.append("Scenarios (from fdbench)")
        lines += [
            line for key, file in shipped.items() for line in _wrap(f"{key}: {file.description}", 2)
        ]
        lines.append("")
        for model in MODELS.values():
            lines += _wrap(
                f"Every scenario of a {model.name} also takes {', '.join(model.settings)}.", 0
            )
        lines.append("`fdbench list NAME` explains the options of one.")
    typer.echo("\n".join(lines))


def _wrap(text: str, indent: int) -> list[str]:
    return textwrap.wrap(
        one_line(text),
        TERMINAL_WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 2),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _entry(name: str, entry: Entry[Any], explain: bool) -> Iterator[str]:
    yield from _wrap(f"{name} (from {entry.origin})", 2)
    yield from _wrap(summary_of(entry.cls), 4)
    options = options_of(entry.cls).values() if issubclass(entry.cls, Configurable) else ()
    if not explain:
        yield from _wrap(" ".join(map(_setting, options)), 4)
        return
    for option in options:
        choices = f" ({', '.join(map(str, option.choices))})" if option.choices else ""
        yield from _wrap(f"{_setting(option)}{choices}: {option.description}".rstrip(": "), 4)


def _setting(option: Option) -> str:
    value = "..." if option.default is REQUIRED else option.default
    return (
        f"{option.name}={str(value).lower() if value is None or isinstance(value, bool) else value}"
    )
