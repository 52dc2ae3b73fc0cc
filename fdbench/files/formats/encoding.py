"""Text as editors and spreadsheets save it."""

import codecs

UNKNOWN_CHARACTER = "\N{REPLACEMENT CHARACTER}"
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(data: bytes) -> str:
    """With plain line breaks. A legacy code page cannot be told, and gives UNKNOWN_CHARACTER."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    # These files start with an ASCII character, so UTF-16 without a mark shows by its zero byte.
    encoding = marked or {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0), "utf-8-sig")
    return data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
