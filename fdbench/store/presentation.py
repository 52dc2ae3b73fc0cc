"""How a study is shown. Unlike its outline, this may change from run to run of one study."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from fdbench.api.objective import zero_may_be_worst
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.model.models import DEFAULT_MODEL

# Before format 3 a store did not describe its objective, which was one of these.
RATE_LABELS = {SUM_RATE: "sum rate", MAX_MIN: "min rate"}


class ShownObjective(NamedTuple):
    label: str
    unit: str
    maximise: bool


class ShownMetric(NamedTuple):
    label: str
    unit: str = ""
    maximise: bool | None = None  # None if neither more nor less is better
    worst_value: float | None = None  # what a draw without a value counts as in a mean


class ShownParameter(NamedTuple):
    key: str
    title: str
    is_main: bool  # the page shows it without unfolding anything
    of_scenario: bool = False
    text: str = ""  # of its values at all sweep points


@dataclass(frozen=True)
class Command:
    """The `fdbench compare` that gives a study's rows."""

    flags: list[str]  # each is quoted with its value, for a shell; none if there is no command
    gaps: list[str]  # what it cannot hold

    @property
    def names_files(self) -> bool:
        with_file = r"--(plugin|channels|scenario .*\.toml|true-channels (?!\d+$))"
        return any(re.match(with_file, flag) for flag in self.flags)


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """Each field is a key of the stored JSON. A new one needs a default, which older stores get."""

    objective: ShownObjective
    worst_value: float | None  # what a failed draw counts as in a mean
    baseline_is_asked: bool
    model: str = DEFAULT_MODEL.name
    switching_panels: Sequence[Sequence[int] | None] = ()  # at each point
    figures: Mapping[str, Any] = field(default_factory=dict)  # the study file's table
    titles: Mapping[str, str] = field(default_factory=dict)  # of the keys that a sweep may vary
    has_floors: bool = True
    command: Command | None = None
    parameters: Sequence[ShownParameter] = ()
    bibtex: Sequence[str] = ()  # for each scheme
    as_sum_rate: Sequence[str] = ()  # the schemes that are given that problem
    as_max_min: Sequence[str] = ()  # likewise
    best_form_designs: Sequence[str] = ()  # those of both whose best form would not be
    form_is_set: Sequence[str] = ()  # by their own options, so `--form` leaves them as they are
    system: str = ""  # in words, what the problem's class adds to its model
    ignore_system: Sequence[str] = ()
    may_ignore_system: Sequence[str] = ()
    design_for_system: Sequence[str] = ()  # of all known schemes
    metrics: Mapping[str, ShownMetric] = field(default_factory=dict)  # by their names

    @classmethod
    def from_record(cls, record: dict[str, Any], objective: str) -> Self:
        """What an older store lacks is taken from what it does tell."""
        described = record.get("objective") or (RATE_LABELS[objective], "bit/s/Hz", True)
        shown = ShownObjective(*described)
        command = Command(**record["command"]) if "command" in record else None
        flags = command.flags if command else []
        unstated: dict[str, Any] = {
            "worst_value": 0.0 if zero_may_be_worst(shown.unit, shown.maximise) else None,
            "baseline_is_asked": any(flag.startswith("--baseline ") for flag in flags),
        }
        parameters = [ShownParameter(*each) for each in record.get("parameters", ())]
        typed: dict[str, Any] = {"objective": shown, "command": command, "parameters": parameters}
        metrics = record.get("metrics", {})
        typed["metrics"] = {name: ShownMetric(*each) for name, each in metrics.items()}
        return cls(**(unstated | record | typed))
