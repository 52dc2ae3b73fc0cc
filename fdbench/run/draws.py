"""From a scenario's name and settings to its numbered problems."""

import contextlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.api.scenario import Scenario
from fdbench.files.scenarios import DEFAULT, load_scenario
from fdbench.model.errors import InputError, describe
from fdbench.model.problem import PARAMETERS, Problem


@dataclass(frozen=True)
class Source:
    """Where the problems come from, as the user asked."""

    scenario: str = DEFAULT
    channels: Path | None = None
    read: Mapping[str, Any] = field(default_factory=dict)  # how to read the channel file
    settings: Mapping[str, Any] = field(default_factory=dict)
    objective: str = "sum-rate"
    seed: int = 0
    draws: int | None = None  # None leaves it to the scenario


@dataclass(frozen=True)
class Draws:
    """The problems of one sweep point."""

    scenario: Scenario
    overrides: Mapping[str, Any]  # fields of Problem, set after drawing
    seed: int
    count: int

    def problem(self, draw: int) -> Problem:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                problem = self.scenario.draw(self.seed, draw)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the scenario {self.scenario.name} failed on draw {draw}: {describe(error)}"
            ) from error
        if not isinstance(problem, Problem):
            raise InputError(f"the scenario {self.scenario.name} did not return a Problem")
        return problem.replace(**self.overrides)


def open_draws(source: Source, registry: Registry, point: Mapping[str, Any] | None = None) -> Draws:
    """Check the settings, with a sweep point's on top, as far as the first draw."""
    if source.seed < 0:
        raise InputError(f"the seed must be 0 or more, not {source.seed}")
    if source.draws is not None and source.draws < 1:
        raise InputError(f"draws must be 1 or more, not {source.draws}")
    file = load_scenario(source.scenario, registry.scenarios)
    if file.model not in registry.scenarios:
        raise InputError.unknown("model", file.model, registry.scenarios)
    model = registry.scenarios[file.model].cls
    own = options_of(model)
    settings = {**file.settings, **source.settings, **(point or {})}
    for key in settings:
        if key not in own and key not in PARAMETERS:
            raise InputError.unknown("key", key, {*own, *PARAMETERS})
    draws = Draws(
        scenario=model(**{key: value for key, value in settings.items() if key in own}),
        overrides={key: value for key, value in settings.items() if key not in own}
        | {"objective": source.objective},
        seed=source.seed,
        count=source.draws or file.draws,
    )
    draws.problem(0)
    return draws
