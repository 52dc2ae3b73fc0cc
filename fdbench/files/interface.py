"""What the files of a model give the harness."""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fdbench.api.options import Configurable
from fdbench.api.scenario import Scenario
from fdbench.files.axes import DrawAxis, stated_draw_axis
from fdbench.files.formats import DEFAULT_MAX_MB, Container
from fdbench.files.formats.variable import Order
from fdbench.files.normalised_flag import stated_flag
from fdbench.files.per_draw import PerDraw, in_type_of
from fdbench.files.solution_layout import SolutionShapes
from fdbench.model.errors import InputError
from fdbench.model.interface import Model
from fdbench.model.models import model_of
from fdbench.model.solution import BaseSolution

CLASS_VARIABLE = "problem_class"  # names the subclass of Problem that a file was written from
_NUMERIC = np.ndarray, np.generic, int, float, complex  # the fields that a file can give


class FileFlags(Configurable):
    """The options of `--read` that the files of every model take."""

    name = "--read"

    draws: Literal[DrawAxis, None] = None
    order: Literal[Order, None] = None
    max_mb: Annotated[float, Field(gt=0, le=1e9)] = DEFAULT_MAX_MB


@contextlib.contextmanager
def naming_the_file(path: Path) -> Iterator[None]:
    """An InputError within it begins with the path, once."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


class ProblemFile(ABC):
    """The draws that a user brings. A scenario draws what the file lacks."""

    model: Model
    draws: int
    scenario: Scenario | None = None  # that draws the file's problems, if it needs no other
    has_users = True  # if not, the scenario's layouts still hold
    size_keys: tuple[str, ...] = ()  # the scenario's options that `scenario_settings` may set

    def __init__(self, container: Container, flags: FileFlags) -> None:
        self.path = container.path
        self.problem_class = container.text(CLASS_VARIABLE)
        self.is_normalised = bool(stated_flag(container))  # whether it says so
        self._container = container
        self._axis = flags.draws or stated_draw_axis(container)
        self._doubts: list[str] = []  # about the axes of its variables
        # Each draw asks for the same variables.
        self._cached_variable = functools.cache(self._variable)
        self._cached_values = functools.cache(self._further_values)

    @property
    def serves_any_draw(self) -> bool:
        """A single draw without users, which the scenario supplies, sets no number of draws."""
        return self.draws == 1 and not self.has_users

    def scenario_settings(
        self, asked: Mapping[str, Any], options: Collection[str]
    ) -> dict[str, Any]:
        """The sizes for a scenario with these options. `asked` may not contradict them."""
        return {}

    @abstractmethod
    def fields(self, draw: int, drawn: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """What replaces fields of the scenario's problem: its `defaults`, and then the file's."""

    def further(self, draw: int, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these numeric fields that the file holds too, in their types and its sizes."""
        found = {}
        for name, usual in fields.items():
            if isinstance(usual, _NUMERIC) and (given := self._cached_variable(name)):
                values = self._cached_values(given, np.shape(usual))
                if values is not None:
                    found[name] = in_type_of(usual, name, values[draw % len(values)])
        return found

    @abstractmethod
    def _variable(self, name: str) -> PerDraw | None:
        """That of this name, if the file has one beside the channels."""

    def _further_values(self, given: PerDraw, usual: tuple[int, ...]) -> NDArray[Any] | None:
        exact_axes = self._container.keeps_vectors or self.problem_class is not None
        with naming_the_file(self.path):
            return given.in_any_size(usual, exact_axes)

    @abstractmethod
    def summary(self, problem: Any, overridden: Collection[str]) -> Iterable[str]:
        """What was understood of the file."""

    def warnings(self, problem: Any) -> Iterator[str]:
        """About a file that can be read, but is almost surely not what the user meant."""
        if self.problem_class not in (None, type(problem).__name__):
            yield (
                f"{self.path} holds problems of the class {self.problem_class}, whose own fields "
                "and rules are left out here; name their scenario with --scenario"
            )


class ModelFiles(ABC):
    """From the variables of a file to a model's problems and solutions, and back."""

    shared_variables: Collection[str]  # those that need no axis for the draws if they agree
    solution_texts: tuple[str, ...] = ()  # the variables of a solution that are not arrays

    @abstractmethod
    def open_problems(self, path: Path, read: Mapping[str, Any]) -> ProblemFile | None:
        """With the options of --read. None for a file of another model."""

    @abstractmethod
    def problem_variables(self, problems: Sequence[Any]) -> dict[str, list[Any]]:
        """For each variable of a file, its value in each draw."""

    @abstractmethod
    def channel_fields(self, problem: Any) -> tuple[str, ...]:
        """Those that a file of true channels can replace."""

    @abstractmethod
    def solution_shapes(self, problem: Any) -> SolutionShapes:
        """The arrays beside `tau` in a solution file, for problems of this one's sizes."""

    def solution(self, problem: Any, arrays: Mapping[str, Any]) -> BaseSolution:
        """From the arrays of one draw."""
        return model_of(problem).solution_type(**arrays)
