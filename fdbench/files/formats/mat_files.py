"""MATLAB's .mat files up to -v7, through SciPy."""

import functools
import logging
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy import io, sparse

from fdbench.files.formats.variable import (
    MAX_DEPTH,
    Cells,
    Request,
    Value,
    Variable,
    field_of,
    unreadable,
)

log = logging.getLogger("fdbench")

_HEADER = 128
_COMPRESSED = 15
_CHUNK = 1 << 16
_CELL = 1
_STRUCT = 2
_OBJECT = 17  # classes of variables
Element = tuple[int, int, int]  # the kind, start and length of a variable's data


def read_mat(path: Path, request: Request) -> dict[str, Variable]:
    with path.open("rb") as file:
        if io.matlab.matfile_version(file)[0] == 0:  # -v4, which has no compression
            file.seek(0)
            return {
                name: Variable(
                    lambda _: path.stat().st_size, functools.partial(_load_v4, path, name)
                )
                for name, _, _ in io.whosmat(file)
            }
        listed = list(_variables(file, path.stat().st_size))
    variables = {}
    for name, kind, count, holds_structs, element in listed:
        size = functools.partial(_size, path, element, 8 * count)
        if kind:
            variables[name] = Variable(lambda _: 0, functools.partial(_refuse, kind))
        elif not holds_structs:
            variables[name] = Variable(size, functools.partial(_load, path, element))
        elif size(request.limit) > request.limit:  # a struct has to be loaded to find its fields
            variables[name] = Variable(size, functools.partial(_load, path, element))
            log.warning("%s: the struct %s is past max_mb, so its fields are not read", path, name)
        else:
            variables |= _fields(name, _tree(_parse(path, element), 0))
    return variables


def _variables(file: BinaryIO, end: int) -> Iterator[tuple[str, str, int, bool, Element]]:
    """From each header: the name, an object's class, the entries, and whether there are structs.

    SciPy's own listing fails on a file with any object in it, such as a string or a date.
    """
    file.seek(_HEADER - 2)
    order = "<" if file.read(2) == b"IM" else ">"
    while file.tell() < end:
        kind, length = struct.unpack(f"{order}2I", file.read(8))
        start = file.tell()
        head = file.read(min(length, 4096))
        file.seek(start + length)
        if kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(head, 4096)[8:]
        parts = _parts(head, order)
        (flags,) = struct.unpack_from(f"{order}I", next(parts))
        element = kind, start, length
        if flags & 0xFF == _OBJECT:
            name, _, class_name = (next(parts).decode("latin-1") for _ in range(3))
            yield name, class_name or "object", 0, False, element
            continue
        count = math.prod(map(abs, np.frombuffer(next(parts), f"{order}i4").tolist()))
        if name := next(parts).decode("latin-1"):  # the objects' own data has no name
            if flags & 0xFF == _CELL and count and (first := next(parts, b"")):
                (flags,) = struct.unpack_from(f"{order}I", next(_parts(first, order)))
            yield name, "", count, flags & 0xFF == _STRUCT, element


def _parts(data: bytes, order: str) -> Iterator[bytes]:
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:  # up to four bytes stand in the tag itself
            yield data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            yield data[at + 8 : at + 8 + length]
            at += 8 + length + -length % 8


def _refuse(kind: str) -> Value:
    raise unreadable(kind)


def _size(path: Path, element: Element, dense: int, limit: int) -> int:
    """Headers can lie, so compressed data is unpacked and counted, but not kept."""
    kind, start, length = element
    if start + length > path.stat().st_size:
        raise EOFError("the file is cut short inside it")
    if kind != _COMPRESSED or dense > limit:
        return max(length, dense)
    total = 0
    inflater = zlib.decompressobj()
    with path.open("rb") as file:
        file.seek(start)
        while length and total <= limit:
            chunk = file.read(min(length, _CHUNK))
            length = length - len(chunk)
            total = total + len(inflater.decompress(chunk))
    return max(total, dense)


def _load_v4(path: Path, name: str) -> Value:
    with path.open("rb") as file:
        return _converted(_tree(io.loadmat(file, variable_names=[name])[name], 0))


def _load(path: Path, element: Element) -> Value:
    tree = _tree(_parse(path, element), 0)
    if isinstance(tree, Cells) and _bytes(tree) > max(_size(path, element, 0, 2**62), 2**26):
        raise ValueError("its cells hold large sparse matrices; save full(...) of them")
    return _converted(tree)


def _parse(path: Path, element: Element) -> Any:
    """SciPy gets a file of this one variable, so that no other can trouble it."""
    _, start, length = element
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("error", io.matlab.MatReadWarning)
        header = file.read(_HEADER)
        file.seek(start - 8)
        found = io.loadmat(BytesIO(header + file.read(8 + length)))
    return next(value for name, value in found.items() if not name.startswith("__"))


def _tree(value: Any, depth: int) -> Any:
    """Structs as dicts, and cell and struct arrays as Cells. An object becomes its error."""
    if depth > MAX_DEPTH:
        return ValueError(f"it is nested past the limit of {MAX_DEPTH} levels")
    if isinstance(value, io.matlab.MatlabOpaque):
        kind = value[0][2 if len(value[0]) > 3 else 1]
        return unreadable(kind.decode("latin-1") if isinstance(kind, bytes) else str(kind))
    if isinstance(value, io.matlab.MatlabObject | io.matlab.MatlabFunction):
        return unreadable(getattr(value, "classname", "function"))
    if not (isinstance(value, np.ndarray) and value.dtype.hasobject):
        return value
    if not (names := value.dtype.names):
        return Cells((_tree(cell, depth + 1) for cell in value.ravel(order="F")), value.shape)
    structs = [{n: _tree(each[n], depth + 1) for n in names} for each in value.ravel(order="F")]
    return structs[0] if len(structs) == 1 else Cells(structs, value.shape)


def _fields(name: str, tree: Any, path: tuple[str, ...] = ()) -> dict[str, Variable]:
    """The fields of a struct at any depth, as `name.field.field`. An array's are its first's."""

    def pick() -> Any:
        return field_of(tree, path, lambda each, field: each[field])

    first = tree
    for field in *path, None:
        while isinstance(first, Cells) and first:
            first = first[0]
        first = first if field is None else first[field]
    if isinstance(first, dict):
        return {k: v for field in first for k, v in _fields(name, tree, (*path, field)).items()}
    return {".".join((name, *path)): Variable(lambda _: _bytes(pick()), lambda: _converted(pick()))}


def _bytes(tree: Any) -> int:
    if isinstance(tree, Cells):
        return sum(map(_bytes, tree))
    return math.prod(tree.shape) * int(tree.dtype.itemsize) if hasattr(tree, "dtype") else 0


def _converted(tree: Any) -> Value:
    if isinstance(tree, ValueError):
        raise tree
    if isinstance(tree, Cells):
        return Cells(map(_converted, tree), tree.shape)
    if sparse.issparse(tree):
        return np.asarray(tree.toarray())
    if not isinstance(tree, np.ndarray):
        raise ValueError("it is not a plain array or a cell array")
    return "".join(tree.ravel()) if tree.dtype.kind == "U" else tree
