"""Numbers as MATLAB writes them: ranges, lists and matrices."""

import math
import re
from decimal import Decimal
from typing import Any

from fdbench.model.errors import InputError

MAX_RANGE = 10_000
_MINUS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")  # as pasted from a paper
_NUMBER = r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"
_RANGE = re.compile(rf"{_NUMBER}(?::{_NUMBER}){{0,2}}")


def matlab_value(text: str) -> Any:
    """A number for `−3`, a list for `1:3` or `[20 23]`, lists for `[1 2; 3 4]`, or else None."""
    plain = ":".join(part.strip() for part in text.translate(_MINUS).split(":"))
    if _RANGE.fullmatch(plain):
        return _range(plain) if ":" in plain else _range(plain)[0]
    if not (plain.startswith("[") and plain.endswith("]")):
        return None
    rows = [row.replace(",", " ").split() for row in plain[1:-1].split(";") if row.strip()]
    if not all(_RANGE.fullmatch(word) for row in rows for word in row):
        return None
    matrix = list[list[float]]()
    count = 0
    for row in rows:
        matrix.append([])
        for word in row:
            matrix[-1] += (values := _range(word))
            if (count := count + len(values)) > MAX_RANGE:
                raise InputError(
                    f"the list {text[:20]}... is past the limit of {MAX_RANGE:,} values"
                )
    vector = len(matrix) == 1 or all(len(row) == 1 for row in matrix)
    return [value for row in matrix for value in row] if vector else matrix


def _range(text: str) -> list[float]:
    """In decimal arithmetic, so that 0:0.1:0.3 ends at exactly 0.3."""
    parts = [Decimal(part) for part in text.split(":")]
    first = parts[0]
    step = parts[1] if len(parts) == 3 else 1
    last = parts[-1]
    count = math.floor((last - first) / step) + 1 if step else 0
    if count < 1:
        raise InputError(f"the range {text} is empty; write FIRST:STEP:LAST, as in -130:10:-90")
    if count > MAX_RANGE:
        raise InputError(f"the range {text} is past the limit of {MAX_RANGE:,} values")
    kind = float if re.search("[.eE]", text) else int
    return [kind(first + index * step) for index in range(count)]
