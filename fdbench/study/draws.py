"""From a scenario, a channel file and settings to numbered problems."""

import contextlib
import operator
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdbench.api.faults import logged_fault
from fdbench.api.objective import has_formula
from fdbench.api.plugin_files import running
from fdbench.api.scenario import Scenario
from fdbench.files.interface import ProblemFile
from fdbench.model.errors import InputError
from fdbench.model.models import model_of
from fdbench.model.objective_names import class_of
from fdbench.model.problem import BaseProblem, option_variables, own_fields
from fdbench.study.first_draws import FirstDraws
from fdbench.text import one_line

# Among the overrides: the field has the value that the scenario gives it, and not the file's.
AS_DRAWN = object()


@dataclass(frozen=True)
class Draws:
    """The problems of one sweep point. Settings override the file, and the file the scenario."""

    scenario: Scenario
    defaults: Mapping[str, Any]  # fields of Problem from the scenario's file
    file: ProblemFile | None
    overrides: Mapping[str, Any]  # fields of Problem from the settings
    seed: int
    count: int
    objective_defaults: Mapping[str, Any]  # its options, from its class and the scenario's file
    objective_overrides: Mapping[str, Any]  # and from the settings
    first_draws: FirstDraws | None = None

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

    def drawn(self, draw: int) -> BaseProblem:
        """As the scenario gives it. It may be kept, so only `problem` is for handing on."""
        if self.first_draws and (kept := self.first_draws.find(self.scenario, draw)) is not None:
            return kept
        with self._calling_scenario(draw):
            problem = self.scenario.draw(self.seed, draw)
        if not isinstance(problem, BaseProblem):
            raise InputError(
                f"the scenario {self.scenario.name} did not return a Problem or a Network"
            )
        if self.first_draws:
            self.first_draws.offer(self.scenario, draw, problem)
        return problem

    def problem(self, draw: int) -> BaseProblem:
        problem = self.drawn(draw)
        fields = dict(self.defaults)
        options = dict(self.objective_defaults)
        if problem.objective == self.overrides["objective"]:
            options |= {
                key: value for key, value in problem.objective_options.items() if key in options
            }
        if self.file:
            if self.file.model is not model_of(problem):
                raise InputError(
                    f"{self.file.path} holds a {self.file.model.name}, but the scenario "
                    f"{self.scenario.name} draws a {model_of(problem).name}"
                )
            fields = self.file.fields(draw, problem, fields)
            fields |= self.file.further(draw, own_fields(problem))
            options |= _options_in(self.file, draw, problem, options, self.overrides["objective"])
        for key, value in self.overrides.items():
            fields[key] = getattr(problem, key) if value is AS_DRAWN else value
        fields["objective_options"] = {**options, **self.objective_overrides}
        for key in own_fields(problem).keys() & fields.keys():
            if fields[key] is not getattr(problem, key) and _has_nan(fields[key]):
                raise InputError(f"{key} has NaN in draw {draw}, which no rule could check")
        with self._calling_scenario(draw):  # a subclass may check its fields
            return problem.replace(**fields)

    def truth(
        self, draw: int, problem: BaseProblem, rng: np.random.Generator
    ) -> BaseProblem | None:
        """The problem with true channels, if the scenario gives them."""
        with self._calling_scenario(draw):
            truth = self.scenario.draw_truth(self.seed, draw, problem, rng)
        model = model_of(problem)
        is_alike = type(truth) is type(problem) and model.sizes(truth) == model.sizes(problem)
        if truth is not None and not is_alike:
            raise InputError(
                f"draw_truth of the scenario {self.scenario.name} must return a problem of the "
                "class and sizes of the given one, as problem.replace does"
            )
        return truth

    def show_file(self, draw: int) -> None:
        """Say on stderr what was understood of the channel file, if there is one."""
        if not self.file:
            return
        lines = list(self.file.summary(self.problem(draw), self.overrides))
        if self.file.is_normalised:
            lines.append("  it is normalised: each power is in units of its transmitter's limit")
        for line in lines:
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


def _options_in(
    file: ProblemFile, draw: int, problem: BaseProblem, options: Mapping[str, Any], objective: str
) -> dict[str, Any]:
    """Those that a file holds: numbers, and for a formula also lists that are empty by default."""
    variables = option_variables(problem, options)
    empty = [key for key, value in options.items() if isinstance(value, tuple) and not value]
    lists = empty if empty and has_formula(class_of(objective)) else []
    usual = {**options, **dict.fromkeys(lists, np.zeros(0, int))}
    found = file.further(draw, {variables[key]: usual[key] for key in options})
    read = {key: found[variables[key]] for key in options if variables[key] in found}
    return {key: tuple(value.tolist()) if key in lists else value for key, value in read.items()}


def _has_nan(value: Any) -> bool:
    try:
        return bool(np.isnan(value).any())
    except (TypeError, ValueError):  # a system's field need not be numbers
        return False
