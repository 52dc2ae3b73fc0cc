"""What fdbench prints: its encoding, and text that is short and safe for a terminal."""

import io
import re
import sys

from rich.cells import cell_len

TERMINAL_WIDTH = 80
# With the spaces before it. Numbers such as "13.65 ± 8.64" and "8 + 8" are one word.
_WORD = re.compile(r"( *)([^ ]*\d [±+] \d[^ ]*|[^ ]+)")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffc\ud800-\udfff]")


def use_utf8(stream: object) -> None:
    """Redirected output is UTF-8. A console keeps its own encoding, and escapes what it lacks."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def one_line(text: str) -> str:
    """With no line breaks or terminal escapes."""
    return _CONTROL.sub(" ", text)


def words(text: str) -> list[str]:
    """The parts of a text that are never broken."""
    return [word for _, word in _WORD.findall(text.rstrip(" "))]


def wrapped(
    text: str, width: int = TERMINAL_WIDTH, start: str = "", hanging: str = "  "
) -> list[str]:
    """The lines of a text, broken only at spaces. Some characters take two columns.

    The first line begins with `start` and the others with `hanging`. A word that is too long for
    that begins at the margin, so a line passes `width` only if it is one word.
    """
    lines = []
    line = start
    for spaces, word in _WORD.findall(one_line(text).rstrip(" ")):
        if cell_len(line + spaces + word) <= width:
            line += spaces + word
            continue
        if line.strip():
            lines.append(line.rstrip())
        line = hanging + word if cell_len(hanging + word) <= width else word
    return [*lines, line.rstrip()] if line.strip() else lines


def defined(term: str, text: str, column: int) -> list[str]:
    """The lines of an indented term, and of its explanation from that column on."""
    margin = " " * column
    start = f"  {one_line(term)}  "
    if cell_len(start) > column:
        return [*wrapped(term, start="  "), *wrapped(text, start=margin, hanging=margin)]
    return wrapped(text, start=start + margin[cell_len(start) :], hanging=margin)


def print_lines(text: str) -> None:
    """To stderr, with its line breaks and without terminal escapes."""
    print("\n".join(map(one_line, text.splitlines())), file=sys.stderr)


def shortened(text: str, length: int, gap: str = " ... ") -> str:
    """The end stays, because it has the error's place or the advice."""
    half = length // 2
    return text if len(text) <= length else f"{text[:half]}{gap}{text[-half:]}"


def abridged(text: str, length: int) -> str:
    """As `shortened`, but a word at the gap is left out whole, unless no other would remain."""
    if len(text) <= length:
        return text
    half = length // 2
    start = text[: half + 1].rpartition(" ")[0] or text[:half]
    end = text[-half - 1 :].partition(" ")[2] or text[-half:]
    return f"{start} ... {end}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{1e3 * seconds:.0f} ms" if seconds >= 0.01 else f"{1e3 * seconds:.1f} ms"
    return f"{seconds:.0f} s" if seconds >= 100 else f"{seconds:.1f} s"


def point_text(point: dict[str, object]) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())
