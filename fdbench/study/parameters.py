"""The sizes and parameters of a study's problems, as texts for its report."""

import collections
import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from fdbench.api.options import options_of
from fdbench.model.models import model_of
from fdbench.model.parameters import parameters_of
from fdbench.model.problem import BaseProblem, fields_of, own_fields
from fdbench.store.presentation import ShownParameter
from fdbench.study.draws import Draws
from fdbench.text import shortened

MAX_LISTED = 6  # values of one parameter; more are given as a range


class Parameters:
    """Collects the values of one draw at each sweep point."""

    def __init__(self) -> None:
        self._values = collections.defaultdict[str, dict[str, None]](dict)
        self._names: dict[str, ShownParameter] = {}

    def add(self, draws: Draws, problem: BaseProblem) -> None:
        found = {name.key: (name, value) for name, value in _of_problem(problem)}
        for name, value in _of_scenario(draws):
            found.setdefault(name.key, (name, value))  # the problem has the value in force
        for key, (name, value) in found.items():
            if name.is_main or key not in self._names:
                self._names[key] = name
            self._values[key][_text(value)] = None

    def shown(self) -> list[ShownParameter]:
        texts = {key: _over_points(list(values)) for key, values in self._values.items()}
        return [name._replace(text=texts[key]) for key, name in self._names.items()]


def _of_problem(problem: BaseProblem) -> Iterator[tuple[ShownParameter, Any]]:
    model = model_of(problem)
    declared = parameters_of(model.problem_type)
    for key, title in model.titles.items():
        if key not in model.settings:
            yield ShownParameter(key, title, True), getattr(problem, key)
    if len(model.titles) == len(declared):  # the model has no titles for its sizes
        ul_count = model.rate_terms(problem).ul_count
        links = f"{ul_count} UL + {len(problem.floors) - ul_count} DL"
        yield ShownParameter("", "Links with data", True), links
    for field in dataclasses.fields(model.problem_type):
        is_required = field.default is field.default_factory is dataclasses.MISSING
        if is_required and field.name not in model.titles:
            value = getattr(problem, field.name)
            if value.ndim == 1:
                yield (
                    ShownParameter(field.name, f"{field.name.capitalize()} of each node", True),
                    value,
                )
            else:
                yield ShownParameter(field.name, "", False), _shape(value)
    in_force = fields_of(problem, model.problem_type)
    for key, parameter in declared.items():
        if key not in in_force:
            continue
        if key == "rate_floor":
            yield ShownParameter(key, parameter.title, True), problem.floors
            continue
        value = getattr(problem, key)
        absent = -np.inf if parameter.default is None else parameter.default
        is_absent = value is None or bool(np.all(value == absent))
        is_main = not (is_absent and (parameter.is_optional or absent == 0))
        yield ShownParameter(key, parameter.title, is_main), value
    for key, value in own_fields(problem).items():
        is_array = isinstance(value, np.ndarray) and value.ndim > 0
        yield ShownParameter(key, "", not is_array), _shape(value) if is_array else value
    for key, value in problem.objective_options.items():
        yield ShownParameter(f"objective.{key}", "", True), value


def _of_scenario(draws: Draws) -> Iterator[tuple[ShownParameter, Any]]:
    """A file with the users' channels takes the scenario's place."""
    if not (draws.file and draws.file.has_users):
        for key, option in options_of(type(draws.scenario)).items():
            value = getattr(draws.scenario, key, None)
            is_main = bool(option.title) and value is not None
            yield ShownParameter(key, option.title, is_main, of_scenario=True), value


def _shape(array: Any) -> str:
    sizes = " × ".join(map(str, array.shape))
    return f"{sizes} array" if array.ndim > 1 else f"{sizes} values"


def _number(value: float) -> str:
    text = str(value) if isinstance(value, int) else f"{value:.6g}"
    return "\N{MINUS SIGN}" + text[1:] if text.startswith("-") else text


def _text(value: Any) -> str:
    """Equal values of several users or nodes are given once."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return _number(value)
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "iuf"):
        return shortened(str(value), 100)
    if not value.size:
        return "none"
    if value.min() == value.max() and (value.dtype.kind == "f" or value.size == 1):
        return _number(float(value.min()))
    if value.ndim != 1 or np.count_nonzero(value[1:] != value[:-1]) >= MAX_LISTED:
        return f"from {_number(float(value.min()))} to {_number(float(value.max()))}"
    runs = [(each, len(list(run))) for each, run in itertools.groupby(value)]
    return ", ".join(_number(float(each)) + (f" (×{n})" if n > 1 else "") for each, n in runs)


def _over_points(texts: list[str]) -> str:
    if len(texts) == 1:
        return texts[0]
    if len(texts) > MAX_LISTED:
        texts = [*texts[:2], "…", texts[-1]]
    return " | ".join(texts)
