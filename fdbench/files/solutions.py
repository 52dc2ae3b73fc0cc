"""Solution files: one solution, or one for each draw."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.files.draws_id import ID_VARIABLE, draws_id, require_same_draw, stated_digests
from fdbench.files.extras import SHAPES_VARIABLE
from fdbench.files.formats import Container
from fdbench.files.formats.writing import save_variables
from fdbench.files.models import files_of
from fdbench.model.judge import judge
from fdbench.model.models import model_of, solved_by
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution, variables_of

NO_POINT = "tau is empty, which says that no feasible point was found"

_MAX_KEPT = 8
# The solutions and the digests of the files that are being read draw by draw.
_kept: dict[tuple[object, ...], tuple[list[Any], list[str]]] = {}


def load_solutions(
    path: str | os.PathLike[str], problem: BaseProblem, *, draw: int | None = None
) -> list[Any]:
    """The solutions in a file, in the order of the draws, for problems of this one's sizes.

    An empty `tau` gives None: no feasible point was found. The values are left to the judge.
    `draw` says which of the file's draws `problem` is, and a `draws_id` in the file must agree.
    """
    path = Path(path)
    read = files_of(problem).read_solutions
    if draw is None or not path.is_file():
        return read(Container(path), problem)
    status = path.stat()
    sizes = model_of(problem).sizes(problem)
    key = path.resolve(), status.st_mtime_ns, status.st_size, sizes, type(problem)
    if (kept := _kept.get(key)) is None:
        if len(_kept) == _MAX_KEPT:
            _kept.clear()
        container = Container(path)
        kept = read(container, problem), stated_digests(container)
        _kept[key] = kept
    solutions, digests = kept
    if draw < len(solutions):
        require_same_draw(path, digests, draw, problem, f"draw {draw} of this run")
    return list(solutions)


def save_solution(path: Path, problem: BaseProblem, solution: BaseSolution) -> None:
    """The rates are for the reader's convenience: `score` computes its own."""
    problem = solved_by(problem, solution)
    variables = variables_of(solution, model_of(problem).solution_type)
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
            variables[name] = value.astype(float)  # in MATLAB, integer types spread
    variables[ID_VARIABLE] = draws_id([problem])
    verdict = judge(problem, solution)
    for name in "ul_rates", "dl_rates", "sum_rate", "min_rate":
        variables[name] = getattr(verdict, name)
    if solution.extras:  # MATLAB's files have no vectors, and drop trailing axes of one
        shapes = {name: np.shape(array) for name, array in solution.extras.items()}
        variables |= {**solution.extras, SHAPES_VARIABLE: json.dumps(shapes)}
    save_variables(path, variables)
