"""From the variables of a file to a cell's solutions."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import (
    DRAW_AXES,
    DrawAxis,
    arrange,
    by_draw,
    cells_by_draw,
    decoding_order,
    iteration_counts,
    numbers,
    stated_draw_axis,
)
from fdbench.files.extras import with_extras
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.model.arrays import shape_text
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import Solution
from fdbench.model.errors import InputError

ARRAYS = ("tau", "modes", "w", "p_ul")
SHAREABLE = ("tau", "modes")  # one of each may serve all the draws


def read_solutions(container: Container, problem: Problem) -> list[Solution | None]:
    values: dict[str, Value] = {}
    for name in *ARRAYS, "receiver":
        if found := container.find(name):
            values[name] = container.load(found)
    axis = stated_draw_axis(container)
    try:
        if "tau" not in values:
            raise InputError(f"it has no tau (it holds {', '.join(container.names[:12])})")
        cell_arrays = [value for name in ARRAYS if isinstance(value := values.get(name), list)]
        if cell_arrays:
            solutions = _from_cells(values, len(cell_arrays[0]), problem)
        else:
            solutions, axis = _solutions(values, problem, axis)
        solutions = _with_orders(solutions, container, problem, axis or "last")
        solutions = with_extras(solutions, container, problem, axis or "last")
        receivers = cells_by_draw("receiver", values.get("receiver", "mmse-sic"), len(solutions))
        counts = iteration_counts(container, len(solutions))
    except InputError as error:
        raise InputError(f"{container.path}: {error}") from None
    return [
        solution and dataclasses.replace(solution, receiver=receiver, iterations=count)
        for solution, receiver, count in zip(solutions, receivers, counts, strict=True)
    ]


def _with_orders(
    solutions: list[Solution | None], container: Container, problem: Problem, axis: DrawAxis
) -> list[Solution | None]:
    if (found := container.find("sic_order")) is None:
        return solutions
    orders = by_draw("sic_order", container.load(found), len(solutions), axis)
    return [
        solution
        and dataclasses.replace(solution, sic_order=decoding_order(order, problem.ul_users))
        for solution, order in zip(solutions, orders, strict=True)
    ]


def _from_cells(values: dict[str, Value], draws: int, problem: Problem) -> list[Solution | None]:
    """There is a cell for each draw, and a plain array serves them all."""
    per_draw = {name: cells_by_draw(name, values[name], draws) for name in ARRAYS if name in values}
    solutions = []
    for draw in range(draws):
        own_cells = {name: cells[draw] for name, cells in per_draw.items()}
        found, _ = _solutions(own_cells, problem, "first", may_share=False)
        if len(found) > 1:
            raise InputError(f"cell {draw}, counted from 0, holds {len(found)} draws and not one")
        solutions += found
    return solutions


def _solutions(
    values: dict[str, Value], problem: Problem, stated: DrawAxis | None, may_share: bool = True
) -> tuple[list[Solution | None], DrawAxis | None]:
    """Also gives the axis that the draws are on."""
    total = numbers("tau", values["tau"]).size
    if not total:
        return [None], stated
    users = {"w": problem.dl_users, "p_ul": problem.ul_users}
    for name in ARRAYS:
        if name not in values and users.get(name, 1):
            raise InputError(f"it has no {name}")
    arrays = {name: numbers(name, values.get(name, np.zeros(0))) for name in ARRAYS}
    # tau holds phases × draws values, or the phases of all the draws at once.
    sizes = [(total // phases, phases) for phases in _divisors(total)]
    axes = (stated,) if stated else DRAW_AXES
    readings = _readings(arrays, problem, sizes, axes, ())
    if may_share and not readings:
        if np.sum(arrays["tau"].real) <= 1 + 1e-6:  # the phases of one draw, and not of several
            sizes.remove((total, 1))
        with_draws = arrays["w"] if problem.dl_users else arrays["p_ul"]
        sizes += [(draws, total) for draws in set(with_draws.shape) if draws > 1]
        readings = _readings(arrays, problem, sizes, axes, SHAREABLE)
    # With unit axes dropped, several phases of one draw look like one phase of several draws.
    readings = [each for each in readings if each[1]] or readings
    found = [each[0] for each in readings]
    if not all(all(map(_same, found[0], other)) for other in found[1:]):
        raise InputError(
            "its draws could be on the first or the last axis; add a text variable draw_axis "
            "that says 'first' or 'last', or use cell arrays"
        )
    if not found:
        shapes = ", ".join(f"{name} is {shape_text(array.shape)}" for name, array in arrays.items())
        raise InputError(
            f"{shapes}; but with J phases, a draw needs tau as J, modes as J x 2, w as "
            f"J x {problem.antennas} x {problem.dl_users} and p_ul as J x {problem.ul_users}"
        )
    return [Solution(*draw) for draw in zip(*found[0], strict=True)], readings[0][2]


def _readings(
    arrays: dict[str, NDArray[Any]],
    problem: Problem,
    sizes: list[tuple[int, int]],
    axes: tuple[DrawAxis, ...],
    shareable: tuple[str, ...],
) -> list[tuple[list[NDArray[Any]], bool, DrawAxis]]:
    """For each (draws, phases) that fits: the arrays, whether modes has all its axes, the axis."""
    return [
        (reading, arrays["modes"].shape in _whole_shapes(reading[1], axis), axis)
        for draws, phases in sizes
        for axis in axes
        if (reading := _arranged(arrays, problem, draws, phases, axis, shareable))
    ]


def _divisors(number: int) -> list[int]:
    small = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*small, *(number // each for each in small)})


def _whole_shapes(modes: NDArray[Any], axis: DrawAxis) -> list[tuple[int, ...]]:
    """The shapes in which these modes would be saved with their axis of phases."""
    draws, *one = modes.shape
    with_draws = (draws, *one) if axis == "first" else (*one, draws)
    return [with_draws, tuple(one)] if draws == 1 else [with_draws]


def _same(first: NDArray[Any], second: NDArray[Any]) -> bool:
    return np.array_equal(first, second, equal_nan=True)


def _arranged(
    arrays: dict[str, NDArray[Any]],
    problem: Problem,
    draws: int,
    phases: int,
    axis: DrawAxis,
    shareable: tuple[str, ...],
) -> list[NDArray[Any]] | None:
    # Where the halves are fixed, the beams may cover the transmitting one alone.
    first, second = problem.halves
    half = arrays["w"].size == draws * phases * second * problem.dl_users > 0
    beams = second if half else problem.antennas, problem.dl_users
    arranged = []
    for name, shape in zip(ARRAYS, ((), (2,), beams, (problem.ul_users,)), strict=True):
        each = arrange(arrays[name], draws, (phases, *shape), axis)
        if each is None and name in shareable:
            shared = arrange(arrays[name], 1, (phases, *shape), axis)
            each = None if shared is None else shared.repeat(draws, axis=0)
        if each is None:
            return None
        arranged.append(each)
    if half:
        arranged[2] = np.pad(arranged[2], ((0, 0), (0, 0), (first, 0), (0, 0)))
    return None if half and (arranged[1] != (0, 1)).any() else arranged
