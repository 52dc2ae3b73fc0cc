"""The trials of a study, made one at a time."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from fdbench.api.objective import has_formula
from fdbench.api.options import require_options
from fdbench.api.specs import SchemeSpec
from fdbench.defaults import RATE_OBJECTIVES
from fdbench.model.errors import InputError
from fdbench.model.problem import BaseProblem, model_type
from fdbench.store.keys import code_digest, problem_digest, scheme_digest, trial_key
from fdbench.store.presentation import ShownMetric
from fdbench.store.trials import Place
from fdbench.study.formulas import check_formula
from fdbench.study.idle_keys import check_sweeps
from fdbench.study.metrics import metrics_of, on_true_channels
from fdbench.study.option_sweeps import is_option_key, schemes_at
from fdbench.study.saved_draws import check_saved
from fdbench.study.settings import open_draws
from fdbench.study.study import Study
from fdbench.study.truths import open_truth, truths_differ
from fdbench.study.worst_value import worst_value

MAX_TRIALS = 100_000_000


class Trial(NamedTuple):
    place: Place
    key: bytes
    problem: BaseProblem
    variant: int
    work: bytes  # the same for the trials of a draw that must get the same solution


class Variant(NamedTuple):
    """A scheme with the options of one or more sweep points."""

    spec: SchemeSpec
    digest: bytes
    unused_fields: frozenset[str]


class Plan:
    """A study whose settings have all been checked."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.points = study.points
        self.objective = study.registry.objective(study.source.objective)
        self.variants: list[Variant] = []
        self._numbers: dict[tuple[int, bytes], int] = {}
        # By point, then by scheme.
        self.variant_at = [
            [self._variant(*each) for each in enumerate(schemes_at(point, study.schemes))]
            for point in self.points
        ]
        settings = [
            {key: value for key, value in point.items() if not is_option_key(key)}
            for point in self.points
        ]
        self.draws = [open_draws(study.source, study.registry, each) for each in settings]
        first = study.source.first_draw
        self.draws[0].show_file(first)
        trials = sum(draws.count for draws in self.draws) * len(study.schemes)
        if trials > MAX_TRIALS:
            raise InputError(f"the study has {trials:,} trials, past the limit of {MAX_TRIALS:,}")
        draws_truth = isinstance(study.source.true_channels, int)
        check_sweeps(settings, self.draws, first, truths_differ if draws_truth else None)
        check_saved((each.spec for each in self.variants), study.source, self.draws)
        self.first_problem = self.draws[0].problem(first)
        if self.objective.name not in RATE_OBJECTIVES and has_formula(self.objective):
            for draws in self.draws:
                check_formula(self.objective, draws.problem(first))
        self.worst_value = worst_value(self.objective, self.first_problem)
        self.metrics = metrics_of(study.registry, self.draws[0].scenario)
        self.truth = open_truth(study.source, self.draws)
        self.true_metrics: dict[str, ShownMetric] = {}
        if self.truth:
            has_floors = any(draws.problem(first).floors.any() for draws in self.draws)
            self.true_metrics = on_true_channels(self.metrics, has_floors)
        study.figures.check_curves(study.labels, self.points)
        study.figures.check_y(self.objective.name, [*self.metrics, *self.true_metrics])

    def _variant(self, scheme: int, spec: SchemeSpec) -> int:
        require_options(spec.entry.cls, spec.options)
        digest = scheme_digest(spec)
        if self.objective.name not in RATE_OBJECTIVES:
            digest += code_digest(self.objective)
        if (scheme, digest) not in self._numbers:
            unused = spec.unused_fields if len(self.points) > 1 else frozenset()
            self._numbers[scheme, digest] = len(self.variants)
            self.variants.append(Variant(spec, digest, unused))
        return self._numbers[scheme, digest]

    def trials(self, number: int) -> Iterator[Trial]:
        """Draw by draw, so that a run that is cut short covers every point and scheme alike."""
        first = self.study.source.first_draw
        for draw in range(first, first + max(draws.count for draws in self.draws)):
            for point, draws in enumerate(self.draws):
                if draw < first + draws.count:
                    yield from self._trials_on(Place(number, point, draw, 0, draws.layout(draw)))

    def _trials_on(self, place: Place) -> Iterator[Trial]:
        """Those of all the schemes at this place's point and draw."""
        draws = self.draws[place.point]
        problem = draws.problem(place.draw)
        content = functools.cache(
            functools.partial(problem_digest, problem, draws.seed, place.draw)
        )
        for scheme, number in enumerate(self.variant_at[place.point]):
            variant = self.variants[number]
            # The names are of the scheme's first model, and a system could make anything of them.
            is_plain = type(problem) is model_type(variant.spec.entry.cls.problem_types[0])
            unused = variant.unused_fields if is_plain else frozenset()
            key = trial_key(content(frozenset()), variant.digest)
            work = trial_key(content(unused), variant.digest)
            yield Trial(place._replace(scheme=scheme), key, problem, number, work)
