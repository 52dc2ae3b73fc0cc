"""Lay out a table in 80 columns, without breaking a word or a number.

A table that is too wide first gets narrower gaps. Then its texts wrap at spaces, and a long name
takes a line of its own. If that is not enough, the last columns go into a further block.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rich.cells import cell_len

from fdbench.text import TERMINAL_WIDTH, one_line, words, wrapped

NARROWEST_NAMES = 8  # the first column
WIDEST_NUMBER = 30  # a longer entry in a column of numbers wraps as a text does


@dataclass(frozen=True)
class _Column:
    index: int
    is_text: bool
    full_width: int
    least_width: int


def table_blocks(header: Sequence[str], rows: Sequence[Sequence[str]], texts: int) -> list[str]:
    """The first `texts` columns are set to the left. A short row heads the rows after it."""
    header, *rows = ([one_line(entry) for entry in row] for row in (header, *rows))
    full_rows = [row for row in rows if len(row) == len(header)]
    columns = [
        _column(index, index < texts, name, [row[index] for row in full_rows])
        for index, name in enumerate(header)
    ]
    return ["\n".join(_block_lines(block, header, rows)) for block in _blocks(columns)]


def _widest(texts: Sequence[str]) -> int:
    return max(map(cell_len, texts), default=0)


def _column(index: int, is_text: bool, name: str, entries: list[str]) -> _Column:
    full_width = _widest([name, *entries])
    if index == 0:
        least_width = max(_widest(words(name)), min(full_width, NARROWEST_NAMES))
    elif is_text or _widest(entries) > WIDEST_NUMBER:
        least_width = _widest(words(" ".join([name, *entries])))
    else:
        least_width = _widest([*words(name), *entries])
    return _Column(index, is_text, full_width, least_width)


def _total(widths: Sequence[int], gap: int = 1) -> int:
    return sum(widths) + gap * (len(widths) - 1)


def _fits(block: Sequence[_Column]) -> bool:
    return _total([column.least_width for column in block]) <= TERMINAL_WIDTH


def _blocks(columns: list[_Column]) -> Iterator[list[_Column]]:
    """Each begins with the first column."""
    block = columns[:2]
    for column in columns[2:]:
        if not _fits([*block, column]):
            yield block
            block = columns[:1]
        block.append(column)
    yield block


def _without_long_names(block: list[_Column], names: list[str]) -> _Column:
    """The first column, which needs no room for the names that must take a line of their own."""
    first = block[0]
    room = first.least_width + TERMINAL_WIDTH - _total([column.least_width for column in block])
    beside = [name for name in names if _widest(words(name)) <= room]
    return replace(first, full_width=max(first.least_width, _widest(beside)))


def _gap(block: list[_Column]) -> int:
    """Texts that stand side by side would run together across one space, so they wrap instead."""
    has_more_texts = any(column.is_text for column in block[1:])
    needed = [
        column.least_width if has_more_texts and column.is_text else column.full_width
        for column in block
    ]
    return 2 if _total(needed, 2) <= TERMINAL_WIDTH else 1


def _widths(block: list[_Column], gap: int) -> list[int]:
    """Spare room goes first to the columns of text, in turn, and then to the headings."""
    widths = [column.least_width for column in block]
    spare = TERMINAL_WIDTH - _total(widths, gap)
    for is_text in True, False:
        growing = [place for place, column in enumerate(block) if column.is_text == is_text]
        while spare and (growing := [at for at in growing if widths[at] < block[at].full_width]):
            for place in growing[:spare]:
                widths[place] += 1
                spare -= 1
    return widths


def _block_lines(
    block: list[_Column], header: Sequence[str], rows: Sequence[Sequence[str]]
) -> Iterator[str]:
    if not _fits(block):  # one word is too long to stand beside the names
        for row in header, *rows:
            yield from wrapped(" ".join(row[each.index] for each in block if each.index < len(row)))
        return
    names = [row[0] for row in (header, *rows) if len(row) == len(header)]
    block = [_without_long_names(block, names), *block[1:]]
    gap = _gap(block)
    widths = _widths(block, gap)
    yield from _row_lines(header, block, widths, gap)
    yield "-" * _total(widths, gap)
    for row in rows:
        if len(row) < len(header):
            yield from wrapped(row[0])
        elif _widest(words(row[0])) > widths[0]:
            yield from wrapped(row[0])
            yield from _row_lines(["", *row[1:]], block, widths, gap)
        else:
            yield from _row_lines(row, block, widths, gap)


def _row_lines(
    row: Sequence[str], block: list[_Column], widths: list[int], gap: int
) -> Iterator[str]:
    cells = [
        wrapped(row[column.index], width, hanging="" if column.index else " ")
        for column, width in zip(block, widths, strict=True)
    ]
    for parts in itertools.zip_longest(*cells, fillvalue=""):
        padded = []
        for part, column, width in zip(parts, block, widths, strict=True):
            padding = " " * (width - cell_len(part))
            padded.append(part + padding if column.is_text else padding + part)
        yield (" " * gap).join(padded).rstrip()
