"""What a reader must know so as not to draw a false conclusion from a study.

Each caveat is made here. A view names the topics that bear on its numbers, and shows their caveats.
"""

import collections
import enum
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fdbench.defaults import FD_BASELINES, MAX_MIN, SUM_RATE
from fdbench.report.labels import listed
from fdbench.report.measures import Measure
from fdbench.report.samples import Readings, Sample
from fdbench.report.stored import StoredStudy
from fdbench.store.remarks import NO_FLOORS
from fdbench.store.row import COLUMNS
from fdbench.text import point_text


class Topic(enum.Enum):
    UNFINISHED = enum.auto()
    OTHER_PROBLEM = enum.auto()  # a scheme solved another than the one on which it is judged
    DOUBT = enum.auto()  # it may have, but fdbench cannot be sure
    ADVICE = enum.auto()  # how to run the study without those two
    ONE_DIRECTION = enum.auto()  # a valid result serves only the UL, or only the DL
    DIRECTION = enum.auto()
    MEDIANS_FOR_MEANS = enum.auto()  # where that is not the objective's choice
    MEDIANS = enum.auto()
    EVIDENCE = enum.auto()  # too few draws; a table shows that by itself
    FAILED_DRAWS = enum.auto()  # how they count; a figure explains that by itself
    COLUMNS = enum.auto()  # beside the objective, which have no worst value for a failed draw
    METRICS = enum.auto()  # how their failed draws count
    TIMES = enum.auto()
    OPTIMISER = enum.auto()  # a published FD baseline stands without its best form
    FLOORS = enum.auto()


OF_EVERY_NUMBER = (Topic.UNFINISHED, Topic.OTHER_PROBLEM)  # single draws included
OF_AVERAGES = (*OF_EVERY_NUMBER, Topic.DIRECTION, Topic.MEDIANS_FOR_MEANS, Topic.MEDIANS)
OF_SUMMARY = (*OF_AVERAGES, Topic.ONE_DIRECTION, Topic.FAILED_DRAWS, Topic.COLUMNS, Topic.TIMES)


class Caveat(NamedTuple):
    topic: Topic
    sentence: str = ""  # for tables, figures and files
    clause: str = ""  # for the sentence that opens the page


def all_caveats(study: StoredStudy) -> list[Caveat]:
    return [
        *_of_problems(study),
        *_of_averages(study),
        *_of_draws(study),
        *_of_service(study),
        *_of_columns(study),
        *_of_metrics(study),
        *of_times(study.all_samples()),
        *_of_optimisers(study),
    ]


def about(study: StoredStudy, *topics: Topic) -> list[Caveat]:
    """In the order of the topics."""
    caveats = all_caveats(study)
    return [caveat for topic in topics for caveat in caveats if caveat.topic is topic]


def sentences(study: StoredStudy, *topics: Topic) -> list[str]:
    return [caveat.sentence for caveat in about(study, *topics) if caveat.sentence]


def clauses(study: StoredStudy, *topics: Topic) -> list[str]:
    return [caveat.clause for caveat in about(study, *topics) if caveat.clause]


def _of_problems(study: StoredStudy) -> Iterator[Caveat]:
    facts = study.presentation
    for fallback, labels in (SUM_RATE, facts.as_sum_rate), (MAX_MIN, facts.as_max_min):
        if labels:
            without = " without the floors" if fallback == MAX_MIN and facts.has_floors else ""
            yield Caveat(
                Topic.OTHER_PROBLEM,
                f"Given the {fallback} problem{without}, having no design for {study.objective}: "
                f"{', '.join(labels)}.",
                f"{listed(labels)} solved the {fallback} problem instead",
            )
    if names := facts.ignore_system:
        yield Caveat(
            Topic.OTHER_PROBLEM,
            f"These schemes ignore {facts.system}: {', '.join(names)}.",
            f"{listed(names)} ignored {facts.system}",
        )
    if names := facts.may_ignore_system:
        yield Caveat(
            Topic.DOUBT,
            f"These schemes may ignore {facts.system}, since their problem_types do not name it: "
            f"{', '.join(names)}.",
            f"{listed(names)} may have ignored {facts.system}",
        )
    if names := facts.best_form_designs:
        text = f"With --form best, these design for {study.objective}: {', '.join(names)}."
        yield Caveat(Topic.ADVICE, text)
    if (names := facts.design_for_system) and (facts.may_ignore_system or facts.ignore_system):
        yield Caveat(Topic.ADVICE, f"These schemes design for {facts.system}: {', '.join(names)}.")
    # A system has rules of its own, which may just as well be what a scheme cannot meet.
    infeasible = any(sample.statuses["infeasible"] for sample in study.all_samples())
    if infeasible and study.can_drop_floors and not facts.system:
        yield Caveat(Topic.FLOORS, f"If the floors make a draw infeasible, {NO_FLOORS}.")


def _of_averages(study: StoredStudy) -> Iterator[Caveat]:
    if not study.quantity.maximise:
        yield Caveat(Topic.DIRECTION, "Less is better, so a positive gain is a saving.")
    if not study.by_median:
        return
    yield from of_measure(study.measure)
    text = "In a median, a failed draw ranks last. A gain is the median of the draws' gains."
    yield Caveat(Topic.MEDIANS, text)
    medians = [each.average for each in study.all_samples() if each.by_median and each.valid]
    if None in medians:
        yield Caveat(Topic.MEDIANS, "There is no median where half or more of the draws failed.")
    if any(each and not each.interval for each in medians):
        yield Caveat(Topic.MEDIANS, "A median needs six independent draws for an interval.")


def of_measure(measure: Measure) -> Iterator[Caveat]:
    if measure.by_median and measure.worst_value is not None:
        yield Caveat(
            Topic.MEDIANS_FOR_MEANS,
            f"These schemes have medians in place of means, since some of their valid draws are "
            f"worse than {measure.worst_value_text}: {', '.join(measure.by_median)}.",
        )


def _of_draws(study: StoredStudy) -> Iterator[Caveat]:
    samples = study.all_samples()
    if study.missing:
        share = f"{study.missing} of {study.outline.trials} trials"
        yield Caveat(
            Topic.UNFINISHED,
            f"Unfinished: {share} are still missing.",
            f"the study is unfinished, and lacks {share}",
        )
    if lacking := [s for s in samples if s.average and not s.average.interval]:
        too_few = "a median needs six independent draws for an interval"
        clause = too_few if lacking[0].by_median else "one draw gives no interval"
        yield Caveat(Topic.EVIDENCE, clause=clause)
    if names := _schemes(s for s in samples if s.scheme not in study.solving):
        yield Caveat(Topic.EVIDENCE, clause=f"{listed(names)} solved no draw")
    if names := _schemes(s for s in samples if s.valid and not s.average):
        where = " at some point" if len(study.samples) > 1 else ""
        clause = f"{listed(names)} failed half or more of the draws{where}"
        yield Caveat(Topic.FAILED_DRAWS, clause=clause)
    if any(s.valid < len(s) for s in samples if s.scheme in study.solving):
        yield Caveat(Topic.FAILED_DRAWS, clause=study.measure.failed_draws_text)
    if names := _schemes(s for s in samples if 0 < s.valid < len(s) and not s.by_median):
        text = f"Failed draws count as {study.measure.worst_value_text}: {', '.join(names)}."
        yield Caveat(Topic.FAILED_DRAWS, text)


def _of_service(study: StoredStudy) -> Iterator[Caveat]:
    parts = []
    for scheme in study.outline.schemes:
        own = [sample for sample in study.all_samples() if sample.scheme == scheme]
        if not (lacking := [sample for sample in own if sample.unserved]):
            continue
        unserved = sum((sample.unserved for sample in lacking), collections.Counter[str]())
        counts = " and ".join(f"no {side} in {count}" for side, count in unserved.most_common())
        where = ""
        if len(lacking) < len(own):
            points = [point_text(sample.point) for sample in lacking]
            where = f", at {points[0] if len(points) == 1 else f'{len(points)} sweep points'}"
        parts.append(f"{scheme} ({counts} of {sum(s.valid for s in own)} valid draws{where})")
    if parts:
        names = _schemes(sample for sample in study.all_samples() if sample.unserved)
        yield Caveat(
            Topic.ONE_DIRECTION,
            f"Only one direction is served: {', '.join(parts)}.",
            f"{listed(names)} served only one direction in some or all draws",
        )


def _of_columns(study: StoredStudy) -> Iterator[Caveat]:
    lacking: dict[str, Sequence[Readings]] = {
        COLUMNS["iterations"].heading: [s for s in study.all_samples() if s.lacks("iterations")],
        **{
            metric.name: [r for r in metric.all_readings() if r.valid and r.leaves_out_draws]
            for metric in study.metrics
        },
    }
    if columns := [heading for heading, readings in lacking.items() if readings]:
        found = {each.scheme for readings in lacking.values() for each in readings}
        names = [scheme for scheme in study.outline.schemes if scheme in found]
        yield Caveat(
            Topic.COLUMNS,
            f"The means of {', '.join(columns)} leave out the draws without a value, which may be "
            f"the hard ones: {', '.join(names)}.",
        )


def _of_metrics(study: StoredStudy) -> Iterator[Caveat]:
    has_failures = any(sample.valid < len(sample) for sample in study.all_samples())
    if has_failures and study.outline.source.get("true_channels"):
        yield Caveat(
            Topic.METRICS,
            "On true channels, a solution that only misses a floor on the estimates is measured "
            "too. Any other failed draw counts as zero rate and full outage.",
        )
    for metric in study.metrics:
        lacks_values = any(s.has_no_value_of(metric.name) for s in study.all_samples())
        if metric.by_median:
            text = f"{metric.name} has a {metric.statistic}; {metric.failed_draws_text}."
            yield Caveat(Topic.METRICS, text)
        elif lacks_values and metric.worst_value is not None:
            yield Caveat(Topic.METRICS, f"In {metric.name}, {metric.failed_draws_text}.")


def of_times(samples: Sequence[Sample]) -> Iterator[Caveat]:
    """For wherever the times of these samples stand side by side."""
    afresh = _schemes(s for s in samples if False in s.replayed)
    if afresh and any(True in s.replayed for s in samples):
        yield Caveat(
            Topic.TIMES,
            f"The steps of {', '.join(afresh)} are stated afresh, while the others' are replayed, "
            "which takes less time. Setting replayable = True in the step's class evens that.",
        )
    if names := _schemes(s for s in samples if 0 < s.valid < len(s) - s.statuses["invalid"]):
        text = f"Mean times include draws that ended without a solution: {', '.join(names)}."
        yield Caveat(Topic.TIMES, text)


def _of_optimisers(study: StoredStudy) -> Iterator[Caveat]:
    designs = collections.defaultdict[tuple[str, object], dict[str, str]](dict)
    ran = {each.scheme for each in study.all_samples() if each.statuses["unsupported"] < len(each)}
    for label, detail in zip(study.outline.schemes, study.outline.details, strict=True):
        options = detail["options"]
        is_built_in = detail["origin"].startswith("fdbench ")
        if is_built_in and detail["name"] in FD_BASELINES and label in ran:
            designs[detail["name"], options.get("groups")][label] = options.get("form")
    labels = [
        label
        for forms in designs.values()
        if not {"best", "(swept)"} & set(forms.values())
        for label in forms
    ]
    if not labels:
        return
    subject = "The optimiser" if len(labels) == 1 else "The optimisers"
    limit = "its design allows" if len(labels) == 1 else "their designs allow"
    is_baseline = labels == [study.baseline] and len(study.outline.schemes) > 1
    consequence = ", which inflates the gains" if is_baseline else ""
    is_set = set(labels) & set(study.presentation.form_is_set)
    remedy = "set the option form=best" if is_set else "add --form best"
    yield Caveat(
        Topic.OPTIMISER,
        f"{subject} of {', '.join(labels)} can stop well short of what {limit}{consequence}. "
        f"For a stronger optimiser, {remedy}.",
    )


def _schemes(samples: Iterable[Sample]) -> list[str]:
    return list(dict.fromkeys(sample.scheme for sample in samples))
