"""Write variables as .mat or .npz, whole or not at all."""

import contextlib
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fdbench.model.errors import InputError


def check_place(path: Path) -> None:
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"cannot write {path}: it must be a file in a folder that exists")


def check_destination(path: Path, *inputs: Path | None) -> None:
    """Refuse a bad name before any work is done for it."""
    if path.suffix.lower() not in (".mat", ".npz"):
        raise InputError(f"the output must be a .mat or .npz file, not {path}")
    check_place(path)
    if any(source and path.resolve() == source.resolve() for source in inputs):
        raise InputError(f"{path} is also the input; choose another name for the output")


def save_variables(path: Path, variables: Mapping[str, Any]) -> None:
    check_destination(path)
    with replacing(path) as file:
        if path.suffix.lower() == ".npz":
            np.savez(file, **variables)
        else:
            from scipy.io import savemat

            savemat(file, variables, oned_as="column")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)
