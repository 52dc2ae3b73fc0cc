"""From a scenario, a channel file and settings to numbered problems."""

import contextlib
import operator
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fdbench import defaults
from fdbench.api.plugin_files import running
from fdbench.api.scenario import Scenario
from fdbench.files.channels import ChannelFile
from fdbench.files.containers.detection import has_data_suffix
from fdbench.files.understood import understood
from fdbench.model.errors import InputError
from fdbench.model.faults import logged_fault
from fdbench.model.problem import CHANNELS, Problem, option_variables, own_fields
from fdbench.run.given import GivenProblems
from fdbench.streams import one_line


@dataclass(frozen=True)
class Source:
    """Where the problems come from, as the user asked."""

    scenario: str = defaults.SCENARIO
    channels: Path | None = None
    read: Mapping[str, Any] = field(default_factory=dict)  # how to read the channel file
    settings: Mapping[str, Any] = field(default_factory=dict)
    objective: str = "sum-rate"
    seed: int = 0
    draws: int | None = None  # None leaves it to the scenario or the file
    first_draw: int = 0
    given: GivenProblems | None = None  # in the place of the scenario and the channel file

    def __post_init__(self) -> None:
        """Without a channel file, `read` may bring single channels; the scenario draws the rest."""
        files = [str(self.read.get(name)) for name in CHANNELS]
        if self.channels is None and (files := list(filter(has_data_suffix, files))):
            drawn = dict.fromkeys(CHANNELS, self.read.get("missing", "scenario"))
            object.__setattr__(self, "channels", Path(files[0]))
            object.__setattr__(self, "read", {**drawn, **self.read})

    @property
    def description(self) -> str:
        if self.given:
            return "the given problems"
        return str(self.channels or f"the scenario {self.scenario} with seed {self.seed}")

    def record(self) -> dict[str, Any]:
        """As a store keeps it. More draws do not make it another source."""
        kept = {name: value for name, value in vars(self).items() if name not in ("draws", "given")}
        if self.given:
            kept |= {"scenario": self.given.name, "problems": self.given.digest}
        return kept


@dataclass(frozen=True)
class Draws:
    """The problems of one sweep point. Settings override the file, and the file the scenario."""

    scenario: Scenario
    defaults: Mapping[str, Any]  # fields of Problem from the scenario's file
    file: ChannelFile | None
    overrides: Mapping[str, Any]  # fields of Problem from the settings
    seed: int
    count: int
    objective_defaults: Mapping[str, Any]  # its options, from its class and the scenario's file
    objective_overrides: Mapping[str, Any]  # and from the settings

    @contextlib.contextmanager
    def _calling_scenario(self, draw: int) -> Iterator[None]:
        try:
            with running(type(self.scenario)):
                yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(
                f"the scenario {self.scenario.name} failed on draw {draw}: "
                + logged_fault(error, type(self.scenario))
            ) from error

    def drawn(self, draw: int) -> Problem:
        """As the scenario gives it."""
        with self._calling_scenario(draw):
            problem = self.scenario.draw(self.seed, draw)
        if not isinstance(problem, Problem):
            raise InputError(f"the scenario {self.scenario.name} did not return a Problem")
        return problem

    def problem(self, draw: int) -> Problem:
        problem = self.drawn(draw)
        fields, options = dict(self.defaults), dict(self.objective_defaults)
        if problem.objective == self.overrides["objective"]:
            options |= {
                key: value for key, value in problem.objective_options.items() if key in options
            }
        if self.file:
            # A reverse path goes with its g_si.
            fields = {"g_si_reverse": None} | fields | self.file.fields(draw, problem)
            fields |= self.file.further(draw, own_fields(problem))
            variables = option_variables(problem, options)
            found = self.file.further(draw, {variables[key]: options[key] for key in options})
            options = {key: found.get(variables[key], options[key]) for key in options}
        fields |= {**self.overrides, "objective_options": {**options, **self.objective_overrides}}
        with self._calling_scenario(draw):  # a subclass may check its fields
            return problem.replace(**fields)

    def show_file(self, draw: int) -> None:
        """Say on stderr what was understood of the channel file, if there is one."""
        if self.file:
            for line in understood(self.file, self.problem(draw), self.overrides):
                print(one_line(line), file=sys.stderr)

    @property
    def _users_from_file(self) -> bool:
        return self.file is not None and self.file.has_users

    def layout(self, draw: int) -> int:
        with self._calling_scenario(draw):
            return draw if self._users_from_file else operator.index(self.scenario.layout(draw))

    def positions(self, draw: int) -> list[list[list[float]]] | None:
        with self._calling_scenario(draw):
            found = None if self._users_from_file else self.scenario.positions(self.seed, draw)
            return None if found is None else [np.reshape(side, (-1, 2)).tolist() for side in found]
