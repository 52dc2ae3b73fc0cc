"""The text of --help. Typer's own breaks words at hyphens, and cuts off the commands' summaries."""

import inspect
from collections.abc import Iterator
from typing import Any

from typer.core import TyperCommand, TyperGroup
from typer.utils import get_params_from_function

from fdbench.text import defined, wrapped

FLAG_COLUMN = 26
COMMAND_COLUMN = 14


# The context, the formatter and the parameters have no types that all versions of Typer share.
class Command(TyperCommand):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Older versions of Typer lose the help of an argument under Click 8.5.
        declared = get_params_from_function(inspect.unwrap(options["callback"]))
        for parameter in options["params"]:
            if parameter.param_type_name == "argument" and not parameter.help:
                parameter.help = getattr(declared[parameter.name].default, "help", None)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write("\n".join(_page(self, ctx)))


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        lines = [*_page(self, ctx), "", "Commands:"]
        for name, command in self.commands.items():
            lines += defined(name, _paragraphs(command.help)[0], COMMAND_COLUMN)
        lines += ["", *wrapped(f"`{ctx.command_path} COMMAND --help` explains one command.")]
        formatter.write("\n".join(lines))


def _paragraphs(text: str | None) -> list[str]:
    return [" ".join(part.split()) for part in inspect.cleandoc(text or "").split("\n\n")]


def _page(command: Command | Group, context: Any) -> Iterator[str]:
    parameters: list[Any] = command.get_params(context)
    parameters = [each for each in parameters if each.get_help_record(context)]  # unless hidden
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each not in arguments]
    usage = ["Usage:", context.command_path, "[OPTIONS]"]
    usage += [_name(each) if each.required else f"[{_name(each)}]" for each in arguments]
    if isinstance(command, Group):
        usage.append("COMMAND [ARGS]...")
    yield from wrapped(" ".join(usage))
    for paragraph in filter(None, _paragraphs(command.help)):
        yield ""
        yield from wrapped(paragraph, start="  ")
    if arguments:
        yield from ["", "Arguments:"]
    for argument in arguments:
        yield from defined(_name(argument), _explanation(argument), FLAG_COLUMN)
    yield from ["", "Options:"]
    for option in options:
        yield from defined(option.get_help_record(context)[0], _explanation(option), FLAG_COLUMN)


def _name(argument: Any) -> str:
    return str(argument.metavar or argument.name.upper())


def _explanation(parameter: Any) -> str:
    return " ".join(filter(None, [*_paragraphs(parameter.help), _default(parameter)]))


def _default(parameter: Any) -> str:
    """A default of None stands for a rule, which the parameter's own help gives."""
    if parameter.required:
        return "Required."
    value = parameter.default
    if value is None or value is False or not getattr(parameter, "show_default", False):
        return ""
    return f"Default: {value:g}." if isinstance(value, float) else f"Default: {value}."
