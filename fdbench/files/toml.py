"""Read TOML as editors save it."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from fdbench.model.errors import InputError

_UNKNOWN_CHARACTER = "\N{REPLACEMENT CHARACTER}"
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    # A legacy code page cannot be told from the bytes. That is harmless in comments alone.
    text = data.decode(_encoding(data), errors="replace")
    undecoded = InputError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8")
    try:
        keys = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        invalid = InputError(f"{path} is not valid TOML: {error}")
        raise (undecoded if _UNKNOWN_CHARACTER in text else invalid) from None
    if _UNKNOWN_CHARACTER in str(keys):
        raise undecoded
    if not keys:
        raise InputError(f"{path} is empty")
    return keys


def _encoding(data: bytes) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    # TOML starts with an ASCII character, so UTF-16 without a mark shows by its zero byte.
    return marked or {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0), "utf-8-sig")
