"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import functools
import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy

from fdbench.files.containers.variable import Value, Variable


def read_npy(path: Path, limit: int) -> dict[str, Variable]:
    return {path.stem: _variable(functools.partial(path.open, "rb"))}


def read_npz(path: Path, limit: int) -> dict[str, Variable]:
    def member(name: str) -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:  # the member keeps the file open
            return archive.open(name)

    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
    return {name[:-4]: _variable(functools.partial(member, name)) for name in names}


def _variable(opener: Callable[[], Any]) -> Variable:
    def size(limit: int) -> int:
        with opener() as file:
            old = npy.read_magic(file) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
                file
            )
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which are never loaded; save a plain array")
        return math.prod(shape) * dtype.itemsize

    def load() -> Value:
        with opener() as file:
            array = npy.read_array(file, allow_pickle=False)
        if array.dtype.kind not in "US":
            return array
        texts = array.astype(str).ravel().tolist()
        return str(texts[0]) if len(texts) == 1 else texts

    return Variable(size, load)
