"""Keys that would stand in the results without having changed the problems."""

import itertools
import json
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fdbench.api.options import Option, options_of
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem, fields_of
from fdbench.study.draws import Draws

log = logging.getLogger("fdbench")

FLOOR = "rate_floor"


def check_keys_against_file(
    draws: Draws, draw: int, asked: Mapping[str, Any], reopened: Callable[[str, Any], Draws]
) -> None:
    """Refuse a key of the scenario if the channel file takes the place of all that it changes.

    A scenario does not say what its keys change, so each is tried at another value, which
    `reopened` sets.
    """
    file = draws.file
    options = options_of(type(draws.scenario))
    keys = [key for key in asked if key in options and key not in draws.overrides]
    if file is None or not keys:
        return
    drawn = draws.drawn(draw)
    problem = draws.problem(draw)
    channels = set(model_of(problem).channels)
    replaced = changed_fields(drawn, problem)
    for key in keys:
        for value in _other_values(options[key], getattr(draws.scenario, key)):
            try:
                other = reopened(key, value)
                in_draw = changed_fields(drawn, other.drawn(draw))
                in_problem = changed_fields(problem, other.problem(draw))
            except InputError:  # the value is out of range, or the file has its own size
                continue
            # With `replaced`, the keys that a file was exported with may be given again.
            if not in_problem and in_draw & replaced:
                raise InputError(
                    f"{key} would change nothing: it acts on the scenario's "
                    f"{', '.join(sorted(in_draw))}, and {file.path} takes the place of that"
                )
            if file.has_users and channels & replaced and not channels & in_problem:
                log.warning(
                    "%s acts on the scenario's draws, not on the channels of %s", key, file.path
                )
            break


def _other_values(option: Option, value: Any) -> Iterator[Any]:
    candidates = [option.default, *option.choices]
    if isinstance(value, bool):
        candidates.append(not value)
    elif isinstance(value, int | float):
        candidates += [value + 1, value / 2]
    return (each for each in candidates if not _same(each, value))


def check_floors(draws: Draws, problem: BaseProblem) -> None:
    if FLOOR in draws.overrides and np.any(getattr(problem, FLOOR)) and not problem.floors.any():
        log.warning("%s is set, but no floor applies under %s", FLOOR, problem.objective)


def check_sweeps(
    points: Sequence[Mapping[str, Any]],
    draws: Sequence[Draws],
    first: int,
    differ_otherwise: Callable[[Draws, Draws, int], bool] | None = None,
) -> None:
    """Refuse a sweep whose points all have the same problems, since its curves would be flat."""
    for key in points[0]:
        curves: dict[str, dict[str, Draws]] = {}
        for point, its_draws in zip(points, draws, strict=True):
            others = {name: value for name, value in point.items() if name != key}
            curves.setdefault(_text(others), {})[_text(point[key])] = its_draws
        pairs = [pair for curve in curves.values() for pair in itertools.pairwise(curve.values())]
        numbers = range(first, first + min(each.count for each in draws))
        if pairs and not any(
            changed_fields(left.problem(draw), right.problem(draw))
            or (differ_otherwise and differ_otherwise(left, right, draw))
            for draw in numbers
            for left, right in pairs
        ):
            raise InputError(
                f"the sweep over {key} would change nothing: with this objective and the other "
                "settings, all its points have the same problems"
            )


def _text(value: Any) -> str:
    return json.dumps(value, default=str)


def changed_fields(first: BaseProblem, second: BaseProblem) -> set[str]:
    """A floor counts only where it is in force. Another class may have other rules."""
    before, after = (
        fields_of(each) | {FLOOR: each.floors, "class": type(each)} for each in (first, second)
    )
    names = before.keys() | after.keys()
    return {name for name in names if not _same(before.get(name), after.get(name))}


def _same(first: Any, second: Any) -> bool:
    try:
        return bool(np.array_equal(first, second))
    except Exception:  # a system's field may hold anything
        return first is second
