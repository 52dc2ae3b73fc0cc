"""Make a scenario draw its system at the sizes that a channel file has."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.api.options import options_of
from fdbench.model.errors import InputError
from fdbench.model.problem import own_fields
from fdbench.study.draws import Draws


def with_sizes_of_file(draws: Draws, draw: int, asked: Mapping[str, Any]) -> Draws:
    """A scenario does not say which of its options are sizes. One counts as a size if, set to the
    file's value, it makes more of the drawn arrays' sides agree with the file."""
    if draws.file is None:
        return draws
    path = draws.file.path
    cls = type(draws.scenario)
    drawn = own_fields(draws.drawn(draw))
    in_file = draws.file.further(draw, drawn)
    options = {key: getattr(draws.scenario, key) for key in options_of(cls)}
    unsettled = {key: value for key, value in options.items() if key not in draws.file.size_keys}
    for key, value in list(_candidates(unsettled, drawn, in_file)):
        try:
            given = {name: each for name, each in vars(draws.scenario).items() if name in options}
            resized = replace(draws, scenario=cls(**given | {key: value}))
            redrawn = own_fields(resized.drawn(draw))
        except Exception:  # the option is no size, or the scenario cannot draw this one
            continue
        if len(_differences(redrawn, in_file)) < len(_differences(drawn, in_file)):
            if key in asked:
                raise InputError(f"{key} is {value} in {path}, and cannot be set to {asked[key]}")
            draws = resized
            drawn = redrawn
    return draws


def _differences(
    drawn: Mapping[str, Any], in_file: Mapping[str, Any]
) -> list[tuple[str, int, int]]:
    """The field, its drawn side and the file's, for each side that differs."""
    return [
        (name, drawn_side, side)
        for name, value in in_file.items()
        for drawn_side, side in zip(np.shape(drawn[name]), np.shape(value), strict=False)
        if drawn_side != side
    ]


def _candidates(
    options: Mapping[str, Any], drawn: Mapping[str, Any], in_file: Mapping[str, Any]
) -> Iterator[tuple[str, Any]]:
    for name, drawn_side, side in _differences(drawn, in_file):
        if name in options:
            yield name, in_file[name].tolist()
        for key, value in options.items():
            if type(value) is int and value == drawn_side:
                yield key, side
