"""The extras of a solution file."""

import contextlib
import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import DrawAxis, Pieces, cells_by_draw, numbers, only_layout, split_draws
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.files.normalised_flag import FLAG_SPELLINGS
from fdbench.model.errors import InputError
from fdbench.model.judge import AnySolution, well_formed
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem, is_system
from fdbench.model.solution import reserved_names

SHAPES_VARIABLE = "extras_shapes"  # JSON, in the files that fdbench writes


def with_extras(
    solutions: Sequence[AnySolution | None],
    container: Container,
    problem: BaseProblem,
    axis: DrawAxis,
    stated: DrawAxis | None,
) -> list[AnySolution | None]:
    shapes = _stated_shapes(container)
    phases = [len(each.tau) if each else 0 for each in solutions]
    extras = {
        name: _by_draw(name, value, phases, axis, stated)
        for name, value in _extra_variables(container, problem, shapes).items()
    }
    completed = list(solutions)
    for draw, solution in enumerate(solutions):
        if solution and extras:
            arrays = {name: values[draw] for name, values in extras.items()}
            completed[draw] = _best_reading(
                solution, arrays, shapes, problem, container.keeps_vectors
            )
    return completed


def _by_draw(
    name: str, value: Value, phases: list[int], axis: DrawAxis, stated: DrawAxis | None
) -> Pieces:
    """An array without the axis of the draws serves them all."""
    draws = len(phases)
    if isinstance(value, list):
        return [numbers(name, each) for each in cells_by_draw(name, value, draws)]
    array = numbers(name, value)
    if not (layouts := split_draws(array, draws, axis)):
        return [array] * draws
    (pieces,) = layouts
    has_phases_too = pieces[0].ndim > 1 and len(pieces[0]) == draws
    if set(phases) == {draws} == {len(array)} and not has_phases_too:  # its rows may be phases
        return only_layout(name, [pieces, [array] * draws], stated)
    return pieces


def _stated_shapes(container: Container) -> dict[str, tuple[int, ...]]:
    try:
        stated = json.loads(container.text(SHAPES_VARIABLE) or "{}")
        return {name: tuple(map(int, shape)) for name, shape in stated.items()}
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"its {SHAPES_VARIABLE} is damaged; leave that variable out") from None


def _extra_variables(
    container: Container, problem: BaseProblem, shapes: Mapping[str, object]
) -> dict[str, Value]:
    """The fields of a struct `extras`. For a subclass without one, all other numbers beside tau."""
    places = {name: name.replace("/", ".").rpartition(".") for name in container.names}
    chosen = {
        last: name for name, (outer, _, last) in places.items() if outer.split(".")[-1] == "extras"
    }
    if chosen:
        return {last: container.load(name) for last, name in chosen.items()}
    beside = places[container.find("tau") or ""][0]
    values = {}
    taken = (
        *reserved_names(model_of(problem).solution_type),
        *FLAG_SPELLINGS,
        *vars(problem),
        *problem.objective_options,
    )
    for name, (outer, _, last) in places.items():
        unknown = is_system(type(problem)) and last.lower() not in taken and last not in taken
        if outer == beside and (last in shapes or unknown):
            value = container.load(name)
            cells = value if isinstance(value, list) else [value]
            if all(isinstance(each, np.ndarray) and each.dtype.kind in "biufc" for each in cells):
                values[last] = value
    return values


def _best_reading(
    solution: AnySolution,
    arrays: Mapping[str, NDArray[Any]],
    shapes: Mapping[str, tuple[int, ...]],
    problem: BaseProblem,
    keeps_vectors: bool,
) -> AnySolution:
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
