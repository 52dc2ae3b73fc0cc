"""Write problems to a file."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import DRAW_AXIS_VARIABLE, PLACE
from fdbench.files.draws_id import ID_VARIABLE, draws_id, normalised_draws_id
from fdbench.files.formats.writing import save_variables
from fdbench.files.interface import CLASS_VARIABLE
from fdbench.files.models import files_of
from fdbench.files.normalised_flag import FLAG_VARIABLE
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem, is_system, option_variables, own_fields


def save_problems(
    path: str | os.PathLike[str], problems: Sequence[BaseProblem], *, normalised: bool = False
) -> None:
    """Write problems as a channel file, for MATLAB, Octave, NumPy or `--channels`.

    The variables have the names of the problems' fields. Several draws go on the last axis in a
    `.mat` file and on the first in an `.npz` file, and a parameter that they share is written once.
    A solution file should copy the text variable `draws_id`, which ties it to these draws.

    Args:
        path: Where to write. It must end in `.mat` or `.npz`.
        problems: One or more problems of one class and size, each a `Problem` or a `Network`.
        normalised: Write `problem.normalised()` in place of each, and `normalised_units = 1`. A
            solution file that copies `draws_id` is then scaled back to watts when it is read for
            the original problems.

    Raises:
        InputError: If the file cannot be written, or the sizes differ between the problems.
        Unsupported: If `normalised` is set for a problem that has no normalised form.
    """
    path = Path(path)
    axis = "last" if path.suffix.lower() == ".mat" else "first"
    # SciPy would write a subclass of str as a struct.
    variables: dict[str, Any] = {"objective": str(problems[0].objective)}
    if normalised:
        originals = problems
        problems = [problem.normalised() for problem in originals]
        variables |= {ID_VARIABLE: normalised_draws_id(originals, problems), FLAG_VARIABLE: 1.0}
    else:
        variables[ID_VARIABLE] = draws_id(problems)
    first = problems[0]
    if is_system(type(first)):
        variables[CLASS_VARIABLE] = type(first).__name__
    for name, given in _values_by_name(problems).items():
        values = [_writable(name, value) for value in given]
        if any(value.shape != values[0].shape for value in values):
            raise InputError(f"the size of {name} changes between draws, so no array can hold them")
        is_constant = all(np.array_equal(value, values[0]) for value in values)
        if len(values) == 1 or (is_constant and _may_be_shared(first, name, values[0])):
            variables[name] = values[0]
        else:
            variables[name] = np.stack(values, PLACE[axis])
    if len(problems) > 1:
        variables[DRAW_AXIS_VARIABLE] = axis
    save_variables(path, variables)


def _values_by_name(problems: Sequence[BaseProblem]) -> dict[str, list[Any]]:
    """For each variable of the file, its value in each draw."""
    first = problems[0]
    values = files_of(first).problem_variables(problems)
    for name in own_fields(first):
        values[name] = [getattr(problem, name, None) for problem in problems]
    for key, name in option_variables(first, first.objective_options).items():
        values[name] = [problem.objective_options.get(key) for problem in problems]
    return values


def _may_be_shared(problem: BaseProblem, name: str, value: NDArray[Any]) -> bool:
    """Whether a variable that is the same in all draws is written only once."""
    if name in model_of(problem).channels:
        return False
    return name in files_of(problem).shared_variables or not value.ndim or not value.size


def _writable(name: str, value: Any) -> NDArray[Any]:
    """None becomes MATLAB's []."""
    with contextlib.suppress(ValueError):
        if not (array := np.asarray(() if value is None else value)).dtype.hasobject:
            return array
    raise InputError(f"cannot write the field {name}, which is not numbers or text")
