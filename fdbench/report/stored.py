"""One study in a store, ready to be shown."""

import difflib
import functools
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from fdbench.api.objective import zero_may_be_worst
from fdbench.defaults import BASELINE, MAX_MIN, SUM_RATE
from fdbench.files.figure_settings import FigureSettings
from fdbench.model.errors import InputError
from fdbench.model.models import DEFAULT_MODEL, MODELS
from fdbench.model.solution import BaseSolution
from fdbench.report.labels import Labels
from fdbench.report.quantity import OLD_LABELS, Quantity
from fdbench.report.samples import Difference, Sample
from fdbench.report.statistics import Average, Estimate
from fdbench.store.row import AVERAGED, COLUMNS, NO_FLOORS, Row
from fdbench.store.trials import Outline, Place, Store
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

    @property
    def can_drop_floors(self) -> bool:
        """Whether `--set rate_floor=0` would be accepted, and would leave a study that has sense.

        Where less is better, as with power, the floors are what makes a scheme send at all.
        """
        has_floors: bool = self.presentation.get("has_floors", True)
        is_swept = any(key.rpartition(".")[2] == "rate_floor" for key in self.outline.points[0])
        return has_floors and not is_swept and self._quantity.maximise

    def _placed_rows(self) -> Iterator[tuple[Place, Row]]:
        """A trial may serve several studies, so its advice may not apply to this one."""
        for place, row in self.store.rows(self.number, self.outline):
            if NO_FLOORS in row.message and not self.can_drop_floors:
                yield place, replace(row, message=row.message.replace(f"; {NO_FLOORS}", ""))
            else:
                yield place, row

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self._placed_rows())

    @functools.cached_property
    def samples(self) -> list[dict[str, Sample]]:
        """Per point, by scheme. A study that was cut short lacks some.

        A scheme goes by its median if no value is worse than all of its own. No other scheme has
        a part in that choice, and nor has the number of failed draws.
        """
        found = self._gathered(self._placed_rows())
        samples = [sample for at in found for sample in at.values()]
        worst = self.worst_value
        by_median = {s.scheme for s in samples if worst is None or s.has_worse_than(worst)}
        for sample in samples:
            sample.by_median = sample.scheme in by_median
        return found

    def _gathered(self, rows: Iterable[tuple[Place, Row]]) -> list[dict[str, Sample]]:
        found: list[dict[str, Sample]] = [{} for _ in self.outline.points]
        panels = self.presentation.get("switching_panels", [None] * len(found))
        for place, row in rows:
            if row.scheme not in found[place.point]:
                found[place.point][row.scheme] = Sample(
                    row.scheme, row.params, self._quantity.maximise, panels[place.point]
                )
            found[place.point][row.scheme].add(row)
        return [{name: at[name] for name in self.outline.schemes if name in at} for at in found]

    @property
    def worst_value(self) -> float | None:
        """What a failed draw counts as in a mean."""
        may_be_zero = zero_may_be_worst(self._quantity.unit, self._quantity.maximise)
        unstated = 0.0 if may_be_zero else None  # before format 4
        worst: float | None = self.presentation.get("worst_value", unstated)
        return worst

    @property
    def worst_value_text(self) -> str:
        if not self.worst_value:
            return "zero"
        return f"{self.worst_value:g} {self._quantity.unit}".strip()

    @functools.cached_property
    def by_median(self) -> list[str]:
        """The schemes that go by their median."""
        return list({sample.scheme: None for sample in self.all_samples() if sample.by_median})

    @functools.cached_property
    def solving(self) -> list[str]:
        """The schemes that have any valid draw."""
        found = {sample.scheme for sample in self.all_samples() if sample.valid}
        return [scheme for scheme in self.outline.schemes if scheme in found]

    @property
    def statistic(self) -> str:
        if not self.by_median:
            return "mean"
        return "median" if set(self.solving) <= set(self.by_median) else "mean or median"

    @property
    def failed_draws_text(self) -> str:
        in_mean = f"counts as {self.worst_value_text}"
        fates = {"mean": in_mean, "median": "ranks last"}
        in_both = f"{in_mean} in a mean, and ranks last in a median"
        return f"a failed draw {fates.get(self.statistic, in_both)}"

    @functools.cached_property
    def baseline(self) -> str:
        """One that was not asked for gives way to the next choice if it has no valid draw."""
        outline = self.outline
        details = zip(outline.schemes, outline.details, strict=True)
        half_duplex = [label for label, detail in details if detail["name"] == BASELINE]
        choices = [*half_duplex, *reversed(outline.schemes)]
        flags = self.presentation.get("command", {}).get("flags", ())
        is_typed = any(flag.startswith("--baseline ") for flag in flags)  # all that old stores tell
        if self.presentation.get("baseline_is_asked", is_typed) or outline.baseline != choices[0]:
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

    def gain(self, sample: Sample) -> Difference | None:
        """Over the baseline at the same point."""
        return _gain(sample, self.samples[self.outline.points.index(sample.point)], self.baseline)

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
            averages = (sample.objective for sample in samples)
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

    def summary(self) -> list[dict[str, Any]]:
        """Where any scheme goes by its median, the means are of the draws that all solved."""
        compared = self.samples
        if self.by_median:
            common = [_solved_by_all(at.values()) for at in self.samples]
            compared = self._gathered(
                (place, row)
                for place, row in self._placed_rows()
                if row.status == "ok" and row.draw in common[place.point]
            )
        return [
            self._record(sample, compared_at)
            for at, compared_at in zip(self.samples, compared, strict=True)
            for sample in at.values()
        ]

    def _record(self, sample: Sample, compared_at: Mapping[str, Sample]) -> dict[str, Any]:
        compared = compared_at.get(sample.scheme)
        mean, margin = _mean_and_margin(compared.objective if compared else None)
        difference = _gain(compared, compared_at, self.baseline) if compared else None
        gain, gain_margin = _mean_and_margin(difference.average if difference else None)
        means = {}
        for name in "ul", "dl", *AVERAGED:
            is_rate = name not in COLUMNS or COLUMNS[name].measure
            source = compared if is_rate else sample
            means[name] = source.mean(name) if source else None
        median = sample.median
        return {
            "scheme": sample.scheme,
            "params": sample.point,
            "objective": self.objective,
            "draws": len(sample),
            "valid": sample.valid,
            "mean": mean,
            "ci95": margin,
            "baseline": self.baseline,
            "gain": gain,
            "gain_ci95": gain_margin,
            **means,
            "capped": sample.capped,
            "fallbacks": sample.fallbacks,
            "modes": dict(sample.modes.most_common()),
            "statuses": {status: n for status, n in sample.statuses.items() if n},
            "metrics": {name: sample.mean(f"metric {name}") for name in sample.metric_names},
            "unit": self.quantity.unit,
            "maximise": self.quantity.maximise,
            "outage": 1 - sample.valid / len(sample),
            "compared": len(compared or ()),
            "given_sum_rate": sample.scheme in self.as_sum_rate,
            "median": median and median.centre,
        }


def _gain(sample: Sample, at: Mapping[str, Sample], baseline: str) -> Difference | None:
    is_comparable = baseline in at and baseline != sample.scheme
    return sample.gain_over(at[baseline]) if is_comparable else None


def _mean_and_margin(average: Average | None) -> tuple[float | None, float | None]:
    return (average.mean, average.margin) if isinstance(average, Estimate) else (None, None)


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
