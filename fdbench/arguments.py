"""Check and convert the arguments that the Python functions share."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.api.objective import Objective
from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.defaults import MAX_MIN
from fdbench.model.arrays import plain
from fdbench.model.errors import InputError
from fdbench.study.source import Source, with_layouts
from fdbench.study.study import sweep_values

PathText = str | os.PathLike[str]


def path_text(name: str, path: PathText) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{name} must be a text or a path, not {type(path).__name__}")
    return os.fspath(path)


def plugin_paths(plugins: Iterable[PathText]) -> list[Path]:
    alone = isinstance(plugins, str) or not isinstance(plugins, Iterable)
    listed: Any = [plugins] if alone else plugins
    return [Path(path_text("a plugin", each)) for each in listed]


def whole_number(name: str, value: Any) -> int:
    try:
        return int(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a whole number, not {value!r:.40}") from None


def _dictionary(name: str, given: Any, example: str) -> dict[str, Any]:
    try:
        return dict(given or {})
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a dictionary, such as {example}") from None


def settings_of(given: Mapping[str, Any] | None) -> dict[str, Any]:
    found = _dictionary("set", given, '{"si_db": -110}')
    return {key: plain(value) for key, value in found.items()}


def sweeps_of(given: Mapping[str, Iterable[Any]] | None) -> dict[str, list[Any]]:
    found = _dictionary("sweep", given, '{"si_db": [-130, -110]}')
    sweeps = {}
    for key, values in found.items():
        if isinstance(values, str) or not np.iterable(values):
            raise InputError(f"the sweep over {key} needs a list of values, not {values!r:.40}")
        sweeps[key] = list(map(plain, sweep_values(key, values)))
    return sweeps


def objective_of(given: object, registry: Registry) -> tuple[str, dict[str, Any]]:
    """The name and the settings of a text, an Objective class or an instance."""
    if isinstance(given, str):
        return given, {}
    cls = given if isinstance(given, type) else type(given)
    if not issubclass(cls, Objective):
        raise InputError(
            f"objective must be a name such as {MAX_MIN!r}, or an Objective, not {given!r:.40}"
        )
    registry.add_objective(cls)
    options = {} if given is cls else vars(given)
    own = options_of(cls)
    return cls.name, {f"objective.{key}": value for key, value in options.items() if key in own}


def source_of(
    scenario: PathText,
    channels: PathText | None,
    read: Mapping[str, Any] | None,
    settings: Mapping[str, Any] | None,
    objective: str,
    seed: int,
    draws: int | None,
    layouts: int | None,
) -> Source:
    source = Source(
        scenario=path_text("scenario", scenario),
        channels=None if channels is None else Path(path_text("channels", channels)),
        read=_dictionary("read", read, '{"h_dl": "H"}'),
        settings=settings_of(settings),
        objective=objective,
        seed=whole_number("seed", seed),
        draws=None if draws is None else whole_number("draws", draws),
    )
    return with_layouts(source, None if layouts is None else whole_number("layouts", layouts))
