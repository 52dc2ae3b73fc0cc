"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import functools
import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fdbench.files.formats.pickles import object_array_refusal, pytorch_refusal
from fdbench.files.formats.variable import (
    Index,
    Request,
    StoredArray,
    Value,
    Variable,
    as_complex,
)


def read_npy(path: Path, request: Request) -> dict[str, Variable]:
    opener = functools.partial(path.open, "rb")
    shape, dtype = _header(opener)
    if dtype.hasobject:
        raise object_array_refusal(path)

    def read(index: Index) -> NDArray[Any]:
        return np.array(npy.open_memmap(path, "r")[index])

    stored = StoredArray(shape, dtype, read) if dtype.kind in "biufc" and all(shape) else None
    return {path.stem: replace(_variable(opener), stored=lambda: stored)}


def read_npz(path: Path, request: Request) -> dict[str, Variable]:
    def member(name: str) -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:  # the member keeps the file open
            return archive.open(name)

    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.endswith("/data.pkl") for name in names):
        raise pytorch_refusal(path)
    arrays = [name for name in names if name.endswith(".npy")]
    return {name[:-4]: _variable(functools.partial(member, name)) for name in arrays}


def _header(opener: Callable[[], Any]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    with opener() as file:
        is_old = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, _, dtype = read(file)
    return shape, dtype


def _variable(opener: Callable[[], Any]) -> Variable:
    def size(limit: int) -> int:
        shape, dtype = _header(opener)
        if dtype.hasobject:
            raise ValueError(
                "it holds pickled objects, which are never loaded; save a plain array, such as "
                "numpy.stack(list(x))"
            )
        return math.prod(shape) * dtype.itemsize

    def load() -> Value:
        with opener() as file:
            array = npy.read_array(file, allow_pickle=False)
        if array.dtype.kind not in "US":
            return as_complex(array)
        texts = array.astype(str).ravel().tolist()
        return str(texts[0]) if len(texts) == 1 else texts

    return Variable(size, load)
