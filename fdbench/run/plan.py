"""The trials of a study, made one at a time."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fdbench.api.metric import Metric
from fdbench.model.errors import InputError, describe
from fdbench.model.problem import Problem
from fdbench.run.attempt import Attempt
from fdbench.run.draws import Draws, open_draws
from fdbench.run.rows import make_row
from fdbench.run.study import Study
from fdbench.run.task import PortableScheme
from fdbench.store.digests import digest_of
from fdbench.store.inputs import InputChecker
from fdbench.store.keys import problem_digest, scheme_digest, trial_key
from fdbench.store.row import Row
from fdbench.store.trials import Outline, Place

MAX_TRIALS = 100_000_000


class Trial(NamedTuple):
    place: Place
    key: bytes
    problem: Problem


class Plan:
    """A study whose settings have all been checked."""

    def __init__(self, study: Study) -> None:
        self.study, self.points = study, study.points
        self.draws = [open_draws(study.source, study.registry, point) for point in self.points]
        self.draws[0].show_file(study.source.first_draw)
        trials = sum(draws.count for draws in self.draws) * len(study.schemes)
        if trials > MAX_TRIALS:
            raise InputError(f"the study has {trials:,} trials, past the limit of {MAX_TRIALS:,}")
        self.schemes = [PortableScheme.of(spec) for spec in study.schemes]
        self.digests = [scheme_digest(spec) for spec in study.schemes]
        self.checkers = [InputChecker(spec) for spec in study.schemes]
        self.metrics = _create_metrics(study)
        self.outline = _outline_of(study, self.draws, self.digests)

    def trials(self, number: int) -> Iterator[Trial]:
        """Draw by draw, so that a run that is cut short covers every point and scheme alike."""
        first = self.study.source.first_draw
        for draw in range(first, first + max(draws.count for draws in self.draws)):
            for point, draws in enumerate(self.draws):
                if draw < first + draws.count:
                    problem, layout = draws.problem(draw), draws.layout(draw)
                    content = problem_digest(problem, draws.seed, draw)
                    for scheme, digest in enumerate(self.digests):
                        place = Place(number, point, draw, scheme, layout)
                        yield Trial(place, trial_key(content, digest), problem)

    def row(self, trial: Trial, attempt: Attempt) -> Row:
        return make_row(
            trial.problem,
            attempt,
            scheme=self.outline.schemes[trial.place.scheme],
            draw=trial.place.draw,
            layout=trial.place.layout,
            params=self.points[trial.place.point],
            metrics=self.metrics,
        )


def _create_metrics(study: Study) -> list[Metric]:
    try:
        return [entry.cls() for entry in study.registry.metrics.values()]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot create a metric: {describe(error)}") from None


def _outline_of(study: Study, draws: Sequence[Draws], digests: Sequence[bytes]) -> Outline:
    source, first = study.source, study.source.first_draw
    content = b"".join(problem_digest(each.problem(first), source.seed, first) for each in draws)
    return Outline(
        title=study.title,
        source={name: value for name, value in vars(source).items() if name != "draws"},
        schemes=[spec.label for spec in study.schemes],
        baseline=study.baseline_label,
        points=study.points,
        draws=[each.count for each in draws],
        details=[
            {
                "name": spec.entry.cls.name,
                "options": spec.all_options,
                "origin": spec.entry.origin,
                "digest": digest_of(digest + (spec.entry.file.source if spec.entry.file else b""))[
                    :16
                ],
            }
            for spec, digest in zip(study.schemes, digests, strict=True)
        ],
        content=hashlib.sha256(content).hexdigest()[:16],
        positions=draws[0].positions(first),
    )
