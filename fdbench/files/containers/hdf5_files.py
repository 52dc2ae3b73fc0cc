"""HDF5: plain, MATLAB's -v7.3, and Octave's -hdf5. The last two store their axes in reverse."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fdbench.files.containers.variable import Value, Variable, expand_range


def read_hdf5(path: Path) -> dict[str, Variable]:
    with path.open("rb") as raw:
        from_matlab = raw.read(6) == b"MATLAB"
    with h5py.File(path, "r") as file:
        names = _names(file, "", set())

    def on(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        with h5py.File(path, "r") as file:
            return function(file[name], *arguments)

    return {
        name: Variable(
            functools.partial(on, name, _size), functools.partial(on, name, _load, from_matlab)
        )
        for name in names
    }


def _is_octave(node: Any) -> bool:
    return isinstance(node, h5py.Group) and set(node) == {"type", "value"}


def _names(group: Any, prefix: str, seen: set[Any]) -> list[str]:
    """The paths of all variables. Links to other places and files are not followed."""
    names = []
    for name in group:
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink):
            node = group[name]
            if isinstance(node, h5py.Dataset) or _is_octave(node):
                names.append(prefix + name)
            elif isinstance(node, h5py.Group) and node.id not in seen:
                seen.add(node.id)
                names += _names(node, f"{prefix}{name}/", seen)
    return names


def _data(node: Any) -> Any:
    """The dataset that holds a variable, or the group that holds an Octave cell array."""
    data = node["value"] if _is_octave(node) else node
    if isinstance(data, h5py.Dataset):
        if data.file != node.file or data.external or data.is_virtual:
            raise ValueError("its data lies in another file")
    elif not _is_octave(node) or node["type"][()] != b"cell":
        raise ValueError("it is not a plain array or a cell array")
    return data


def _cells(data: Any) -> list[Any] | None:
    if isinstance(data, h5py.Group):
        names = sorted((name for name in data if name.startswith("_")), key=lambda n: int(n[1:]))
        return [data[name] for name in names]
    if h5py.check_ref_dtype(data.dtype):
        return [data.file[reference] for reference in data[()].ravel()]
    return None


def _size(node: Any, limit: int) -> int:
    data = _data(node)
    total = 0 if isinstance(data, h5py.Group) else int(data.size or 0) * data.dtype.itemsize
    for cell in (_cells(data) if total <= limit else None) or ():
        if total <= limit:
            total += _size(cell, limit - total)
    return total


def _load(node: Any, from_matlab: bool) -> Value:
    data = _data(node)
    if (cells := _cells(data)) is not None:
        return [_load(cell, from_matlab) for cell in cells]
    if h5py.check_string_dtype(data.dtype):
        texts = np.asarray(data.asstr()[()]).ravel().tolist()
        return str(texts[0]) if len(texts) == 1 else texts
    array = np.asarray(data[()])
    kind = node["type"][()] if _is_octave(node) else node.attrs.get("MATLAB_class", b"")
    # An empty array is stored as the list of its sides.
    octave_empty = _is_octave(node) and array.ndim == 1 and array.dtype.kind == "i"
    if octave_empty or "MATLAB_empty" in data.attrs:
        return np.zeros([int(side) for side in array.ravel()] if 0 in array else 0)
    if kind in (b"char", "char", b"string", b"sq_string"):
        return "".join(map(chr, array.ravel()))
    if array.dtype.names == ("real", "imag"):
        array = array["real"] + 1j * array["imag"]
    elif array.dtype.names == ("base", "limit", "increment"):
        return expand_range(*array.item())
    return array.T if kind or from_matlab else array
