"""From the variables of a file to a network's solutions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.files.axes import (
    DrawAxis,
    arrange,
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
from fdbench.model.errors import InputError
from fdbench.model.network.problem import Network
from fdbench.model.network.solution import NetworkSolution
from fdbench.text import counted

REQUIRED = ("tau", "modes", "w")
OPTIONAL = ("u", "order", "cancels")


def read_solutions(container: Container, network: Network) -> list[NetworkSolution | None]:
    names = {name: container.find(name) for name in (*REQUIRED, *OPTIONAL)}
    values = {name: container.load(found) for name, found in names.items() if found}
    try:
        if "tau" not in values:
            raise InputError(f"it has no tau (it holds {', '.join(container.names[:12])})")
        axis = stated_draw_axis(container) or _draw_axis(values.get("w"), network)
        solutions = [_solution(each, network) for each in _draws(values, network, axis)]
        solutions = with_extras(solutions, container, network, axis)
    except InputError as error:
        raise InputError(f"{container.path}: {error}") from None
    counts = iteration_counts(container, len(solutions))
    return [
        each and replace(each, iterations=count)
        for each, count in zip(solutions, counts, strict=True)
    ]


def _shapes_in_a_phase(network: Network) -> dict[str, tuple[int, ...]]:
    precoders = *network.h.shape[:2], int(network.streams.sum())
    links = len(network.senders)
    return {
        "tau": (),
        "modes": (len(network.panels),),
        "w": precoders,
        "u": precoders,
        "order": (links,),
        "cancels": (links, links),
    }


def _draw_axis(precoders: Value | None, network: Network) -> DrawAxis:
    """Several draws give `w` a fifth axis."""
    if not isinstance(precoders, np.ndarray) or precoders.ndim < 5:
        return "last"
    shape = _shapes_in_a_phase(network)["w"]
    if precoders.shape[1:4] == shape == precoders.shape[2:] and precoders.size > 1:
        raise InputError(
            "its draws could be on the first or the last axis; add a text variable draw_axis that "
            "says 'first' or 'last', or use cell arrays"
        )
    return "first" if precoders.shape[2:] == shape else "last"


def _draws(values: Mapping[str, Value], network: Network, axis: DrawAxis) -> list[dict[str, Value]]:
    """The variables of each draw. One that has no draws serves them all."""
    cell_arrays = [value for value in values.values() if isinstance(value, list)]
    precoders = values.get("w")
    if cell_arrays or not isinstance(precoders, np.ndarray) or precoders.ndim < 5:
        draws = len(cell_arrays[0]) if cell_arrays else 1
        columns = {name: cells_by_draw(name, value, draws) for name, value in values.items()}
    else:
        draws, phases = (
            precoders.shape[:2] if axis == "first" else (precoders.shape[-1], len(precoders))
        )
        columns = {}
        for name, value in values.items():
            shape = phases, *_shapes_in_a_phase(network)[name]
            each = arrange(numbers(name, value), draws, shape, axis)
            columns[name] = [value] * draws if each is None else list(each)
    return [{name: column[draw] for name, column in columns.items()} for draw in range(draws)]


def _solution(values: Mapping[str, Value], network: Network) -> NetworkSolution | None:
    """None for an empty tau. Axes of one may be missing, as in MATLAB."""
    arrays = {name: array for name, value in values.items() if (array := numbers(name, value)).size}
    if "tau" not in arrays:
        return None
    phases = arrays["tau"].size
    variables: dict[str, Any] = {}
    for name, shape in _shapes_in_a_phase(network).items():
        if name not in arrays:
            if name in REQUIRED:
                raise InputError(f"it has no {name}")
            continue
        arranged = arrange(arrays[name], phases, shape, "first")
        if arranged is None and name in ("order", "cancels"):  # the phases may share them
            shared = arrange(arrays[name], 1, shape, "first")
            arranged = None if shared is None else shared.repeat(phases, axis=0)
        if arranged is None:
            raise InputError(
                f"{name} is {shape_text(arrays[name].shape)}, but with "
                f"{counted(phases, 'phase')} a draw needs {shape_text((phases, *shape))}"
            )
        variables[name] = arranged
    if "order" in variables:
        variables["order"] = decoding_order(variables["order"], len(network.senders))
    return NetworkSolution(**variables)
