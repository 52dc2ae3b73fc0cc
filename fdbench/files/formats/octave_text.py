"""Octave's text format, which its `save` writes by default."""

import functools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.files.formats.variable import (
    MAX_DEPTH,
    Cells,
    Request,
    Value,
    Variable,
    expand_range,
    field_of,
)

_NAME = re.compile(r"^[#%] name: ", re.MULTILINE)
_KEY = re.compile(r"[#%] (\w+): (.*)\n?")


@dataclass
class _Record:
    name: str
    keys: dict[str, str]
    body: str
    children: list["_Record"] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.keys["type"].removeprefix("global ")

    def shape_and_data(self) -> tuple[list[int], str]:
        sides = [self.keys[key] for key in ("rows", "columns") if key in self.keys]
        data = self.body
        if "ndims" in self.keys:
            line, _, data = self.body.partition("\n")
            sides = line.split()
        if len(sides) > MAX_DEPTH or not all(side.isdecimal() for side in sides):
            raise ValueError("its sizes are not whole numbers")
        return list(map(int, sides)), data


def read_octave_text(path: Path, request: Request) -> dict[str, Variable]:
    texts = iter(_NAME.split(path.read_text(encoding="utf-8", errors="replace"))[1:])
    variables = {}
    for record in (_record(text, texts, 0) for text in texts):
        for fields in _paths(record):
            variables[".".join((record.name, *fields))] = Variable(
                functools.partial(_on, record, fields, _size),
                functools.partial(_on, record, fields, _load),
            )
    return variables


def _on(record: _Record, fields: tuple[str, ...], function: Callable[..., Any], *more: Any) -> Any:
    return function(field_of(record, fields, _member), *more)


def _paths(record: _Record) -> list[tuple[str, ...]]:
    """The fields that lead to each variable. Those of an array of structs are its first's."""
    if record.kind == "cell" and record.children:
        return _paths(record.children[0])
    if not record.kind.endswith("struct"):
        return [()]
    return [(child.name, *fields) for child in record.children for fields in _paths(child)]


def _member(record: _Record, name: str) -> Any:
    if record.kind == "cell":
        return field_of(_cells(record), [name], _member)
    member = {child.name: child for child in record.children}[name]
    if record.kind != "struct":  # a struct array holds each field as a cell array
        return member
    return member.children[0] if len(member.children) == 1 else _cells(member)


def _cells(record: _Record) -> Cells:
    shape = record.shape_and_data()[0]
    _require_count(len(record.children), math.prod(shape))
    return Cells(record.children, shape)


def _record(text: str, following: Iterator[str], depth: int) -> _Record:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is nested past the limit of {MAX_DEPTH} levels")
    name, _, rest = text.partition("\n")
    keys = {"type": ""}
    at = 0
    while found := _KEY.match(rest, at):
        keys[found[1]] = found[2].strip()
        at = found.end()
    record = _Record(name.strip(), keys, rest[at:])
    count = 0
    if record.kind == "cell":
        count = math.prod(record.shape_and_data()[0])
    elif "string" not in record.kind and (found := re.search(r"^[#%] length: (\d+)", rest, re.M)):
        count = int(found[1])  # the fields of a struct, or what a function handle captured
    for _, child in zip(range(count), following, strict=False):
        record.children.append(_record(child, following, depth + 1))
    return record


def _size(record: _Record | Cells, limit: int) -> int:
    if isinstance(record, Cells):
        return sum(_size(cell, limit) for cell in record)
    own = 16 * math.prod(record.shape_and_data()[0])
    return own + sum(_size(child, limit) for child in record.children)


def _load(record: _Record | Cells) -> Value:
    if isinstance(record, Cells):
        return Cells(map(_load, record), record.shape)
    kind = record.kind
    (shape, data) = record.shape_and_data()
    if kind == "cell":
        return _load(_cells(record))
    if "string" in kind:
        return data[: int(record.keys.get("length", 0))]
    if not re.search("scalar$|matrix$|range$|^bool$", kind) or "permutation" in kind:
        raise ValueError(f"its type, {kind!r}, is not a plain array")
    if data and not data.endswith("\n") and 0 not in shape:
        raise EOFError("the file is cut short inside it")
    words = re.sub(r"^[#%].*|[(),]", " ", data, flags=re.MULTILINE).split()
    numbers = np.array(["nan" if word == "NA" else word for word in words], dtype=float)
    if "range" in kind:
        return expand_range(*numbers[:3])
    if "sparse" in kind:  # a line for each entry: its row and column from 1, and its value
        entries = numbers.reshape(-1, 4 if "complex" in kind else 3)
        _require_count(len(entries), int(record.keys["nnz"]))
        if not ((entries[:, :2] >= 1) & (entries[:, :2] <= shape)).all():
            raise ValueError("it has an entry outside its size")
        matrix = np.zeros(shape, complex if "complex" in kind else float)
        matrix[tuple(entries[:, :2].astype(int).T - 1)] = (
            entries[:, 2:].copy().view(matrix.dtype)[:, 0]
        )
        return matrix
    values = numbers.view(complex) if "complex" in kind and len(numbers) % 2 == 0 else numbers
    _require_count(len(values), min(shape) if "diagonal" in kind else math.prod(shape))
    if "diagonal" in kind:
        matrix = np.zeros(shape, values.dtype)
        np.fill_diagonal(matrix, values)
        return matrix
    return values.reshape(shape, order="F" if "ndims" in record.keys else "C")


def _require_count(found: int, expected: int) -> None:
    if found != expected:
        raise EOFError(f"it has {found} of its {expected} values; the file may be cut short")
