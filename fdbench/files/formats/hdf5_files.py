"""HDF5: plain, MATLAB's -v7.3, and Octave's -hdf5. The last two store their axes in reverse."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from fdbench.files.formats.variable import (
    MAX_DEPTH,
    Cells,
    Index,
    Request,
    StoredArray,
    Value,
    Variable,
    as_complex,
    dense,
    expand_range,
    field_of,
    unreadable,
)

_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_TEXTS = ("char", "string", "sq_string")
_PLAIN_CLASSES = (
    "",
    "double",
    "single",
    "logical",
    "char",
    "cell",
    "struct",
    "canonical empty",
    *_INTEGERS,
)


def read_hdf5(path: Path, request: Request) -> dict[str, Variable]:
    with path.open("rb") as raw:
        has_matlab_header = raw.read(6) == b"MATLAB"
    with h5py.File(path, "r") as file:
        found = list(_paths(file, (), set()))
        plain = {fields for fields in found if not (has_matlab_header or _kind(file[fields[0]]))}
    from_matlab = has_matlab_header or request.order == "matlab"

    def on(fields: tuple[str, ...], function: Callable[..., Any], *arguments: Any) -> Any:
        with h5py.File(path, "r") as file:
            return function(field_of(file, fields, _member), *arguments)

    def stored(fields: tuple[str, ...]) -> StoredArray | None:
        if (layout := on(fields, _layout, from_matlab)) is None:
            return None
        shape, dtype = layout
        return StoredArray(shape, dtype, functools.partial(on, fields, _part, from_matlab))

    return {
        ".".join(fields): Variable(
            functools.partial(on, fields, _size),
            functools.partial(on, fields, _load, from_matlab),
            functools.partial(stored, fields),
            lacks_axis_order=fields in plain,
        )
        for fields in found
    }


def _is_octave(node: Any) -> bool:
    return isinstance(node, h5py.Group) and set(node) == {"type", "value"}


def _kind(node: Any) -> str:
    """MATLAB's class or Octave's type; empty in plain HDF5."""
    kind = node["type"][()] if _is_octave(node) else node.attrs.get("MATLAB_class", "")
    return kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)


def _is_sparse(node: Any) -> bool:
    return "MATLAB_sparse" in node.attrs or _kind(node).startswith("sparse")


def _struct(node: Any) -> Any:
    """The group that holds a struct's fields, or None if this is no struct."""
    if _is_octave(node):
        return node["value"] if _kind(node).endswith("struct") else None
    return node if isinstance(node, h5py.Group) and _kind(node) in ("", "struct") else None


def _member(node: Any, name: str) -> Any:
    if (group := _struct(node)) is None:  # a cell array of structs
        return field_of(_cells(node), [name], _member)
    member = group[name]
    in_array = _kind(node) == "struct" and (_is_octave(node) or not _kind(member))
    cells = _cells(member) if in_array else None
    return member if cells is None else cells[0] if len(cells) == 1 else cells


def _paths(node: Any, fields: tuple[str, ...], seen: set[Any]) -> Iterator[tuple[str, ...]]:
    """The fields that lead to each variable. Links to other places and files are not followed."""
    for _ in range(MAX_DEPTH):  # the fields of an array of structs are those of its first
        if _struct(node) is not None or (first := _first_cell(node)) is None:
            break
        node = first
    if (group := _struct(node)) is None:
        yield fields
    elif group.id not in seen and len(fields) < MAX_DEPTH:
        seen.add(group.id)
        for name in group:
            if not name.startswith("#") and isinstance(
                group.get(name, getlink=True), h5py.HardLink
            ):
                yield from _paths(group[name], (*fields, name), seen)


def _first_cell(node: Any) -> Any:
    if _is_octave(node):
        names = (name for name in node["value"] if name[0] == "_") if _kind(node) == "cell" else ()
        return next((node["value"][name] for name in names), None)
    if isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) and node.size:
        reference = _data(node)[(0,) * node.ndim]
        return node.file[reference] if reference else None
    return None


def _data(node: Any) -> Any:
    """The dataset or group that holds a variable's values."""
    data = node["value"] if _is_octave(node) else node
    if not _is_octave(node) and _kind(node) not in _PLAIN_CLASSES:
        raise unreadable(_kind(node))
    if isinstance(data, h5py.Dataset):
        if data.file != node.file or data.external or data.is_virtual:
            raise ValueError("its data lies in another file")
    elif _kind(node) != "cell" and not _is_sparse(node):
        raise ValueError("it is not a plain array or a cell array")
    return data


def _cells(node: Any) -> Cells | None:
    if isinstance(node, Cells):
        return node
    data = _data(node)
    if isinstance(data, h5py.Dataset):
        if not h5py.check_ref_dtype(data.dtype):
            return None
        return Cells((data.file[each] for each in data[()].ravel()), data.shape[::-1])
    if _is_sparse(node):
        return None
    names = sorted((name for name in data if name.startswith("_")), key=lambda n: int(n[1:]))
    return Cells((data[name] for name in names), data["dims"][()][::-1])


def _sparse_parts(node: Any) -> tuple[tuple[int, int], list[Any]]:
    """The shape, and the datasets of the column starts, the rows and the values."""
    data = _data(node)
    names = ("cidx", "ridx", "data") if _is_octave(node) else ("jc", "ir", "data")
    parts = [_data(data[name]) if name in data else np.zeros(0) for name in names]
    rows = data["nr"][()] if _is_octave(node) else node.attrs["MATLAB_sparse"]
    return (int(rows), parts[0].size - 1), parts


def _size(node: Any, limit: int) -> int:
    total = 0
    if not isinstance(node, Cells):
        if _is_sparse(node):
            (rows, columns), parts = _sparse_parts(node)
            return 16 * (abs(rows) * columns + sum(int(part.size) for part in parts))
        if isinstance(data := _data(node), h5py.Dataset):
            total = int(data.size or 0) * data.dtype.itemsize
    for cell in (_cells(node) if total <= limit else None) or ():
        if total <= limit:
            total += _size(cell, limit - total)
    return total


def _layout(node: Any, from_matlab: bool) -> tuple[tuple[int, ...], np.dtype[Any]] | None:
    """The shape and the type of an array of numbers with two axes or more. None for all else."""
    if isinstance(node, Cells) or _is_sparse(node) or _kind(node) in _TEXTS:
        return None
    data = _data(node)
    if not isinstance(data, h5py.Dataset) or data.ndim < 2 or "MATLAB_empty" in data.attrs:
        return None
    dtype = as_complex(np.zeros(0, data.dtype)).dtype
    if dtype.kind not in "biufc":
        return None
    return data.shape[::-1] if from_matlab or _kind(node) else data.shape, dtype


def _part(node: Any, from_matlab: bool, index: Index) -> NDArray[Any]:
    if from_matlab or _kind(node):
        return as_complex(np.asarray(_data(node)[index[::-1]])).T
    return as_complex(np.asarray(_data(node)[index]))


def _load(node: Any, from_matlab: bool) -> Value:
    if (cells := _cells(node)) is not None:
        return Cells((_load(cell, from_matlab) for cell in cells), cells.shape)
    if _is_sparse(node):
        shape, (starts, rows, values) = _sparse_parts(node)
        return dense(shape, starts[()], rows[()], as_complex(values[()]))
    data = _data(node)
    kind = _kind(node)
    if h5py.check_string_dtype(data.dtype):
        texts = np.asarray(data.asstr()[()]).ravel().tolist()
        return str(texts[0]) if len(texts) == 1 else texts
    array = np.asarray(data[()])
    # An empty array is stored as the list of its sides.
    octave_empty = _is_octave(node) and array.ndim == 1 and array.dtype.kind == "i"
    if octave_empty or "MATLAB_empty" in data.attrs:
        return np.zeros([int(side) for side in array.ravel()] if 0 in array else 0)
    if kind in _TEXTS:
        return "".join(map(chr, array.ravel()))
    if array.dtype.names == ("base", "limit", "increment"):
        return expand_range(*array.item())
    return as_complex(array.T if kind or from_matlab else array)
