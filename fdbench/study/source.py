"""Where the problems of a study come from."""

import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fdbench import defaults
from fdbench.defaults import SUM_RATE
from fdbench.files.models import named_file
from fdbench.model.errors import InputError
from fdbench.study.first_draws import FirstDraws
from fdbench.study.problem_lists import GivenProblems


@dataclass(frozen=True)
class Source:
    """Where the problems come from, as the user asked."""

    scenario: str = defaults.SCENARIO
    channels: Path | None = None
    read: Mapping[str, Any] = field(default_factory=dict)  # how to read the channel file
    settings: Mapping[str, Any] = field(default_factory=dict)
    objective: str = SUM_RATE
    seed: int = 0
    draws: int | None = None  # None leaves it to the scenario or the file
    first_draw: int = 0
    given: GivenProblems | None = None  # in the place of the scenario and the channel file
    true_channels: int | Path | None = None  # how many to draw for each draw, or their file
    first_draws: FirstDraws = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        channels, read = named_file(self.channels, self.read)
        object.__setattr__(self, "channels", channels)
        object.__setattr__(self, "read", read)
        object.__setattr__(self, "first_draws", FirstDraws(self.first_draw))

    @property
    def description(self) -> str:
        if self.given:
            return "the given problems"
        return str(self.channels or f"the scenario {self.scenario} with seed {self.seed}")

    def record(self) -> dict[str, Any]:
        """As a store keeps it. More draws do not make it another source."""
        left_out = "draws", "given", "first_draws"
        kept = {name: value for name, value in vars(self).items() if name not in left_out}
        if self.true_channels is None:
            del kept["true_channels"]
        if self.given:
            kept |= {"scenario": self.given.name, "problems": self.given.digest}
        return kept


def with_layouts(source: Source, layouts: int | None) -> Source:
    """The source with so many layouts, each with its `draws` draws."""
    if layouts is None:
        return source
    if layouts < 1 or source.draws is None:
        raise InputError("layouts must be 1 or more, and needs draws, the number for each layout")
    settings = {**source.settings, "draws_per_layout": source.draws}
    return replace(source, settings=settings, draws=layouts * source.draws)


def count_or_file(given: object, folder: Path = Path()) -> int | Path | None:
    """The value of --true-channels. A text that is a number is no file's name."""
    if given is None:
        return None
    if isinstance(given, str) and re.fullmatch(r"\s*[-+]?\d{1,18}\s*", given):
        return int(given)
    if isinstance(given, numbers.Integral) and not isinstance(given, bool):
        return int(given)
    if isinstance(given, str | os.PathLike) and not re.fullmatch(r"[-+.,\deE\s]*", str(given)):
        return folder / given
    raise InputError(
        f"true channels must be a whole number, such as 100, or a file, not {given!r:.40}"
    )
