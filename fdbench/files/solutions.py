"""Solution files: one solution, or one for each draw."""

import contextlib
import dataclasses
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdbench.files.axes import cells_by_draw, stated_draw_axis
from fdbench.files.draws_id import (
    ID_VARIABLE,
    can_scale_back,
    draws_id,
    is_of_normalised_draw,
    require_same_draw,
    solvable_view,
    stated_digests,
)
from fdbench.files.extras import SHAPES_VARIABLE, with_extras
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.files.formats.writing import save_variables
from fdbench.files.interface import naming_the_file
from fdbench.files.models import files_of
from fdbench.files.normalised_flag import FLAG_VARIABLE, stated_flag
from fdbench.files.solution_layout import variables_by_draw
from fdbench.model.errors import InputError
from fdbench.model.judge import judge
from fdbench.model.models import model_of, solved_by
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution, variables_of

NO_POINT = "tau is empty, which says that no feasible point was found"


class SolutionFile(NamedTuple):
    path: Path
    solutions: list[Any]  # as they stand in it
    digests: list[str]  # the entries of its draws_id
    is_normalised: bool

    def solution_for(self, place: int, problem: BaseProblem) -> Any:
        """The solution at this place, in the units of its problem."""
        solution = self.solutions[place]
        return problem.denormalised(solution) if solution and self.is_normalised else solution


_MAX_KEPT = 8
_kept: dict[tuple[object, ...], SolutionFile] = {}  # those that are being read draw by draw


def read_solution_file(path: Path, problem: BaseProblem, checks_id: bool = True) -> SolutionFile:
    """Without `checks_id`, a variable `draws_id` that is no text is taken to be the user's own."""
    container = Container(path)
    with naming_the_file(path):
        solutions = _own_or_view_solutions(container, problem)
    try:
        digests = stated_digests(container)
    except InputError:
        if checks_id:
            raise
        digests = []
    flag = stated_flag(container)
    has_normalised_id = set(map(is_of_normalised_draw, digests))
    if len(has_normalised_id) > 1:
        raise InputError(f"{path} has the {ID_VARIABLE} of both normalised and other draws")
    if flag is False and True in has_normalised_id:
        raise InputError(
            f"{path} has {FLAG_VARIABLE} = 0, but the {ID_VARIABLE} of normalised draws; if it is "
            f"in watts, leave {ID_VARIABLE} out"
        )
    return SolutionFile(path, solutions, digests, bool(flag) or True in has_normalised_id)


def _own_or_view_solutions(container: Container, problem: BaseProblem) -> list[BaseSolution | None]:
    """If the file fits neither the problem nor its view, the error is that of the problem."""
    try:
        return _solutions(container, problem)
    except InputError:
        if view := solvable_view(problem):
            with contextlib.suppress(InputError):
                return _solutions(container, view)
        raise


def _solutions(container: Container, problem: BaseProblem) -> list[BaseSolution | None]:
    files = files_of(problem)
    shapes = files.solution_shapes(problem)
    values = _loaded(container, ("tau", *shapes))
    if "tau" not in values:
        raise InputError(f"it has no tau (it holds {', '.join(container.names[:12])})")
    stated = stated_draw_axis(container)
    draws, axis = variables_by_draw(values, shapes, stated)
    solutions = [files.solution(problem, arrays) if arrays else None for arrays in draws]
    solutions = with_extras(solutions, container, problem, axis, stated)
    others: dict[str, list[Any]] = {"iterations": _iteration_counts(container, len(draws))}
    for name, value in _loaded(container, files.solution_texts).items():
        others[name] = cells_by_draw(name, value, len(draws))
    return [
        solution and dataclasses.replace(solution, **{name: others[name][draw] for name in others})
        for draw, solution in enumerate(solutions)
    ]


def _loaded(container: Container, names: Sequence[str]) -> dict[str, Value]:
    return {name: container.load(found) for name in names if (found := container.find(name))}


def _iteration_counts(container: Container, draws: int) -> list[int | None]:
    """`iterations` is optional, and may be some other variable of that name."""
    value: Value | None = None
    with contextlib.suppress(InputError):  # no score depends on it
        value = container.get("iterations")
    if isinstance(value, list) and all(np.size(each) == 1 for each in value):
        value = np.ravel(value)  # the field of a struct array
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size == draws):
        return [None] * draws
    return [int(count) if 0 <= count < 2**31 else None for count in value.ravel()]


def load_solutions(
    path: str | os.PathLike[str], problem: BaseProblem, *, draw: int | None = None
) -> Sequence[Any]:
    """Read the solutions in a file, for problems of this one's sizes.

    The variables have the names of the fields of `Solution` or `NetworkSolution`. Their values are
    left to the judge. The file of a `Problem` may also hold solutions of `problem.as_network()`.

    A file is normalised if it copies the `draws_id` of a normalised problem file, or has the
    variable `normalised_units = 1`. Its solutions come back as `problem.denormalised` gives them.

    Args:
        path: A solution file, such as a `.mat` or `.npz` file.
        problem: A `Problem` or `Network` that gives the sizes, and for a normalised file the power
            limits and noise. Where those differ between draws, call this for each draw.
        draw: Which of the file's draws `problem` is, from 0. A `draws_id` in the file must then
            agree with it.

    Returns:
        A solution for each draw, in their order. An empty `tau` gives None, which says that no
        feasible point was found.

    Raises:
        InputError: If the file cannot be read, does not fit the sizes, or is for other draws.
    """
    path = Path(path)
    if draw is None or not path.is_file():
        file = read_solution_file(path, problem, checks_id=False)
        return list(_ScaledBack(file, problem)) if file.is_normalised else file.solutions
    status = path.stat()
    sizes = model_of(problem).sizes(problem)
    key = path.resolve(), status.st_mtime_ns, status.st_size, sizes, type(problem)
    if key not in _kept:
        if len(_kept) == _MAX_KEPT:
            _kept.clear()
        _kept[key] = read_solution_file(path, problem)
    file = _kept[key]
    if draw < len(file.solutions):
        require_same_draw(path, file.digests, draw, problem, f"draw {draw} of this run")
    return _ScaledBack(file, problem) if file.is_normalised else list(file.solutions)


class _ScaledBack(Sequence[Any]):
    """Each is scaled when it is asked for, since the problem may have the levels of only some."""

    def __init__(self, file: SolutionFile, problem: BaseProblem) -> None:
        self._file = file
        self._problem = problem

    def __len__(self) -> int:
        return len(self._file.solutions)

    def __getitem__(self, index: int | slice) -> Any:
        places = range(len(self))[index]
        if isinstance(places, range):
            return [self[place] for place in places]
        entries = self._file.digests
        if len(entries) == len(self):  # otherwise it may be for any of them
            entries = [entries[places]]
        if not all(can_scale_back(entry, self._problem) for entry in entries):
            raise InputError(
                f"draw {places} of {self._file.path} was normalised with other power limits or "
                f"noise than this problem's; give its own problem, and draw={places}"
            )
        return self._file.solution_for(places, self._problem)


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
