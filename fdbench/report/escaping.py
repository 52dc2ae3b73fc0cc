"""Keep users' text plain text in each format."""

import re

from fdbench.text import one_line

MATHEMATICS = re.compile(r"(?<!\\)\$[^$]+\$")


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


def for_spreadsheet(value: object) -> object:
    """A text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def file_stem(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-")[:60]
