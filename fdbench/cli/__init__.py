"""The command line: one thin file per command."""

import importlib
import logging
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from fdbench import __version__
from fdbench.api.registry import Registry
from fdbench.cli.help_pages import Command, Group
from fdbench.cli.messages import Notices, wrapping_stderr
from fdbench.model.errors import FdbenchError, describe
from fdbench.text import one_line, use_utf8

log = logging.getLogger("fdbench")

# Each module has a function `command`. They import heavy libraries only inside it.
COMMANDS = {
    "compare": "compare",
    "solve": "solve",
    "score": "score",
    "export": "export",
    "list": "listing",
    "run": "run",
    "report": "report",
    "new-plugin": "new_plugin",
    "check": "check",
    "bench": "bench",
}


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"fdbench {__version__}")
        raise typer.Exit


def _common_flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass  # each acts in its own callback


def build_app(with_plugins: bool = True) -> typer.Typer:
    app = typer.Typer(
        help="Fair, checked and fast comparisons of full-duplex multiuser radio schemes.",
        cls=Group,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common_flags)
    for name, module in COMMANDS.items():
        app.command(name, cls=Command)(importlib.import_module(f"fdbench.cli.{module}").command)
    for name, command in Registry().commands.items() if with_plugins else ():
        try:
            _check_command(name, command)
        except Exception as error:
            log.warning("skipping the command %s: %s", name, describe(error))
        else:
            app.command(name, cls=Command)(command)
    return app


def _check_command(name: str, command: Callable[..., None]) -> None:
    """A plugin's command that Typer cannot build must not take the others with it."""
    if name in COMMANDS:
        raise FdbenchError("that name is taken")
    alone = typer.Typer(add_completion=False)
    alone.command(name)(command)
    typer.main.get_command(alone)


def main(arguments: list[str] | None = None) -> None:
    use_utf8(sys.stdout)
    use_utf8(sys.stderr)
    notices = Notices()
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    with wrapping_stderr():
        try:
            first = (sys.argv[1:] if arguments is None else arguments)[:1]
            build_app(with_plugins=not set(first) & set(COMMANDS))(arguments, prog_name="fdbench")
        except FdbenchError as error:
            print(one_line(f"error: {error}"), file=sys.stderr)
            sys.exit(2)
        finally:
            log.removeHandler(notices)
