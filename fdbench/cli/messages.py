"""What goes to stderr: warnings, errors and progress."""

import contextlib
import logging
import os
import sys
from typing import Any, TextIO, cast

from rich.cells import cell_len

from fdbench.text import TERMINAL_WIDTH, one_line, print_lines, wrapped


class Notices(logging.Handler):
    """Prints each distinct warning or notice once, to whatever stderr is at the time."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if text and text not in self._seen:
            self._seen.add(text)
            print_lines(text if record.levelno == logging.DEBUG else one_line(text))


class _WrappingTerminal:
    """Breaks long lines at spaces, where the terminal would break them inside a word."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        draws_itself = "\x1b" in text  # as the progress bar does
        self._stream.write(text if draws_itself else "\n".join(map(self._fitted, text.split("\n"))))
        return len(text)

    def _fitted(self, line: str) -> str:
        width = TERMINAL_WIDTH
        with contextlib.suppress(OSError):
            width = os.get_terminal_size(self._stream.fileno()).columns or width
        if cell_len(line) <= width:
            return line
        indent = len(line) - len(line.lstrip(" "))
        return "\n".join(wrapped(line, width, hanging=" " * (indent + 2)))


def wrapping_stderr() -> contextlib.AbstractContextManager[object]:
    """Only at a terminal. In a log each message stays one line, so that a search finds it whole."""
    if sys.stderr is None or not sys.stderr.isatty():
        return contextlib.nullcontext()
    return contextlib.redirect_stderr(cast(TextIO, _WrappingTerminal(sys.stderr)))
