"""Write problems and solutions as .mat or .npz, whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fdbench.files.channels import DRAW_AXIS_VARIABLE
from fdbench.files.solutions import ARRAYS
from fdbench.model.errors import InputError
from fdbench.model.judge import Verdict
from fdbench.model.problem import CHANNELS, PARAMETERS, Problem
from fdbench.model.solution import Solution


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


def save_problems(path: str | os.PathLike[str], problems: Sequence[Problem]) -> None:
    """Write a channel file. Several draws go on the last axis in .mat and the first in .npz."""
    path = Path(path)
    last = path.suffix.lower() == ".mat"
    variables: dict[str, Any] = {"objective": problems[0].objective}
    for name in *CHANNELS, *PARAMETERS:
        values = [np.asarray(getattr(problem, name)) for problem in problems]
        if any(value.shape != values[0].shape for value in values):
            raise InputError(f"the size of {name} changes between draws, so no array can hold them")
        shared = name in PARAMETERS and all(np.array_equal(value, values[0]) for value in values)
        variables[name] = values[0] if shared or len(values) == 1 else np.stack(values, -last)
    if len(problems) > 1:
        variables[DRAW_AXIS_VARIABLE] = "last" if last else "first"
    _save(path, variables)


def save_solution(path: Path, solution: Solution, verdict: Verdict) -> None:
    """The rates are for the reader's convenience: `score` computes its own."""
    variables = {name: getattr(solution, name) for name in (*ARRAYS, "receiver")}
    variables["modes"] = np.asarray(solution.modes, float)  # in MATLAB, integer types spread
    for name in "ul_rates", "dl_rates", "sum_rate", "min_rate":
        variables[name] = getattr(verdict, name)
    _save(path, variables)


def _save(path: Path, variables: Mapping[str, Any]) -> None:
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
