"""One matrix as text, as MATLAB, NumPy, pandas and spreadsheets save it."""

import csv
import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdbench.files.formats.encoding import decoded
from fdbench.files.formats.variable import Request, Value, Variable
from fdbench.model.errors import InputError

log = logging.getLogger("fdbench")

# A spreadsheet's error, such as #DIV/0!, is no comment. sep= is Excel's.
_COMMENT = re.compile(r"^[ \t]*(%|#(?![A-Z/0]+[!?]|N/A|##+[,;\t])).*|\Asep=.$", re.MULTILINE)
_DELIMITERS = ";\t,"  # the first that occurs is taken, and otherwise spaces
# A title or a header starts with a word that stands for no number, or is pandas' numbering.
_HEADING = re.compile(
    r"""[\s",;]*(?!(nan?|n/a|inf|infinity|null|none)\b)[^\W\d]|("")?[,;\t]0([,;\t]\d+)*$""",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"[-+]?\d+")
_DECIMALS = re.compile(r"\d+(e[-+]?\d+)?", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    entries: list[str]


def read_csv(path: Path, request: Request) -> dict[str, Variable]:
    text = _COMMENT.sub("", decoded(path.read_bytes()))
    most_entries = 1 + sum(map(text.count, f"{_DELIMITERS} \n"))
    return {path.stem: Variable(lambda _: 16 * most_entries, lambda: _matrix(path, text))}


def _matrix(path: Path, text: str) -> Value:
    headings, rows = _rows(path, text)
    names = headings[-1].entries if headings else []
    has_index = len(names) == len(rows[0].entries) and not names[0]
    matrix = _numbers(path, rows, first_column=int(has_index))
    if min(matrix.shape) > 1 and (_is_numbering(matrix[0]) or _is_numbering(matrix[:, 0])):
        raise InputError(f"{path} numbers its rows or columns; save it without a header or index")
    for line, entries in headings:
        if len(entries) == len(rows[0].entries):
            _check_header(f"{path}, line {line}", entries[has_index:], matrix)
    if headings:
        skipped = [f"line {line} ({' '.join(entries).strip()!r:.60})" for line, entries in headings]
        if len(skipped) > 3:
            skipped[2:] = [f"{len(skipped) - 2} more lines of text"]
        index = ", and the index in column 1" if has_index else ""
        log.warning("%s: skipped %s%s", path, ", ".join(skipped), index)
    return matrix if matrix.imag.any() else matrix.real


def _rows(path: Path, text: str) -> tuple[list[_Row], list[_Row]]:
    """The lines of text at the top, and those of the matrix. Empty ones are left out."""
    lines = {
        number: line.rstrip()
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(f'{_DELIMITERS} "')
    }
    start = next((number for number, line in lines.items() if not _HEADING.match(line)), None)
    if start is None:
        raise InputError(f"{path} has no line that starts with a number; save the matrix alone")
    body = "\n".join(line for number, line in lines.items() if number >= start)
    unquoted = re.sub(r'"[^"\n]*"', "", body)
    delimiter = next((each for each in _DELIMITERS if each in unquoted), " ")
    headings: list[_Row] = []
    rows: list[_Row] = []
    for number, line in lines.items():
        (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        entries = [cell.strip() for cell in cells]
        while entries and not entries[-1]:
            entries.pop()
        if number < start:
            headings.append(_Row(number, entries))
        elif entries:
            rows.append(_Row(number, entries))
    if "." in body:
        return headings, rows
    if delimiter == "," and '"' not in body:
        _refuse_decimal_commas(path, rows)
    return headings, [
        _Row(line, [entry.replace(",", ".") for entry in entries]) for line, entries in rows
    ]


def _refuse_decimal_commas(path: Path, rows: list[_Row]) -> None:
    """`0,5` may be one number or two."""
    split = [row for row in rows if len(row.entries) > 1]
    for _, entries in split:
        wholes = entries[::2]
        decimals = entries[1::2]
        in_pairs = all(map(_WHOLE.fullmatch, wholes)) and all(map(_DECIMALS.fullmatch, decimals))
        if len(entries) % 2 or not in_pairs:
            return
    for line, entries in split:
        if set(entries[1::2]) != {"0"}:
            raise InputError(
                f"{path}, line {line}: the comma in {','.join(entries[:2])!r:.60} may be a decimal "
                "comma or part two numbers; write the numbers with a decimal point"
            )


def _numbers(path: Path, rows: list[_Row], first_column: int) -> NDArray[Any]:
    width = len(rows[0].entries)
    matrix = []
    for line, entries in rows:
        place = f"{path}, line {line}"
        if len(entries) != width:
            raise InputError(f"{place} has {len(entries)} numbers, after lines of {width}")
        values = np.empty(width, complex)
        for column in range(first_column, width):
            try:
                values[column] = _number(entries[column])
            except ValueError:
                is_split = re.search(r"\d[, ]\d", entries[column])
                comma = ", with a decimal point and not a comma" if is_split else ""
                raise InputError(
                    f"{place}, column {column + 1}: {entries[column]!r:.60} is not a number such "
                    f"as 1.5e-3 or 1.5-2i{comma}"
                ) from None
        matrix.append(values[first_column:])
    return np.array(matrix)


def _number(entry: str) -> complex:
    text = entry.lower().replace("\N{MINUS SIGN}", "-").replace("+-", "-")
    text = re.sub(r" ?([-+]) ?", r"\1", text)
    if re.fullmatch(r"\([^ij]*\)", text):  # a spreadsheet may mean a negative number
        raise ValueError(entry)
    return complex(re.sub(r"i(?=\)?$)", "j", text) if re.search(r"\d", text) else float(text))


def _is_numbering(vector: NDArray[Any]) -> bool:
    return any(np.array_equal(vector, first + np.arange(len(vector))) for first in (0, 1))


def _check_header(place: str, names: list[str], matrix: NDArray[Any]) -> None:
    """Columns such as `re,im` or `time,gain` are no matrix, and a damaged row is no header."""
    kinds = {re.sub(r"\d+", "", name) for name in names}
    are_words = all(map(_HEADING.match, names))
    if len(kinds) > 1 and not (are_words and matrix.imag.any(axis=0).all()):
        raise InputError(
            f"{place}: {' '.join(names)!r:.60} is neither numbers nor a header of like columns; "
            "the file must hold one matrix, with each complex number in one column, as 1.5-2i"
        )
