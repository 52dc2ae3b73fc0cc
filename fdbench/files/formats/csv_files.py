"""One matrix as text, as MATLAB's writematrix, NumPy's savetxt and spreadsheets save it."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.formats.encoding import decoded
from fdbench.files.formats.variable import Request, Value, Variable
from fdbench.model.errors import InputError

_COMMENT = re.compile(r"^[ \t]*[#%].*|\Asep=.$", re.MULTILINE)  # sep= is Excel's
_DELIMITERS = ";\t,"  # the first that occurs is taken, and otherwise spaces


def read_csv(path: Path, request: Request) -> dict[str, Variable]:
    text = _COMMENT.sub("", decoded(path.read_bytes()))
    most_entries = 1 + sum(map(text.count, f"{_DELIMITERS} \n"))
    return {path.stem: Variable(lambda _: 16 * most_entries, lambda: _matrix(path, text))}


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The lines that are not empty, with their numbers."""
    lines = [line.rstrip() for line in text.split("\n")]
    delimiter = next((each for each in _DELIMITERS if any(each in line for line in lines)), " ")
    if delimiter == ";" and "." not in text:  # where the comma is the decimal mark
        lines = [line.replace(",", ".") for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield reader.line_num, [entry.strip() for entry in row]


def _number(entry: str) -> complex:
    text = entry.lower().replace("\N{MINUS SIGN}", "-").replace("+-", "-")
    text = re.sub(r" ?([-+]) ?", r"\1", text)
    return complex(re.sub(r"i(?=\)?$)", "j", text) if re.search(r"\d", text) else float(text))


def _is_numbering(vector: NDArray[Any]) -> bool:
    return any(np.array_equal(vector, first + np.arange(len(vector))) for first in (0, 1))


def _matrix(path: Path, text: str) -> Value:
    rows: list[NDArray[Any]] = []
    for line, entries in _rows(text):
        place = f"{path}, line {line}"
        if rows and len(entries) != len(rows[0]):
            raise InputError(f"{place} has {len(entries)} numbers, after lines of {len(rows[0])}")
        row = np.empty(len(entries), complex)
        for column, entry in enumerate(entries):
            try:
                row[column] = _number(entry)
            except ValueError:
                raise InputError(
                    f"{place}, column {column + 1}: {entry!r:.60} is not a number such as 1.5e-3 "
                    "or 1.5-2i; the file must hold one matrix, without headers"
                ) from None
        rows.append(row)
    if not rows:
        raise InputError(f"{path} holds no numbers")
    matrix = np.array(rows)
    if min(matrix.shape) > 1 and (_is_numbering(matrix[0]) or _is_numbering(matrix[:, 0])):
        raise InputError(f"{path} numbers its rows or columns; save it without a header or index")
    return matrix if matrix.imag.any() else matrix.real
