"""What a reader must know so as not to draw a false conclusion. It goes wherever the numbers go."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fdbench.defaults import SUM_RATE
from fdbench.report.chart import Chart
from fdbench.report.samples import Sample
from fdbench.report.stored import StoredStudy
from fdbench.store.row import COLUMNS


def study_caveats(study: StoredStudy) -> list[str]:
    """Those that hold for every number of the study, single draws included."""
    caveats = []
    facts = study.presentation
    if study.missing:
        caveats.append(
            f"Unfinished: {study.missing} of {study.outline.trials} trials are still missing."
        )
    if study.as_sum_rate:
        caveats.append(
            f"Given the {SUM_RATE} problem, having no design for {study.objective}: "
            f"{', '.join(study.as_sum_rate)}."
        )
    if ignoring := facts.get("ignore_system"):
        caveats.append(f"These schemes ignore {facts['system']}: {', '.join(ignoring)}.")
    return caveats


def average_caveats(study: StoredStudy) -> Iterator[str]:
    """Also those that say what an average and a gain are."""
    yield from study_caveats(study)
    if not study.quantity.maximise:
        yield "Less is better, so a positive gain is a saving."
    if study.by_median:
        yield from median_caveats(study)
        yield "In a median, a failed draw ranks last. A gain is the median of the draws' gains."
        averages = [each.objective for each in study.all_samples() if each.by_median and each.valid]
        if None in averages:
            yield "There is no median where half or more of the draws failed."
        if any(each and not each.interval for each in averages):
            yield "A median needs six independent draws for an interval."


def median_caveats(study: StoredStudy) -> Iterator[str]:
    """Which schemes go by their median, if that is not the objective's choice."""
    if study.by_median and study.worst_value is not None:
        yield (
            f"These schemes have medians in place of means, since some of their valid draws are "
            f"worse than {study.worst_value_text}: {', '.join(study.by_median)}."
        )


def table_caveats(study: StoredStudy) -> Iterator[str]:
    """Also how failed draws count, which a figure explains by itself."""
    yield from average_caveats(study)
    samples = study.all_samples()
    if failing := {s.scheme: None for s in samples if 0 < s.valid < len(s) and not s.by_median}:
        yield f"Failed draws count as {study.worst_value_text}: {', '.join(failing)}."


def column_caveats(study: StoredStudy) -> Iterator[str]:
    """Those of the columns beside the objective, which have no worst value for a failed draw."""
    samples = study.all_samples()
    headings = {"iterations": COLUMNS["iterations"].heading}
    headings |= {f"metric {name}": name for sample in samples for name in sample.metric_names}
    columns = [text for name, text in headings.items() if any(s.lacks(name) for s in samples)]
    if columns:
        schemes = {s.scheme: None for s in samples if any(map(s.lacks, headings))}
        yield (
            f"The means of {', '.join(columns)} leave out the draws without a value, which may be "
            f"the hard ones: {', '.join(schemes)}."
        )
    yield from time_caveats(samples)


def time_caveats(samples: Sequence[Sample]) -> Iterator[str]:
    """For wherever the times of these samples stand side by side."""
    afresh = {sample.scheme: None for sample in samples if False in sample.replayed}
    if afresh and any(True in sample.replayed for sample in samples):
        yield (
            f"The steps of {', '.join(afresh)} are stated afresh, while the others' are replayed, "
            "which takes less time. Setting replayable = True in the step's class evens that."
        )
    if failing := {s.scheme: None for s in samples if 0 < s.valid < len(s) - s.statuses["invalid"]}:
        yield f"Mean times include draws that ended without a solution: {', '.join(failing)}."


def doubts(study: StoredStudy) -> Iterator[str]:
    """What would be a caveat if fdbench could be sure of it."""
    facts = study.presentation
    if doubtful := facts.get("may_ignore_system"):
        yield (
            f"These schemes may ignore {facts['system']}, since their problem_types do not name "
            f"it: {', '.join(doubtful)}."
        )


def advice(study: StoredStudy) -> Iterator[str]:
    """How to run the study without its caveats."""
    facts = study.presentation
    if designing := facts.get("best_form_designs"):
        yield f"With --form best, these design for {study.objective}: {', '.join(designing)}."
    designing = facts.get("design_for_system")
    if designing and (facts.get("may_ignore_system") or facts["ignore_system"]):
        yield f"These schemes design for {facts['system']}: {', '.join(designing)}."


def with_caveats(chart: Chart, study: StoredStudy) -> Chart:
    """After its own. The map of the users shows no result."""
    caveats = list(dict.fromkeys([*chart.caveats, *study_caveats(study)]))
    return chart if chart.kind == "map" else replace(chart, caveats=caveats)
