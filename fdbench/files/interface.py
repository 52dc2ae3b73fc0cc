"""What the files of a model give the harness."""

import contextlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Protocol

from pydantic import Field

from fdbench.api.options import Configurable
from fdbench.api.scenario import Scenario
from fdbench.files.axes import DrawAxis
from fdbench.files.formats import DEFAULT_MAX_MB
from fdbench.files.formats.variable import Order
from fdbench.files.solution_layout import SolutionTable
from fdbench.model.errors import InputError
from fdbench.model.interface import Model
from fdbench.model.problem import BaseProblem

CLASS_VARIABLE = "problem_class"  # names the subclass of Problem that a file was written from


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


def class_warnings(path: Path, stated: str | None, problem: BaseProblem) -> Iterator[str]:
    if stated not in (None, type(problem).__name__):
        yield (
            f"{path} holds problems of the class {stated}, whose own fields and rules are left out "
            "here; name their scenario with --scenario"
        )


class ProblemFile(Protocol):
    """The draws that a user brings. A scenario draws what the file lacks."""

    path: Path
    model: Model
    scenario: Scenario | None  # that draws the file's problems, if it needs no other
    draws: int
    has_users: bool  # if not, the scenario's layouts still hold
    problem_class: str | None  # the name of the system that it was written from
    is_normalised: bool  # whether it says so
    size_keys: tuple[str, ...]  # the scenario's options that `scenario_settings` may set

    @property
    def serves_any_draw(self) -> bool:
        """Whether the file sets no number of draws."""

    def scenario_settings(
        self, asked: Mapping[str, Any], options: Collection[str]
    ) -> dict[str, Any]:
        """The sizes for a scenario with these options. `asked` may not contradict them."""

    def fields(self, draw: int, drawn: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """What replaces fields of the scenario's problem: its `defaults`, and then the file's."""

    def further(self, draw: int, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these numeric fields that the file holds too."""

    def summary(self, problem: Any, overridden: Collection[str]) -> Iterable[str]:
        """What was understood of the file."""

    def warnings(self, problem: Any) -> Iterable[str]: ...


@dataclass(frozen=True, kw_only=True)
class ModelFiles:
    # With the options of --read. None for a file of another model.
    open_problems: Callable[[Path, Mapping[str, Any]], ProblemFile | None]
    problem_variables: Callable[[Sequence[Any]], dict[str, list[Any]]]  # each value in each draw
    shared_variables: Collection[str]  # those that need no axis for the draws if they agree
    solution_table: Callable[[Any], SolutionTable]  # for problems of this one's sizes
