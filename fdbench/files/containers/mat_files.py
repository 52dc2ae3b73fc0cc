"""MATLAB's .mat files up to -v7, through SciPy."""

import functools
import math
import struct
import warnings
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy import io, sparse

from fdbench.files.containers.variable import Value, Variable

_HEADER, _COMPRESSED, _CHUNK = 128, 15, 1 << 16


def read_mat(path: Path) -> dict[str, Variable]:
    with path.open("rb") as file:
        if io.matlab.matfile_version(file)[0] == 0:  # -v4, which has no compression
            file.seek(0)
            return {
                name: Variable(lambda _: path.stat().st_size, functools.partial(_load, path, name))
                for name, _, _ in io.whosmat(file)
            }
        elements = _elements(file, path.stat().st_size)
        file.seek(0)
        listed = io.whosmat(file)
    return {
        name: Variable(
            functools.partial(_size, path, element, 8 * math.prod(shape)),
            functools.partial(_load, path, name),
        )
        for (name, shape, _), element in zip(listed, elements, strict=True)
    }


def _elements(file: BinaryIO, end: int) -> list[tuple[int, int, int]]:
    """The kind, start and length of each variable's data."""
    file.seek(_HEADER - 2)
    tag = struct.Struct("<2I" if file.read(2) == b"IM" else ">2I")
    elements = []
    while file.tell() < end:
        kind, length = tag.unpack(file.read(tag.size))
        elements.append((kind, file.tell(), length))
        file.seek(length, 1)
    return elements


def _size(path: Path, element: tuple[int, int, int], dense: int, limit: int) -> int:
    """Headers can lie, so compressed data is unpacked and counted, but not kept."""
    kind, start, length = element
    if start + length > path.stat().st_size:
        raise EOFError("the file is cut short inside it")
    if kind != _COMPRESSED or dense > limit:
        return max(length, dense)
    total, inflater = 0, zlib.decompressobj()
    with path.open("rb") as file:
        file.seek(start)
        while length and total <= limit:
            chunk = file.read(min(length, _CHUNK))
            length, total = length - len(chunk), total + len(inflater.decompress(chunk))
    return max(total, dense)


def _load(path: Path, name: str) -> Value:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("error", io.matlab.MatReadWarning)
        return _converted(io.loadmat(file, variable_names=[name])[name], top=True)


def _converted(value: Any, top: bool) -> Value:
    if sparse.issparse(value) and top:  # a cell's size does not cover its full form
        return np.asarray(value.toarray())
    if not isinstance(value, np.ndarray) or value.dtype.names:
        raise ValueError("it is not a plain array; save a struct's fields with save -struct")
    if value.dtype.kind == "U":
        return "".join(value.ravel())
    if value.dtype.hasobject:
        return [_converted(cell, top=False) for cell in value.ravel(order="F")]
    return value
