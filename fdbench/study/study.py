"""A study: schemes × sweep points × draws."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec, in_form
from fdbench.files.figure_settings import FigureSettings
from fdbench.model.errors import InputError
from fdbench.study.source import Source

MAX_POINTS = 10_000


@dataclass(frozen=True)
class Study:
    registry: Registry
    source: Source
    schemes: Sequence[SchemeSpec]
    sweeps: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    baseline: str | None = None
    title: str = ""
    figures: FigureSettings = field(default_factory=FigureSettings)

    def __post_init__(self) -> None:
        labels = self.labels
        if not labels:
            raise InputError("name at least one scheme; `fdbench list` shows them")
        for label in labels:
            if labels.count(label) > 1:
                raise InputError(f"the scheme {label!r} is listed twice")
        if self.baseline is not None and self.baseline not in labels:
            raise InputError.unknown("baseline", self.baseline, labels)
        if (points := math.prod(map(len, self.sweeps.values()))) > MAX_POINTS:
            raise InputError(f"the sweeps make {points} points, past the limit of {MAX_POINTS}")
        for key, values in self.sweeps.items():
            if not isinstance(key, str):
                raise InputError(f"a sweep's key must be a name, such as 'si_db', not {key!r:.40}")
            if not values:
                raise InputError(f"the sweep over {key} has no values")
            if len({json.dumps(value, default=str) for value in values}) < len(values):
                raise InputError(f"the sweep over {key} has a value twice")

    def in_form(self, form: str | None) -> "Study":
        """With the built-in schemes in this form. The baseline may be named as it was before."""
        schemes = [in_form(spec, form) for spec in self.schemes]
        labels = {old.label: new.label for old, new in zip(self.schemes, schemes, strict=True)}
        # A scheme that was listed in both forms is now there twice.
        distinct = {spec.label: spec for spec in schemes}
        figures = self.figures.relabelled(labels)
        return replace(
            self,
            schemes=list(distinct.values()),
            baseline=labels.get(self.baseline or ""),
            figures=figures,
        )

    @property
    def labels(self) -> list[str]:
        return [spec.label for spec in self.schemes]

    @property
    def points(self) -> list[dict[str, Any]]:
        combinations = itertools.product(*self.sweeps.values())
        return [dict(zip(self.sweeps, values, strict=True)) for values in combinations]

    @property
    def baseline_label(self) -> str:
        """As asked; else half duplex, the field's usual reference; else the last scheme."""
        half_duplex = (
            spec.label for spec in self.schemes if spec.entry.cls.name == defaults.BASELINE
        )
        return self.baseline or next(half_duplex, self.schemes[-1].label)


def sweep_values(key: str, values: Iterable[Any]) -> list[Any]:
    """As a list. No more of them are made than it takes to see that they are too many."""
    listed = list(itertools.islice(values, MAX_POINTS + 1))
    if len(listed) > MAX_POINTS:
        raise InputError(f"the sweep over {key} is past the limit of {MAX_POINTS} points")
    return listed
