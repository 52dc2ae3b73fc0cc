"""The command line: one thin file per command."""

import importlib
import io
import logging
import sys

import typer

from fdbench.model.errors import FdbenchError
from fdbench.report.text import one_line

# Each module has a function `command`. They import heavy libraries only inside it.
COMMANDS = {
    "compare": "compare",
    "solve": "solve",
    "score": "score",
    "export": "export",
    "list": "listing",
    "run": "run",
    "report": "report",
    "reproduce": "reproduce",
    "new-plugin": "new_plugin",
    "check": "check",
    "bench": "bench",
}


class _Notices(logging.Handler):
    """Prints each distinct warning or notice once, to whatever stderr is at the time."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if text not in self._seen:
            self._seen.add(text)
            print(one_line(text), file=sys.stderr)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Fair, checked and fast comparisons of full-duplex multiuser radio schemes.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name, module in COMMANDS.items():
        app.command(name)(importlib.import_module(f"fdbench.cli.{module}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in sys.stdout, sys.stderr:  # a console that lacks a character must not end a run
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log, notices = logging.getLogger("fdbench"), _Notices()
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    try:
        build_app()(arguments, prog_name="fdbench")
    except FdbenchError as error:
        print(one_line(f"error: {error}"), file=sys.stderr)
        sys.exit(2)
    finally:
        log.removeHandler(notices)
