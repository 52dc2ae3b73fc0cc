"""Write problems and solutions as .mat or .npz, whole or not at all."""

import contextlib
import json
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import DRAW_AXIS_VARIABLE
from fdbench.files.channels import CLASS_VARIABLE
from fdbench.files.draws_id import ID_VARIABLE, draws_id
from fdbench.files.solution_extras import SHAPES_VARIABLE
from fdbench.files.solutions import ARRAYS
from fdbench.model.errors import InputError
from fdbench.model.judge import judge
from fdbench.model.parameters import PARAMETERS, SETTINGS
from fdbench.model.problem import CHANNELS, Problem, in_use, option_variables, own_fields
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
    first = problems[0]
    variables: dict[str, Any] = {"objective": first.objective, ID_VARIABLE: draws_id(problems)}
    if type(first) is not Problem:
        variables[CLASS_VARIABLE] = type(first).__name__
    names = [
        name for name in (*CHANNELS, *SETTINGS) if any(in_use(each, name) for each in problems)
    ]
    options = option_variables(first, first.objective_options)
    records = [
        {
            **{options.get(key, key): value for key, value in each.objective_options.items()},
            **own_fields(each),
            **{name: _stated(each, name) for name in names},
        }
        for each in problems
    ]
    for name in *names, *own_fields(first), *options.values():
        values = [_writable(name, record.get(name)) for record in records]
        if any(value.shape != values[0].shape for value in values):
            raise InputError(f"the size of {name} changes between draws, so no array can hold them")
        constant = (
            name in PARAMETERS
            or not values[0].ndim
            or (not values[0].size and name not in CHANNELS)
        )
        shared = constant and all(np.array_equal(value, values[0]) for value in values)
        alone = shared or len(values) == 1
        variables[name] = values[0] if alone else np.stack(values, -1 if last else 0)
    if len(problems) > 1:
        variables[DRAW_AXIS_VARIABLE] = "last" if last else "first"
    _save(path, variables)


def _stated(problem: Problem, name: str) -> Any:
    """A field that only some of the draws use needs a value in the others too."""
    if (value := getattr(problem, name)) is not None:
        return value
    return problem.g_si.conj().T if name == "g_si_reverse" else -np.inf


def _writable(name: str, value: Any) -> NDArray[Any]:
    """None becomes MATLAB's []."""
    with contextlib.suppress(ValueError):
        if not (array := np.asarray(() if value is None else value)).dtype.hasobject:
            return array
    raise InputError(f"cannot write the field {name}, which is not numbers or text")


def save_solution(path: Path, problem: Problem, solution: Solution) -> None:
    """The rates are for the reader's convenience: `score` computes its own."""
    variables = {name: getattr(solution, name) for name in (*ARRAYS, "receiver")}
    variables["modes"] = np.asarray(solution.modes, float)  # in MATLAB, integer types spread
    variables[ID_VARIABLE] = draws_id([problem])
    verdict = judge(problem, solution)
    for name in "ul_rates", "dl_rates", "sum_rate", "min_rate":
        variables[name] = getattr(verdict, name)
    if solution.sic_order is not None:
        variables["sic_order"] = np.asarray(solution.sic_order, float)
    if solution.extras:  # MATLAB's files have no vectors, and drop trailing axes of one
        shapes = {name: np.shape(array) for name, array in solution.extras.items()}
        variables |= {**solution.extras, SHAPES_VARIABLE: json.dumps(shapes)}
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
