"""The notes under a study's table: all of them, or only those that change how it is read."""

import collections
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fdbench import defaults
from fdbench.defaults import MAX_MIN
from fdbench.report import caveats
from fdbench.report.quantity import OLD_LABELS
from fdbench.report.samples import Sample
from fdbench.report.stored import StoredStudy
from fdbench.store.row import LIKELY_CAUSE, NO_FLOORS
from fdbench.text import abridged

MAX_MODES = 12  # in a note
MAX_CAUSE = 450  # characters
POINTER = "--verbose prints more notes."
_NUMBER = re.compile(r"(?<![\w.])-?\d[\d.]*(e[-+]?\d+)?")


class Finding(NamedTuple):
    """Something that happened in some of one scheme's runs."""

    scheme: str
    statement: str  # in a note on this scheme alone
    heading: str  # of a note on several schemes
    amount: str  # this scheme's part in such a note
    cause: str = ""
    draw: int | None = None  # from which the cause is taken

    @property
    def example(self) -> str:
        return self.cause if self.draw is None else f"draw {self.draw}: {self.cause}"

    @property
    def text(self) -> str:
        return f"{self.statement} ({self.example})" if self.cause else self.statement


def all_notes(study: StoredStudy) -> list[str]:
    notes = [*_single_trial_rates(study), *_column_meanings(study)]
    if len(study.outline.schemes) > 1 and any(not each.valid for each in study.all_samples()):
        notes.append("A gain is left out if either scheme has no valid draw.")
    if study.by_median:
        notes.append("Outage is the share of the draws that a scheme did not solve.")
    notes += [*shortfall(study), *caveats.table_caveats(study), *caveats.column_caveats(study)]
    notes += [*caveats.doubts(study), *caveats.advice(study)]
    for scheme, samples in _by_scheme(study).items():
        found = [each.text for each in _findings(study, scheme, samples)]
        if parts := [*_modes_and_fallbacks(samples), *found]:
            notes.append(f"{scheme}: {'; '.join(parts)}.")
    notes += _floor_advice(study)
    if any(sample.modes for sample in study.all_samples()):
        notes.append(f"A mode has {study.model.mode_digits}. Its draws are counted in brackets.")
    return notes


def brief_notes(study: StoredStudy) -> list[str]:
    """Schemes with the same finding share a note, and the last line says if there is more."""
    alike = collections.defaultdict[tuple[str, str], list[Finding]](list)
    for scheme, samples in _by_scheme(study).items():
        for finding in _findings(study, scheme, samples):
            alike[finding.heading, _without_numbers(finding.cause)].append(finding)
    rates = list(_single_trial_rates(study))
    warnings = [*caveats.average_caveats(study), *caveats.column_caveats(study)]
    warnings += caveats.doubts(study)
    warnings += [_shared_note(alike[kind]) for kind in sorted(alike, key=lambda kind: kind[0])]
    if not any(NO_FLOORS in warning for warning in warnings):
        warnings += _floor_advice(study)
    warnings += shortfall(study)
    legend = list(_column_meanings(study))
    if set(all_notes(study)) - {*rates, *warnings, *legend}:
        legend.append(POINTER)
    return [*rates, *warnings, *([" ".join(legend)] if legend else [])]


def _shared_note(findings: Sequence[Finding]) -> str:
    first = findings[0]
    if len(findings) == 1:
        return f"{first.scheme}: {first.text}."
    amounts = ", ".join(f"{each.scheme} ({each.amount})" for each in findings)
    example = f" For {first.scheme}, {first.example}." if first.cause else ""
    return f"{first.heading}: {amounts}.{example}"


def _without_numbers(text: str) -> str:
    return _NUMBER.sub("", text)


def _single_trial_rates(study: StoredStudy) -> Iterator[str]:
    for row in study.rows() if study.outline.trials == 1 else ():
        for side, rates in ("UL", row.ul_rates), ("DL", row.dl_rates):
            if rates and row.status == "ok":
                yield f"{side} rates: {' '.join(f'{rate:.4f}' for rate in rates)}"


def _column_meanings(study: StoredStudy) -> Iterator[str]:
    if len(study.outline.schemes) > 1:
        yield f"Gains are over {study.baseline}, draw by draw."
    if study.baseline != study.outline.baseline:
        yield f"The usual baseline, {study.outline.baseline}, has no valid draw."
    if study.by_median:
        yield "UL and DL are mean sum rates in bit/s/Hz, with zero for a failed draw."
    elif study.objective == MAX_MIN:
        yield "UL and DL are each direction's least rate, without eta."
    elif study.quantity.label not in OLD_LABELS.values():
        yield "UL and DL are plain sum rates, in bit/s/Hz."


def shortfall(study: StoredStudy) -> list[str]:
    """One note, if a published FD baseline stands in the study without its best form."""
    designs = collections.defaultdict[tuple[str, object], dict[str, str]](dict)
    ran = {each.scheme for each in study.all_samples() if each.statuses["unsupported"] < len(each)}
    for label, detail in zip(study.outline.schemes, study.outline.details, strict=True):
        options = detail["options"]
        is_built_in = detail["origin"].startswith("fdbench ")
        if is_built_in and detail["name"] in defaults.FD_BASELINES and label in ran:
            designs[detail["name"], options.get("groups")][label] = options.get("form")
    labels = [
        label
        for forms in designs.values()
        if not {"best", "(swept)"} & set(forms.values())
        for label in forms
    ]
    if not labels:
        return []
    subject = "The optimiser" if len(labels) == 1 else "The optimisers"
    limit = "its design allows" if len(labels) == 1 else "their designs allow"
    is_baseline = labels == [study.baseline] and len(study.outline.schemes) > 1
    consequence = ", which inflates the gains" if is_baseline else ""
    is_set = set(labels) & set(study.presentation.get("form_is_set", ()))  # --form leaves those
    remedy = "set the option form=best" if is_set else "add --form best"
    return [
        f"{subject} of {', '.join(labels)} can stop well short of what {limit}{consequence}. "
        f"For a stronger optimiser, {remedy}."
    ]


def _floor_advice(study: StoredStudy) -> Iterator[str]:
    """A system has rules of its own, which may just as well be what a scheme cannot meet."""
    infeasible = any(sample.statuses["infeasible"] for sample in study.all_samples())
    if infeasible and study.can_drop_floors and "system" not in study.presentation:
        yield f"If the floors make a draw infeasible, {NO_FLOORS}."


def _by_scheme(study: StoredStudy) -> dict[str, list[Sample]]:
    return {
        scheme: [at[scheme] for at in study.samples if scheme in at]
        for scheme in study.outline.schemes
    }


def _modes_and_fallbacks(samples: list[Sample]) -> Iterator[str]:
    if modes := sum((sample.modes for sample in samples), collections.Counter[str]()):
        common = [f"{abridged(mode, 60)} ({n})" for mode, n in modes.most_common(MAX_MODES)]
        more = f" and {len(modes) - MAX_MODES} more" if len(modes) > MAX_MODES else ""
        yield f"modes {', '.join(common)}{more}"
    if fallbacks := sum(sample.fallbacks for sample in samples):
        yield f"{fallbacks} steps fell back to another solver"


def _findings(study: StoredStudy, scheme: str, samples: list[Sample]) -> Iterator[Finding]:
    statuses = sum((sample.statuses for sample in samples), collections.Counter[str]())

    def in_runs(count: int, what: str, cause: str = "") -> Finding:
        amount = f"{count} of {statuses.total()}"
        return Finding(scheme, f"{amount} runs {what}", f"Runs that {what}", amount, cause)

    if capped := sum(sample.capped for sample in samples):
        yield in_runs(capped, "hit the iteration cap or stalled")
    if slow := sum((sample.slow_paths for sample in samples), collections.Counter[str]()):
        yield in_runs(slow.total(), "took a slow path", abridged(slow.most_common()[0][0], 200))
    if first := next((s.first_failure for s in samples if s.first_failure), None):
        counts = ", ".join(f"{n} {status}" for status, n in statuses.items() if status != "ok")
        reason = first.message.removesuffix(first.disagreement).removesuffix("; ")
        cause = abridged(reason, MAX_CAUSE) or "no reason was given"
        fate = _fate(study, scheme)
        heading = f"Failed draws, {fate}"
        yield Finding(scheme, f"{counts}, {fate}", heading, counts, cause, first.draw)
    if count := sum(sample.causes.total() for sample in samples):
        amount = f"{count} of {statuses.total()}"
        statement = f"in {amount} runs the judge disagrees"
        heading = "Runs in which the judge disagrees"
        yield Finding(scheme, statement, heading, amount, _disagreement(samples))


def _fate(study: StoredStudy, scheme: str) -> str:
    """Of a failed draw, in the scheme's average."""
    if scheme in study.by_median:
        return "ranked last"
    return f"counted as {study.worst_value_text if study.worst_value else 'zero rate'}"


def _disagreement(samples: list[Sample]) -> str:
    """An example. Among many draws one may match a cause by chance, so it must fit a third."""
    causes = sum((sample.causes for sample in samples), collections.Counter[str]())
    examples = {cause: text for each in reversed(samples) for cause, text in each.examples.items()}
    for cause, count in causes.most_common():
        if cause and 3 * count >= causes.total():
            return examples[cause]
    return next(iter(examples.values())).partition(LIKELY_CAUSE)[0]
