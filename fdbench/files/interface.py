"""What the files of a model give the harness."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from fdbench.files.formats import Container

CLASS_VARIABLE = "problem_class"  # names the subclass of Problem that a file was written from


class ProblemFile(Protocol):
    """The draws that a user brings. A scenario draws what the file lacks."""

    path: Path
    draws: int
    has_users: bool  # if not, the scenario's layouts still hold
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
    open_problems: Callable[[Path, Mapping[str, Any]], ProblemFile]  # with the options of --read
    # Without a file: the one that those options name, if any, and the options for it.
    file_in_options: Callable[[Mapping[str, Any]], tuple[Path | None, Mapping[str, Any]]]
    problem_variables: Callable[[Sequence[Any]], dict[str, list[Any]]]  # each value in each draw
    shared_variables: Collection[str]  # those that need no axis for the draws if they agree
    read_solutions: Callable[[Container, Any], list[Any]]  # None where a draw has none
