"""Read TOML as editors save it."""

import itertools
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fdbench.files.formats.encoding import UNKNOWN_CHARACTER, decoded
from fdbench.model.errors import InputError

MAX_BYTES = 2**20
MAX_DEPTH = 32

# Strings of all four kinds, closed or not, and comments.
_TEXT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*"?|#[^\n]*'
    r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?",
    re.DOTALL,
)
# The escapes that nobody types for anything else. That leaves \b, \f, \n, \r and \t.
_MEANT_ESCAPE = re.compile(r'\\(\\\$?|"|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[ \t]*\n)')
_CAPTION_KEY = re.compile(r"""(label|title|description)["']?\s*=\s*$""")
_WINDOWS_PATH = re.compile(r"^\S*$|\b[A-Za-z]:\\|\\n\S{0,260}\.[A-Za-z]")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is past the limit of {MAX_BYTES >> 20} MB for a TOML file")
    text = decoded(data)  # a legacy code page is harmless in comments alone
    _check_backslashes(path, text)
    undecoded = InputError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8")
    try:
        keys = parse_toml(text)
    except ValueError as error:
        hint = "; TOML's minus is the hyphen, -" if "\N{MINUS SIGN}" in _TEXT.sub("", text) else ""
        invalid = InputError(f"{path} is not valid TOML: {error}{hint}")
        raise (undecoded if UNKNOWN_CHARACTER in text else invalid) from None
    if UNKNOWN_CHARACTER in str(keys):
        raise undecoded
    if not keys:
        raise InputError(f"{path} is empty")
    return keys


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError. Deep nesting is refused first, since tomllib crashes or crawls on it."""
    bare = _TEXT.sub("text", text)
    steps = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", bare))
    dots = (word.count(".") for word in re.split(r"[][{}=,\n]", bare))
    if max(itertools.chain(itertools.accumulate(steps), dots)) > MAX_DEPTH:
        raise InputError(f"it is nested past the limit of {MAX_DEPTH} levels")
    return tomllib.loads(text)


def _check_backslashes(path: Path, text: str) -> None:
    """In double quotes, TOML would turn LaTeX's \\beta, or a Windows path, into other text."""
    for found in _TEXT.finditer(text):
        # In some legacy code pages, the byte of a backslash is part of other characters.
        if not found[0].startswith('"') or UNKNOWN_CHARACTER in found[0]:
            continue
        string = _MEANT_ESCAPE.sub("_", found[0])
        is_caption = _CAPTION_KEY.search(text, max(0, found.start() - 80), found.start())
        if is_caption or not _WINDOWS_PATH.search(string):
            # Outside mathematics, \n is a line break.
            pieces = re.split(r"(\$[^$]*\$)", string)
            pieces[::2] = [piece.replace(r"\n", "") for piece in pieces[::2]]
            string = "".join(pieces)
        if escape := re.search(r"\\.[A-Za-z]{0,20}", string):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{path}, line {line}: in double quotes, TOML reads the backslash of {escape[0]} "
                "as an escape; use single quotes for LaTeX and for Windows paths"
            )


def with_dotted_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `a.b = 1` as a table a, which holds b. This gives the key `a.b` back."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{name}": inner for name, inner in value.items()}
        else:
            flat[key] = value
    return flat
