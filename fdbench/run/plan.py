"""The trials of a study, made one at a time."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from fdbench.api.metric import Metric
from fdbench.api.options import options_of
from fdbench.api.plugin_files import running
from fdbench.api.specs import SchemeSpec
from fdbench.model.errors import InputError
from fdbench.model.faults import logged_fault
from fdbench.model.objective_names import RATE_OBJECTIVES
from fdbench.model.problem import Problem
from fdbench.run.attempt import Attempt
from fdbench.run.caveats import objective_gaps, system_gaps
from fdbench.run.option_sweeps import is_option_key, schemes_at, swept_option
from fdbench.run.rows import make_row
from fdbench.run.saved_draws import check_saved
from fdbench.run.settings import open_draws
from fdbench.run.study import Study
from fdbench.run.task import PortableScheme, Task, portable
from fdbench.run.worst_value import worst_value
from fdbench.store.digests import digest_of
from fdbench.store.inputs import InputChecker
from fdbench.store.keys import code_digest, problem_digest, scheme_digest, trial_key
from fdbench.store.row import Row
from fdbench.store.trials import Outline, Place

MAX_TRIALS = 100_000_000


class Trial(NamedTuple):
    place: Place
    key: bytes
    problem: Problem
    variant: int
    work: bytes  # the same for the trials of a draw that must get the same solution


class Variant(NamedTuple):
    """A scheme with the options of one or more sweep points."""

    spec: SchemeSpec
    portable: PortableScheme
    digest: bytes
    unused_fields: frozenset[str]


class Plan:
    """A study whose settings have all been checked."""

    def __init__(self, study: Study) -> None:
        self.study, self.points = study, study.points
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
        self.draws[0].show_file(study.source.first_draw)
        trials = sum(draws.count for draws in self.draws) * len(study.schemes)
        if trials > MAX_TRIALS:
            raise InputError(f"the study has {trials:,} trials, past the limit of {MAX_TRIALS:,}")
        check_saved((each.spec for each in self.variants), study.source, self.draws)
        first_and_last = (self.variants[n] for n in {*self.variant_at[0], *self.variant_at[-1]})
        self._built_in = tuple(each.portable for each in first_and_last if each.spec.entry.built_in)
        self.checkers = [InputChecker(variant.spec) for variant in self.variants]
        self.metrics = [_create_metric(entry.cls) for entry in study.registry.metrics.values()]
        self.worst_value = worst_value(
            self.objective, self.draws[0].problem(study.source.first_draw)
        )
        self.outline = self._outline()
        study.figures.check_schemes(self.outline.schemes)

    def _variant(self, scheme: int, spec: SchemeSpec) -> int:
        digest = scheme_digest(spec)
        if self.objective.name not in RATE_OBJECTIVES:
            digest += code_digest(self.objective)
        if (scheme, digest) not in self._numbers:
            unused = spec.unused_fields if len(self.points) > 1 else frozenset()
            self._numbers[scheme, digest] = len(self.variants)
            self.variants.append(Variant(spec, PortableScheme.of(spec), digest, unused))
        return self._numbers[scheme, digest]

    def trials(self, number: int) -> Iterator[Trial]:
        """Draw by draw, so that a run that is cut short covers every point and scheme alike."""
        first = self.study.source.first_draw
        for draw in range(first, first + max(draws.count for draws in self.draws)):
            for point, draws in enumerate(self.draws):
                if draw < first + draws.count:
                    problem, layout = draws.problem(draw), draws.layout(draw)
                    content = problem_digest(problem, draws.seed, draw)
                    for scheme, variant in enumerate(self.variant_at[point]):
                        place = Place(number, point, draw, scheme, layout)
                        key = trial_key(content, self.variants[variant].digest)
                        yield Trial(
                            place, key, problem, variant, self._work(problem, variant, draw) or key
                        )

    def _work(self, problem: Problem, variant: int, draw: int) -> bytes | None:
        """A subclass could make anything of a field, so its trials share nothing in this way."""
        _, _, digest, unused = self.variants[variant]
        if not unused or type(problem) is not Problem:
            return None
        return trial_key(problem_digest(problem, 0, draw, unused), digest)

    def task(self, trial: Trial, timeout: float) -> Task:
        variant, seed = self.variants[trial.variant], self.study.source.seed
        # A worker may warm up the other built-in schemes while another compiles for this one.
        companions = self._built_in if variant.spec.entry.built_in else ()
        problem, draw = portable(trial.problem), trial.place.draw
        return Task(variant.portable, problem, seed, draw, timeout, companions=companions)

    def has_outside_code(self, trial: Trial) -> bool:
        """Whether more than the judge's own code decides the trial's row."""
        return type(trial.problem) is not Problem or self.objective.name not in RATE_OBJECTIVES

    def row(self, trial: Trial, attempt: Attempt) -> Row:
        return make_row(
            trial.problem,
            attempt,
            self.objective,
            scheme=self.outline.schemes[trial.place.scheme],
            draw=trial.place.draw,
            layout=trial.place.layout,
            params=self.points[trial.place.point],
            metrics=self.metrics,
            worst_value=self.worst_value,
            failure_hint=self.variants[trial.variant].spec.failure_hint,
        )

    @property
    def presentation(self) -> dict[str, Any]:
        """How the study is shown: its figures, its objective and the titles of its options."""
        options = options_of(self.objective) | options_of(type(self.draws[0].scenario))
        for key in filter(is_option_key, self.study.sweeps):
            options[key] = swept_option(key, self.study.schemes)[0]
        titles = {key: option.title for key, option in options.items() if option.title}
        for owner, cls in ("objective", self.objective), ("scenario", type(self.draws[0].scenario)):
            titles |= {f"{owner}.{key}": each.title or key for key, each in options_of(cls).items()}
        objective, specs = self.objective, [each.spec for each in self.variants]
        first = self.study.source.first_draw
        return {
            "figures": self.study.figures.record(),
            "titles": titles,
            "objective": [objective.label or objective.name, objective.unit, objective.maximise],
            "worst_value": self.worst_value,
            "has_floors": any(each.problem(first).floors.any() for each in self.draws),
            **objective_gaps(specs, objective.name),
            **system_gaps(specs, type(self.draws[0].problem(first)), self.study.registry),
        }

    def _outline(self) -> Outline:
        study, source = self.study, self.study.source
        first = source.first_draw
        content = b"".join(
            problem_digest(each.problem(first), source.seed, first) for each in self.draws
        )
        return Outline(
            title=study.title,
            source=source.record(),
            schemes=[spec.label for spec in study.schemes],
            baseline=study.baseline_label,
            points=self.points,
            draws=[each.count for each in self.draws],
            details=[self._details(scheme) for scheme in range(len(study.schemes))],
            content=hashlib.sha256(content).hexdigest()[:16],
            positions=self.draws[0].positions(first),
        )

    def _details(self, scheme: int) -> dict[str, Any]:
        spec, _, digest, _ = self.variants[self.variant_at[0][scheme]]
        options, file = spec.all_options, spec.entry.file
        for key in filter(is_option_key, self.study.sweeps):
            option, schemes = swept_option(key, self.study.schemes)
            if scheme in schemes:
                options[option.name] = "(swept)"
        return {
            "name": spec.entry.cls.name,
            "options": options,
            "origin": spec.entry.origin,
            "digest": digest_of(digest + (file.source if file else b""))[:16],
        }


def _create_metric(cls: type[Metric]) -> Metric:
    try:
        with running(cls):
            return cls()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot create a metric: {logged_fault(error, cls)}") from None
