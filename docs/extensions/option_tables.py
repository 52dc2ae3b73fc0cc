"""The tables of options.md, from the command line's help and the options' descriptions.

Each takes the place of a comment such as `<!-- table of commands -->`.
"""

import inspect
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import typer
from sphinx.application import Sphinx

from fdbench.api.options import REQUIRED, Option, options_of, summary_of
from fdbench.api.registry import Entry, Registry
from fdbench.cli import build_app
from fdbench.model.models import MODELS

PAGE = "options"
FIRST_PACKAGES = "fdbench_schemes", "fdbench_channels"  # before those of the systems


def _escaped(text: str) -> str:
    """Help is plain text, but for `code` and the flags that it names."""

    def replacement(match: re.Match[str]) -> str:
        if match["flag"]:
            return f"`{match['flag']}`"
        return match["code"] or f"\\{match[0]}"

    pattern = r"(?P<code>`[^`]*`)|(?P<flag>--[a-z][a-z-]*)|[\\*_<\[]"
    return re.sub(pattern, replacement, " ".join(text.split()))


def _listed(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _default(value: object) -> str:
    if value is REQUIRED:
        return "required"
    if value is None or value == "":
        return ""
    if isinstance(value, float):
        return f"`{value:.10g}`"
    if isinstance(value, bool | tuple | list):
        return f"`{json.dumps(value)}`"
    return f"`{value}`"


def _table(kind: str, rows: Iterable[tuple[str, str, str]]) -> str:
    lines = [(kind, "default", "meaning"), ("---", "---", "---"), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def _flag_row(parameter: Any) -> tuple[str, str, str]:
    words = [parameter.metavar or parameter.name.upper()]
    default = REQUIRED if parameter.required else parameter.default
    if parameter.param_type_name == "option":
        flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
        words = [flags] if parameter.is_flag else [flags, *words]
        default = None if default is False else default
    return f"`{' '.join(words)}`", _default(default), _escaped(parameter.help or "")


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(build_app())
    yield _table("flag of `fdbench`", map(_flag_row, group.params))
    for name, command in group.commands.items():
        yield f"### `fdbench {name}`"
        yield from map(_escaped, inspect.cleandoc(command.help or "").split("\n\n"))
        yield _table("flag", [_flag_row(each) for each in command.params if not each.hidden])


def _option_row(option: Option) -> tuple[str, str, str]:
    text = _escaped(option.description).rstrip(".")
    meaning = f"{text[:1].upper()}{text[1:]}."
    if option.choices:
        meaning += f" Values: {_listed(option.choices)}."
    return f"`{option.name}`", _default(option.default), meaning


def _classes(kind: str, entries: Mapping[str, Entry[Any]]) -> Iterator[str]:
    """A row that an earlier class has is not repeated."""
    owners: dict[tuple[str, str, str], str] = {}
    classes = [entry.cls for entry in entries.values() if entry.built_in]
    for cls in sorted(classes, key=lambda each: not each.__module__.startswith(FIRST_PACKAGES)):
        name = cls.name
        by_owner: dict[str, list[tuple[str, str, str]]] = {}
        for row in map(_option_row, options_of(cls).values()):
            by_owner.setdefault(owners.setdefault(row, name), []).append(row)
        yield f"### `{name}`"
        yield _escaped(summary_of(cls))
        if not by_owner:
            yield f"It has no {kind}s."
        if name in by_owner:
            yield _table(kind, by_owner.pop(name))
        for owner, rows in by_owner.items():
            names = ", ".join(row[0] for row in rows)
            yield f"It takes {names}, as [`{owner}`](#{owner}) does."


def _parameters() -> Iterator[str]:
    for model in MODELS.values():
        link = f"{{class}}`fdbench.{model.problem_type.__name__}`"
        yield f"Every scenario of a {model.name} takes these fields of {link}:"
        yield f"{_listed(model.settings)}."


def _fill(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != PAGE:
        return
    app.env.note_reread()  # the code may change while the page does not
    registry = Registry()
    tables = {
        "commands": _commands(),
        "schemes": _classes("option", registry.schemes),
        "parameters": _parameters(),
        "scenarios": _classes("key", registry.scenarios),
        "objectives": _classes("key", registry.objectives),
    }
    source[0] = re.sub(
        r"<!-- table of (\w+) -->", lambda match: "\n\n".join(tables[match[1]]), source[0]
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _fill)
    return {"parallel_read_safe": True}
