"""One study in a store, ready to be shown."""

import difflib
import functools
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from fdbench.api.objective import zero_may_be_worst
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.files.figure_settings import FigureSettings
from fdbench.model.errors import InputError
from fdbench.model.models import DEFAULT_MODEL, MODELS
from fdbench.model.solution import BaseSolution
from fdbench.report.labels import Labels
from fdbench.report.quantity import OLD_LABELS, Quantity
from fdbench.report.samples import Difference, Sample
from fdbench.store.row import AVERAGED, Row
from fdbench.store.trials import Outline, Store
from fdbench.text import shortened

log = logging.getLogger("fdbench")

MAX_CHOICES = 20  # in a message


class StoredStudy:
    """The rows stay on disk. Memory holds only each draw's number, layout, value and time."""

    def __init__(self, store: Store, number: int) -> None:
        self.store = store
        self.number = number
        self.outline = store.studies()[number]
        presentation = store.presentation(number)
        self.presentation = presentation
        self.figures = FigureSettings().updated(presentation.get("figures", {}))
        self.model = MODELS[presentation.get("model", DEFAULT_MODEL.name)]
        self.labels = Labels({**self.model.titles, **presentation.get("titles", {})})
        self.objective: str = self.outline.source["objective"]
        described = presentation.get("objective") or (OLD_LABELS[self.objective], "bit/s/Hz", True)
        self._quantity = Quantity(*described)
        self.as_sum_rate: list[str] = presentation.get("as_sum_rate", [])  # given that problem
        self.replaces: dict[int, Outline] = {}  # earlier studies that this one stands for

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self.store.rows(self.number, self.outline))

    @functools.cached_property
    def samples(self) -> list[dict[str, Sample]]:
        """Per point, by scheme. A study that was cut short lacks some."""
        if self.failed_value is not None:
            return self._all_draws
        return self._read([_solved_by_all(list(at.values())) for at in self._all_draws])

    @functools.cached_property
    def _all_draws(self) -> list[dict[str, Sample]]:
        return self._read([None] * len(self.outline.points))

    def _read(self, compared: Sequence[set[int] | None]) -> list[dict[str, Sample]]:
        found: list[dict[str, Sample]] = [{} for _ in self.outline.points]
        panels = self.presentation.get("switching_panels", [None] * len(found))
        for place, row in self.store.rows(self.number, self.outline):
            if row.scheme not in found[place.point]:
                found[place.point][row.scheme] = Sample(
                    row.scheme, row.params, compared[place.point], panels[place.point]
                )
            found[place.point][row.scheme].add(row)
        return [{name: at[name] for name in self.outline.schemes if name in at} for at in found]

    @functools.cached_property
    def failed_value(self) -> float | None:
        """What a failed draw counts as, which must be the worst value.

        If there is none, only the draws that all schemes solved count.
        """
        unit = self._quantity.unit
        maximise = self._quantity.maximise
        unstated = 0.0 if zero_may_be_worst(unit, maximise) else None  # before format 4
        worst: float | None = self.presentation.get("worst_value", unstated)
        if worst is None:
            return None
        values = (sample.values for at in self._all_draws for sample in at.values())
        is_worse = np.less if maximise else np.greater
        return None if any(is_worse(each, worst).any() for each in values) else worst

    @property
    def failed_value_text(self) -> str:
        if not self.failed_value:
            return "zero"
        return f"{self.failed_value:g} {self._quantity.unit}".strip()

    @property
    def failed_draws_text(self) -> str:
        if self.failed_value is None:
            return "only the draws that all schemes solved count"
        return f"a failed draw counts as {self.failed_value_text}"

    @property
    def title(self) -> str:
        return self.outline.title or f"Comparison of {', '.join(self.outline.schemes)}"

    @property
    def first_number(self) -> int:
        """That of its first version, by which a report names it."""
        return min([self.number, *self.replaces])

    @property
    def missing(self) -> int:
        """The number of trials that have not run."""
        return self.outline.trials - sum(map(len, self.all_samples()))

    def all_samples(self) -> list[Sample]:
        return [sample for at in self.samples for sample in at.values()]

    def gain(self, sample: Sample) -> Difference | None:
        """Over the baseline at the same point."""
        baseline = self.samples[self.outline.points.index(sample.point)].get(self.outline.baseline)
        if baseline is None or baseline is sample:
            return None
        return sample.gain_over(baseline, self.quantity.maximise)

    def solution(self, sample: Sample, draw: int) -> BaseSolution | None:
        point = self.outline.points.index(sample.point)
        scheme = self.outline.schemes.index(sample.scheme)
        return self.store.solution_at(self.number, point, draw, scheme)

    @functools.cached_property
    def quantity(self) -> Quantity:
        samples = self.all_samples()
        if self.objective == MAX_MIN:
            return replace(self._quantity, digits=3)
        if self.objective != SUM_RATE:
            return self._quantity.fitted_to(mean.mean for s in samples if (mean := s.objective))
        weighted = any(sample.weighted for sample in samples)
        return (
            replace(self._quantity, label="weighted sum rate", digits=3)
            if weighted
            else self._quantity
        )

    @property
    def broke(self) -> bool:
        """Whether any row is an error or a timeout."""
        return any(s.statuses["error"] or s.statuses["timeout"] for s in self.all_samples())

    def summary(self) -> list[dict[str, Any]]:
        records = []
        for sample in self.all_samples():
            gain = self.gain(sample)
            objective = sample.objective
            records.append(
                {
                    "scheme": sample.scheme,
                    "params": sample.point,
                    "objective": self.objective,
                    "draws": len(sample),
                    "valid": sample.valid,
                    "mean": objective and objective.mean,
                    "ci95": objective and objective.margin,
                    "baseline": self.outline.baseline,
                    "gain": gain and gain.estimate.mean,
                    "gain_ci95": gain and gain.estimate.margin,
                    **{name: sample.mean(name) for name in ("ul", "dl", *AVERAGED)},
                    "capped": sample.capped,
                    "fallbacks": sample.fallbacks,
                    "modes": dict(sample.modes.most_common()),
                    "statuses": {status: n for status, n in sample.statuses.items() if n},
                    "metrics": {
                        name: sample.mean(f"metric {name}") for name in sample.metric_names
                    },
                    "unit": self.quantity.unit,
                    "maximise": self.quantity.maximise,
                    "outage": 1 - sample.valid / len(sample),
                    "compared": int(sample.counted.sum()),
                    "given_sum_rate": sample.scheme in self.as_sum_rate,
                }
            )
        return records


def _solved_by_all(samples: Sequence[Sample]) -> set[int]:
    """A scheme with no valid draw at all is left out, or nothing could be compared."""
    solved = [set(sample.draws[sample.solved].tolist()) for sample in samples if sample.valid]
    return set.intersection(*solved) if solved else set()


def begun_studies(store: Store) -> dict[int, Outline]:
    """Those with any finished trial, the latest first. There must be one."""
    found = {number: outline for number, outline in store.studies().items() if store.count(number)}
    if not found:
        raise InputError(f"the store {store.path} holds no finished trial yet")
    return found


def current_studies(store: Store) -> list[StoredStudy]:
    """The latest first. A study is left out if a later one can stand for it.

    That one must be finished, and have the same settings and all its schemes, points and draws.
    """
    current = list[StoredStudy]()
    finished = list[StoredStudy]()
    for number, outline in begun_studies(store).items():
        if later := next((each for each in finished if _covers(each.outline, outline)), None):
            later.replaces[number] = outline
        else:
            current.append(StoredStudy(store, number))
            if store.count(number) == outline.trials:
                finished.append(current[-1])
    return current


def find_stored(store: Store, title: str | None = None) -> StoredStudy:
    """The study that ran last, or the last with this title, or the one with this number."""
    begun = begun_studies(store)
    if title is None:
        return StoredStudy(store, next(iter(begun)))
    current = {study.number: study for study in current_studies(store)}
    titled = [number for number, outline in begun.items() if outline.title == title]
    if titled:
        chosen = current.get(titled[0]) or StoredStudy(store, titled[0])
        if others := [current[number] for number in titled[1:] if number in current]:
            log.warning(
                "several studies have this title, and the latest is taken: %s. A number picks "
                "another: %s",
                *(_choices([chosen], with_title=False), _choices(others, with_title=False)),
            )
        return chosen
    for study in current.values():
        if str(title) in map(str, (study.number, *study.replaces)):
            return study
    titles = {outline.title for outline in begun.values()}
    nearest = difflib.get_close_matches(str(title)[:200], titles, n=1, cutoff=0.8)
    advice = f"did you mean {nearest[0]!r}? Give" if nearest else "give"
    raise InputError(
        f"unknown title {title!r:.200}; {advice} the title or the number of one of these "
        f"studies: {_choices(current.values())}"
    )


def _choices(studies: Iterable[StoredStudy], with_title: bool = True) -> str:
    """Each after its number, by its title or else by what it ran."""
    texts = []
    for study in sorted(studies, key=lambda study: study.first_number):
        outline = study.outline
        source = PurePath(outline.source["channels"] or outline.source["scenario"]).name
        contents = f"({shortened(', '.join(outline.schemes), 50)} on {source})"
        name = repr(shortened(outline.title, 100)) if outline.title and with_title else contents
        texts.append(f"{study.first_number} {name}")
    if len(texts) > MAX_CHOICES:
        texts[MAX_CHOICES:] = [f"and {len(texts) - MAX_CHOICES} more"]
    return ", ".join(texts)


def file_prefixes(studies: Sequence[StoredStudy]) -> list[str]:
    """How the files of each study in one report begin.

    A study has the number of its first version, so more draws or schemes rename nothing. While
    such an extension is unfinished, it stands beside the finished study under a name of its own.
    """
    finished = [study for study in studies if not study.missing]
    extensions = [
        study
        for study in studies
        if study.missing and any(_covers(study.outline, each.outline) for each in finished)
    ]
    prefixes = []
    for study in studies:
        if study in extensions:
            prefixes.append(f"unfinished{study.number}-")
        elif len(studies) - len(extensions) > 1:
            prefixes.append(f"study{study.first_number}-")
        else:
            prefixes.append("")
    return prefixes


def _covers(later: Outline, earlier: Outline) -> bool:
    return (
        later.source == earlier.source
        and set(later.schemes) >= set(earlier.schemes)
        and all(point in later.points for point in earlier.points)
        and min(later.draws) >= max(earlier.draws)
    )
