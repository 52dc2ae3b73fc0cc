"""One study in a store, ready to be shown."""

import difflib
import functools
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from fdbench.defaults import BASELINE, MAX_MIN, SUM_RATE
from fdbench.files.figure_settings import FAILED, FigureSettings
from fdbench.model.errors import InputError
from fdbench.model.models import MODELS
from fdbench.model.solution import BaseSolution
from fdbench.report.labels import Labels
from fdbench.report.measures import Measure, choose_medians
from fdbench.report.quantity import Quantity
from fdbench.report.samples import Difference, Sample
from fdbench.store.presentation import ShownMetric
from fdbench.store.row import Row
from fdbench.store.trials import Outline, Place, Store
from fdbench.text import shortened

log = logging.getLogger("fdbench")

MAX_CHOICES = 20  # in a message


class StoredStudy:
    """The rows stay on disk. Memory holds only each draw's number, layout, values and time."""

    def __init__(self, store: Store, number: int) -> None:
        self.store = store
        self.number = number
        self.outline = store.studies()[number]
        self.presentation = store.presentation(number, self.outline)
        self.figures = FigureSettings().updated(self.presentation.figures)
        self.model = MODELS[self.presentation.model]
        self.labels = Labels({**self.model.titles, **self.presentation.titles})
        self.objective: str = self.outline.source["objective"]
        self._quantity = Quantity(*self.presentation.objective)
        self.replaces: dict[int, Outline] = {}  # earlier studies that this one stands for

    @property
    def can_drop_floors(self) -> bool:
        """Whether `--set rate_floor=0` would be accepted, and would leave a study that has sense.

        Where less is better, as with power, the floors are what makes a scheme send at all.
        """
        is_swept = any(key.rpartition(".")[2] == "rate_floor" for key in self.outline.points[0])
        return (
            self.presentation.has_floors and not is_swept and self.presentation.objective.maximise
        )

    def _placed_rows(self) -> Iterator[tuple[Place, Row]]:
        """A trial may serve several studies, so its advice may not apply to this one."""
        for place, row in self.store.rows(self.number, self.outline):
            if row.remarks.floor_advice and not self.can_drop_floors:
                yield place, replace(row, remarks=replace(row.remarks, floor_advice=""))
            else:
                yield place, row

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self._placed_rows())

    @functools.cached_property
    def samples(self) -> list[dict[str, Sample]]:
        """Per point, by scheme. A study that was cut short lacks some."""
        found = self._gathered(self._placed_rows())
        samples = [sample for at in found for sample in at.values()]
        choose_medians(samples, self.presentation.worst_value)
        return found

    def _gathered(self, rows: Iterable[tuple[Place, Row]]) -> list[dict[str, Sample]]:
        found: list[dict[str, Sample]] = [{} for _ in self.outline.points]
        panels = self.presentation.switching_panels or [None] * len(found)
        for place, row in rows:
            if row.scheme not in found[place.point]:
                found[place.point][row.scheme] = Sample(
                    row.scheme,
                    row.params,
                    self.presentation.objective.maximise,
                    panels[place.point],
                )
            found[place.point][row.scheme].add(row)
        return [{name: at[name] for name in self.outline.schemes if name in at} for at in found]

    def compared_samples(self) -> list[dict[str, Sample]]:
        """For means. Where any scheme goes by its median, they have the draws that all solved."""
        if not self.by_median:
            return self.samples
        common = [_solved_by_all(at.values()) for at in self.samples]
        return self._gathered(
            (place, row)
            for place, row in self._placed_rows()
            if row.status == "ok" and row.draw in common[place.point]
        )

    @functools.cached_property
    def measure(self) -> Measure:
        """The objective."""
        worst = self.presentation.worst_value
        return Measure("objective", self.objective, self.quantity, worst, self.samples)

    @functools.cached_property
    def metrics(self) -> list[Measure]:
        """Those that any row has, and the one that the main figures show."""
        names = {name: None for sample in self.all_samples() for name in sample.metrics}
        if self.figures.y in self.presentation.metrics:
            names.setdefault(str(self.figures.y))
        return list(map(self._metric, names))

    def _metric(self, name: str) -> Measure:
        shown = self.presentation.metrics.get(name, ShownMetric(name))
        readings = [
            {scheme: sample.of_metric(name, shown) for scheme, sample in at.items()}
            for at in self.samples
        ]
        flat = [each for at in readings for each in at.values()]
        if shown.maximise is not None:
            choose_medians(flat, shown.worst_value)
        quantity = Quantity(shown.label, shown.unit, shown.maximise)
        quantity = quantity.fitted_to(each.average.centre for each in flat if each.average)
        return Measure("metric", name, quantity, shown.worst_value, readings)

    @functools.cached_property
    def failures(self) -> Measure:
        readings = [{name: each.failures() for name, each in at.items()} for at in self.samples]
        quantity = Quantity("share of failed draws", "", maximise=False)
        return Measure("failed", FAILED, quantity, None, readings)

    @functools.cached_property
    def by_median(self) -> list[str]:
        """The schemes whose objective goes by its median."""
        return self.measure.by_median

    @functools.cached_property
    def solving(self) -> list[str]:
        """The schemes that have any valid draw."""
        found = {sample.scheme for sample in self.all_samples() if sample.valid}
        return [scheme for scheme in self.outline.schemes if scheme in found]

    @functools.cached_property
    def baseline(self) -> str:
        """One that was not asked for gives way to the next choice if it has no valid draw."""
        outline = self.outline
        details = zip(outline.schemes, outline.details, strict=True)
        half_duplex = [label for label, detail in details if detail["name"] == BASELINE]
        choices = [*half_duplex, *reversed(outline.schemes)]
        if self.presentation.baseline_is_asked or outline.baseline != choices[0]:
            return outline.baseline
        return next((label for label in choices if label in self.solving), outline.baseline)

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

    def gain(self, sample: Sample, at: Mapping[str, Sample]) -> Difference | None:
        """Over the baseline among the samples of its point."""
        is_comparable = self.baseline in at and self.baseline != sample.scheme
        return sample.gain_over(at[self.baseline]) if is_comparable else None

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
            averages = (sample.average for sample in samples)
            return self._quantity.fitted_to(each.centre for each in averages if each)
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


def _solved_by_all(samples: Iterable[Sample]) -> set[int]:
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
