"""Keep users' text plain text in each format."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

from fdbench.model.errors import InputError
from fdbench.text import one_line

MATHEMATICS = re.compile(r"(?<!\\)\$[^$]+\$")


def check_mathematics(formula: str) -> None:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(formula)
    except (ValueError, RecursionError) as error:
        reason = str(error).strip().splitlines()[-1].partition(": ")[2].partition(", found")[0]
        raise InputError(f"cannot set {formula:.60} as mathematics: {reason[:80]}") from None


def for_markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*\[\]|~$#!]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))
    return (
        escaped.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("@", "&#64;")
    )


def with_minus(number: str) -> str:
    """A table's number with a real minus sign, and a dash where there is no number."""
    return "\N{EN DASH}" if number == "-" else re.sub(r"^-(?=\d)", "\N{MINUS SIGN}", number)


def _for_spreadsheet(value: object) -> object:
    """A text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_for_spreadsheet, header))
    writer.writerows(map(_for_spreadsheet, row) for row in rows)


def file_stem(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-")[:60]
