"""The notes under a study's table: all of them, or only those that change how it is read."""

import collections
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fdbench.defaults import MAX_MIN
from fdbench.report.caveats import OF_AVERAGES, OF_SUMMARY, Topic, sentences
from fdbench.report.samples import Sample, without_numbers
from fdbench.report.stored import StoredStudy
from fdbench.store.presentation import RATE_LABELS
from fdbench.store.remarks import Disagreement
from fdbench.text import abridged

MAX_MODES = 12  # in a note
MAX_MESSAGES = 2  # kinds of them, for each scheme
MAX_CAUSE = 450  # characters
POINTER = "--verbose prints more notes."


class Finding(NamedTuple):
    """Something that happened in some of one scheme's runs."""

    scheme: str
    statement: str  # in a note on this scheme alone
    heading: str  # of a note on several schemes
    amount: str  # this scheme's part in such a note
    cause: str = ""
    draw: int | None = None  # from which the cause is taken
    advises_on_floors: bool = False  # its cause does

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
    notes += sentences(study, Topic.OPTIMISER, *OF_SUMMARY, Topic.DOUBT, Topic.ADVICE)
    for scheme, samples in _by_scheme(study).items():
        found = [each.text for each in _findings(study, scheme, samples)]
        if parts := [*_modes_and_fallbacks(samples), *found]:
            notes.append(f"{scheme}: {'; '.join(parts)}.")
    notes += sentences(study, Topic.FLOORS)
    if any(sample.modes for sample in study.all_samples()):
        notes.append(f"A mode has {study.model.mode_digits}. Its draws are counted in brackets.")
    return notes


def brief_notes(study: StoredStudy) -> list[str]:
    """Schemes with the same finding share a note, and the last line says if there is more."""
    alike = collections.defaultdict[tuple[str, str], list[Finding]](list)
    for scheme, samples in _by_scheme(study).items():
        for finding in _findings(study, scheme, samples):
            alike[finding.heading, without_numbers(finding.cause)].append(finding)
    rates = list(_single_trial_rates(study))
    warnings = sentences(study, *OF_AVERAGES, Topic.ONE_DIRECTION)
    warnings += sentences(study, Topic.COLUMNS, Topic.TIMES, Topic.DOUBT)
    warnings += [_shared_note(alike[kind]) for kind in sorted(alike, key=lambda kind: kind[0])]
    if not any(findings[0].advises_on_floors for findings in alike.values()):
        warnings += sentences(study, Topic.FLOORS)
    warnings += sentences(study, Topic.OPTIMISER)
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
    elif study.quantity.label not in RATE_LABELS.values():
        yield "UL and DL are plain sum rates, in bit/s/Hz."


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
    for count, draw, message in _messages(samples):
        what = "are valid, with a message" if draw is not None else "have other messages"
        yield in_runs(count, what, abridged(message, 200))._replace(draw=draw)
    if first := next((s.first_failure for s in samples if s.first_failure), None):
        counts = ", ".join(f"{n} {status}" for status, n in statuses.items() if status != "ok")
        cause = abridged(first.remarks.explanation, MAX_CAUSE) or "no reason was given"
        fate = _fate(study, scheme)
        heading = f"Failed draws, {fate}"
        advises = bool(first.remarks.floor_advice)
        yield Finding(scheme, f"{counts}, {fate}", heading, counts, cause, first.draw, advises)
    if count := sum(sample.causes.total() for sample in samples):
        amount = f"{count} of {statuses.total()}"
        statement = f"in {amount} runs the judge disagrees"
        heading = "Runs in which the judge disagrees"
        draw, example = _disagreement(samples)
        yield Finding(scheme, statement, heading, amount, str(example), draw)


def _messages(samples: list[Sample]) -> Iterator[tuple[int, int | None, str]]:
    """The commonest kinds, each with its count and its first draw and text; then all the rest."""
    kinds = sum((sample.messages for sample in samples), collections.Counter[str]())
    examples = collections.ChainMap(*(sample.first_messages for sample in samples))
    rest = sum(sample.with_message for sample in samples)
    for kind, count in kinds.most_common(MAX_MESSAGES):
        rest -= count
        yield count, *examples[kind]
    if rest:
        yield rest, None, ""


def _fate(study: StoredStudy, scheme: str) -> str:
    """Of a failed draw, in the scheme's average."""
    if scheme in study.by_median:
        return "ranked last"
    measure = study.measure
    return f"counted as {measure.worst_value_text if measure.worst_value else 'zero rate'}"


def _disagreement(samples: list[Sample]) -> tuple[int, Disagreement]:
    """An example, after its draw.

    Among many draws one may match a cause by chance, so it must fit a third.
    """
    causes = sum((sample.causes for sample in samples), collections.Counter[str]())
    examples = collections.ChainMap(*(sample.examples for sample in samples))
    for cause, count in causes.most_common():
        if cause and 3 * count >= causes.total():
            return examples[cause]
    draw, example = next(iter(examples.values()))
    return draw, example._replace(cause="")
