"""One study in a store, ready to be shown."""

import functools
from collections.abc import Iterator
from typing import Any

from fdbench.model.solution import Solution
from fdbench.report.samples import Difference, Sample
from fdbench.store.row import Row
from fdbench.store.trials import Outline, Store


class StoredStudy:
    """The rows stay on disk. Only each draw's number, layout and value are kept in memory."""

    def __init__(self, store: Store, number: int) -> None:
        self.store, self.number = store, number
        self.outline = store.studies()[number]

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self.store.rows(self.number, self.outline))

    @functools.cached_property
    def samples(self) -> list[dict[str, Sample]]:
        """Per point, by scheme. A study that was cut short lacks some."""
        found: list[dict[str, Sample]] = [{} for _ in self.outline.points]
        for place, row in self.store.rows(self.number, self.outline):
            if row.scheme not in found[place.point]:
                found[place.point][row.scheme] = Sample(row.scheme, row.params)
            found[place.point][row.scheme].add(row)
        return [{name: at[name] for name in self.outline.schemes if name in at} for at in found]

    def all_samples(self) -> list[Sample]:
        return [sample for at in self.samples for sample in at.values()]

    def gain(self, sample: Sample) -> Difference | None:
        """Over the baseline at the same point."""
        baseline = self.samples[self.outline.points.index(sample.point)].get(self.outline.baseline)
        return None if baseline is None or baseline is sample else sample.minus(baseline)

    def solution(self, sample: Sample, draw: int) -> Solution | None:
        point, scheme = (
            self.outline.points.index(sample.point),
            self.outline.schemes.index(sample.scheme),
        )
        return self.store.solution_at(self.number, point, draw, scheme)

    @property
    def quantity(self) -> str:
        return "sum rate" if self.outline.source["objective"] == "sum-rate" else "min rate"

    @property
    def digits(self) -> int:
        return 2 if self.outline.source["objective"] == "sum-rate" else 3

    @property
    def broke(self) -> bool:
        """Whether any row is an error or a timeout."""
        return any(s.statuses["error"] or s.statuses["timeout"] for s in self.all_samples())

    def summary(self) -> list[dict[str, Any]]:
        records = []
        for sample in self.all_samples():
            gain, objective = self.gain(sample), sample.objective
            means = (
                "ul",
                "dl",
                "sum_rate",
                "min_rate",
                "iterations",
                "feasibility_iterations",
                "seconds",
            )
            records.append(
                {
                    "scheme": sample.scheme,
                    "params": sample.point,
                    "objective": self.outline.source["objective"],
                    "draws": len(sample),
                    "valid": sample.statuses["ok"],
                    "mean": objective.mean,
                    "ci95": objective.margin,
                    "baseline": self.outline.baseline,
                    "gain": gain and gain.estimate.mean,
                    "gain_ci95": gain and gain.estimate.margin,
                    **{name: sample.mean(name) for name in means},
                    "capped": sample.capped,
                    "fallbacks": sample.fallbacks,
                    "modes": dict(sample.modes.most_common()),
                    "statuses": {status: n for status, n in sample.statuses.items() if n},
                    "metrics": {
                        name: sample.mean(f"metric {name}") for name in sample.metric_names
                    },
                }
            )
        return records


def replacements(store: Store) -> dict[int, int]:
    """For each study with any trial, the one that stands for it: itself, or a later one.

    A later study does if it is finished, and has the same settings and all its schemes, points and
    draws. The latest come first.
    """
    outlines, found, finished = store.studies(), {}, list[int]()
    for number, outline in outlines.items():
        if count := store.count(number):
            later = (each for each in finished if _covers(outlines[each], outline))
            found[number] = next(later, number)
            if count == outline.trials and found[number] == number:
                finished.append(number)
    return found


def current_studies(store: Store) -> list[StoredStudy]:
    return [StoredStudy(store, old) for old, new in replacements(store).items() if old == new]


def _covers(later: Outline, earlier: Outline) -> bool:
    return (
        later.source == earlier.source
        and set(later.schemes) >= set(earlier.schemes)
        and all(point in later.points for point in earlier.points)
        and min(later.draws) >= max(earlier.draws)
    )
