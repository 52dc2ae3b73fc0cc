"""The optional variables of a solution file: `sic_order` and the extras."""

import contextlib
import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import DrawAxis, numbers
from fdbench.files.containers import Container
from fdbench.files.containers.variable import Value
from fdbench.model.errors import InputError
from fdbench.model.problem import Problem
from fdbench.model.shapes import RESERVED_NAMES, well_formed
from fdbench.model.solution import Solution

SHAPES_VARIABLE = "extras_shapes"  # JSON, in the files that fdbench writes


def with_optional_variables(
    solutions: Sequence[Solution | None], container: Container, problem: Problem, axis: DrawAxis
) -> list[Solution | None]:
    shapes, draws = _stated_shapes(container), len(solutions)
    found = container.find("sic_order")
    orders = _by_draw("sic_order", container.load(found), draws, axis) if found else None
    extras = {
        name: _by_draw(name, value, draws, axis)
        for name, value in _extra_variables(container, problem, shapes).items()
    }
    completed: list[Solution | None] = []
    for draw, solution in enumerate(solutions):
        if solution and orders:
            solution = dataclasses.replace(solution, sic_order=_order(orders[draw], problem))
        if solution and extras:
            arrays = {name: values[draw] for name, values in extras.items()}
            solution = _with_extras(solution, arrays, shapes, problem, container.keeps_vectors)
        completed.append(solution)
    return completed


def _stated_shapes(container: Container) -> dict[str, tuple[int, ...]]:
    try:
        stated = json.loads(container.text(SHAPES_VARIABLE) or "{}")
        return {name: tuple(map(int, shape)) for name, shape in stated.items()}
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"its {SHAPES_VARIABLE} is damaged; leave that variable out") from None


def _extra_variables(
    container: Container, problem: Problem, shapes: Mapping[str, object]
) -> dict[str, Value]:
    """The fields of a struct `extras`. For a subclass without one, all other numbers beside tau."""
    places = {name: name.replace("/", ".").rpartition(".") for name in container.names}
    chosen = {
        last: name for name, (outer, _, last) in places.items() if outer.split(".")[-1] == "extras"
    }
    if chosen:
        return {last: container.load(name) for last, name in chosen.items()}
    beside, values = places[container.find("tau") or ""][0], {}
    taken = (*RESERVED_NAMES, *vars(problem), *problem.objective_options)
    for name, (outer, _, last) in places.items():
        unknown = type(problem) is not Problem and last.lower() not in taken and last not in taken
        if outer == beside and (last in shapes or unknown):
            value = container.load(name)
            cells = value if isinstance(value, list) else [value]
            if all(isinstance(each, np.ndarray) and each.dtype.kind in "biufc" for each in cells):
                values[last] = value
    return values


def _by_draw(name: str, value: Value, draws: int, axis: DrawAxis) -> list[NDArray[Any]]:
    """An array without the axis of the draws is shared by all of them."""
    if isinstance(value, list):
        if len(value) != draws:
            raise InputError(f"{name} has {len(value)} cells, but there are {draws} draws")
        return [numbers(name, each) for each in value]
    array, place = numbers(name, value), 0 if axis == "first" else -1
    if draws > 1 and array.ndim and array.shape[place] == draws:
        return list(map(np.asarray, np.moveaxis(array, place, 0)))
    return [array] * draws


def _order(array: NDArray[Any], problem: Problem) -> NDArray[Any] | None:
    """MATLAB's count from 1 is told by its having no 0."""
    if not array.size:
        return None
    if array.size == problem.ul_users:
        array = array.ravel()
    elif problem.ul_users == 1:
        array = array.reshape(-1, 1)
    return array - 1 if array.dtype.kind in "iuf" and array.min() == 1 else array


def _with_extras(
    solution: Solution,
    arrays: Mapping[str, NDArray[Any]],
    shapes: Mapping[str, tuple[int, ...]],
    problem: Problem,
    keeps_vectors: bool,
) -> Solution:
    """Without stated shapes, MATLAB's rows and columns are read in a way that the problem takes."""
    phases = len(solution.tau)

    def likely(name: str, array: NDArray[Any]) -> NDArray[Any]:
        if name in shapes and np.prod(shapes[name]) == array.size:
            return array.reshape(shapes[name])
        vector = array.ndim == 2 and 1 in array.shape and not array.shape[0] == 1 == phases
        return array.squeeze() if vector and not keeps_vectors else array

    readings = [{name: likely(name, array) for name, array in arrays.items()}]
    if not (keeps_vectors or shapes):
        readings += [dict(arrays), {name: array.squeeze() for name, array in arrays.items()}]
    candidates = [dataclasses.replace(solution, extras=extras) for extras in readings]
    for candidate in candidates if len(candidates) > 1 else ():
        with contextlib.suppress(Exception):
            checked = well_formed(problem, candidate)
            if not list(problem.violations(checked)) and problem.effective(checked, phases - 1):
                return candidate
    return candidates[0]
