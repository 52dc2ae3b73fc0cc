"""Octave's text format, which its `save` writes by default."""

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fdbench.files.containers.variable import Value, Variable, expand_range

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
        if "ndims" in self.keys:
            sides, _, data = self.body.partition("\n")
            return [int(side) for side in sides.split()], data
        return [int(self.keys[key]) for key in ("rows", "columns") if key in self.keys], self.body


def read_octave_text(path: Path) -> dict[str, Variable]:
    texts = iter(_NAME.split(path.read_text(encoding="utf-8", errors="replace"))[1:])
    return {
        record.name: Variable(functools.partial(_size, record), functools.partial(_load, record))
        for record in (_record(text, texts) for text in texts)
    }


def _record(text: str, following: Iterator[str]) -> _Record:
    name, _, rest = text.partition("\n")
    keys, at = {"type": ""}, 0
    while found := _KEY.match(rest, at):
        keys[found[1]], at = found[2].strip(), found.end()
    record, count = _Record(name.strip(), keys, rest[at:]), 0
    if record.kind == "cell":
        count = math.prod(record.shape_and_data()[0])
    elif "string" not in record.kind and (found := re.search(r"^[#%] length: (\d+)", rest, re.M)):
        count = int(found[1])  # the fields of a struct, or what a function handle captured
    for _, child in zip(range(count), following, strict=False):
        record.children.append(_record(child, following))
    return record


def _size(record: _Record, limit: int) -> int:
    own = 16 * math.prod(record.shape_and_data()[0])
    return own + sum(_size(child, limit) for child in record.children)


def _load(record: _Record) -> Value:
    kind, (shape, data) = record.kind, record.shape_and_data()
    if kind == "cell":
        _require_count(len(record.children), math.prod(shape))
        return [_load(child) for child in record.children]
    if "string" in kind:
        return data[: int(record.keys.get("length", 0))]
    if not re.search("scalar$|matrix$|range$|^bool$", kind) or re.search(
        "sparse|permutation", kind
    ):
        raise ValueError(f"its type, {kind!r}, is not a plain array")
    if not data.endswith("\n") and 0 not in shape:
        raise EOFError("the file is cut short inside it")
    words = re.sub(r"^[#%].*|[(),]", " ", data, flags=re.MULTILINE).split()
    numbers = np.array(["nan" if word == "NA" else word for word in words], dtype=float)
    if "range" in kind:
        return expand_range(*numbers[:3])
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
