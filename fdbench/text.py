"""What fdbench prints: its encoding, and text that is short and safe for a terminal."""

import io
import re
import sys

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffc\ud800-\udfff]")


def use_utf8(stream: object) -> None:
    """Redirected output is UTF-8. A console keeps its own encoding, and escapes what it lacks."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def one_line(text: str) -> str:
    """With no line breaks or terminal escapes."""
    return _CONTROL.sub(" ", text)


def print_lines(text: str) -> None:
    """To stderr, with its line breaks and without terminal escapes."""
    print("\n".join(map(one_line, text.splitlines())), file=sys.stderr)


def shortened(text: str, length: int, gap: str = " ... ") -> str:
    """The end stays, because it has the error's place or the advice."""
    half = length // 2
    return text if len(text) <= length else f"{text[:half]}{gap}{text[-half:]}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{1e3 * seconds:.0f} ms" if seconds >= 0.01 else f"{1e3 * seconds:.1f} ms"
    return f"{seconds:.0f} s" if seconds >= 100 else f"{seconds:.1f} s"


def point_text(point: dict[str, object]) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())
