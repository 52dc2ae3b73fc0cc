"""What a reader must know so as not to draw a false conclusion. It goes wherever the numbers go."""

from collections.abc import Iterator
from dataclasses import replace

from fdbench.defaults import SUM_RATE
from fdbench.report.chart import Chart
from fdbench.report.stored import StoredStudy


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


def mean_caveats(study: StoredStudy) -> Iterator[str]:
    """Also those that say what a mean and a gain are."""
    yield from study_caveats(study)
    if not study.quantity.maximise:
        yield "Less is better, so a positive gain is a saving."
    if study.failed_value is None:
        counts = [max(int(s.counted.sum()) for s in at.values()) for at in study.samples if at]
        common = " to ".join(map(str, sorted({min(counts, default=0), max(counts, default=0)})))
        yield (
            f"Means are over the draws that all schemes solved ({common} of "
            f"{max(study.outline.draws)})."
        )


def table_caveats(study: StoredStudy) -> Iterator[str]:
    """Also how failed draws count, which a figure explains by itself."""
    yield from mean_caveats(study)
    failing = {s.scheme: None for s in study.all_samples() if 0 < s.valid < len(s)}
    if failing and study.failed_value is not None:
        yield f"Failed draws count as {study.failed_value_text}: {', '.join(failing)}."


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
    """The map of the users shows no result."""
    return chart if chart.kind == "map" else replace(chart, caveats=study_caveats(study))
