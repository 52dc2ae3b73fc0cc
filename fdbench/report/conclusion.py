"""A study's result in one sentence, which claims no more than the means and intervals show."""

import collections
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from fdbench.defaults import SUM_RATE
from fdbench.report.labels import value_text
from fdbench.report.samples import TIE, Sample
from fdbench.report.statistics import Estimate
from fdbench.report.stored import StoredStudy
from fdbench.report.sweeps import is_numeric, main_key, samples_along
from fdbench.text import counted

MAX_NAMED = 4  # schemes or values in one list


class _Ranking(NamedTuple):
    """Of the schemes that have a mean at one point."""

    point: dict[str, Any]
    best: list[str]  # several, if their means are within `TIE` of the best one
    mean: Estimate  # of the first of those
    second: str | None
    lead: Estimate | None  # over the second, draw by draw
    is_doubtful: bool  # some paired interval against another scheme holds zero


def conclusion(study: StoredStudy) -> str:
    contests = _contests(study)
    rankings = [found for each in contests if (found := _ranking(study, *each))]
    if not rankings:
        is_any_valid = any(sample.valid for sample in study.all_samples())
        result = "No draw was solved by all schemes" if is_any_valid else "No draw was solved"
        return "; ".join([f"{result}, so there is no mean", *_unfinished(study)]) + "."
    rivals = {name for ranking in rankings for name in (*ranking.best, ranking.second) if name}
    if len(rivals) == 1:
        result = _of_one_scheme(study, rankings)
    elif len(contests) == 1:
        result = _at_one_point(study, rankings[0])
    else:
        result = _along_sweep(study, rankings, len(contests))
    caveats = _caveats(study, len(contests) - len(rankings))
    return "; ".join([f"{_draws_text(study)}, {result}", *caveats]) + "."


def _contests(study: StoredStudy) -> list[tuple[dict[str, Any], Mapping[str, Sample]]]:
    """The rivals at each point. With one scheme and several keys, they are the figure's curves."""
    outline = study.outline
    key = main_key(study) if outline.points[0] and len(outline.schemes) == 1 else None
    if key is None or len(curves := samples_along(study, key)) < 2:
        return list(zip(outline.points, study.samples, strict=True))
    points = {str(point[key]): {key: point[key]} for point in outline.points}
    rivals: dict[str, dict[str, Sample]] = {value: {} for value in points}
    for setting, samples in curves.items():
        for sample in samples:
            rivals[str(sample.point[key])][setting] = sample
    return list(zip(points.values(), rivals.values(), strict=True))


def _ranking(
    study: StoredStudy, point: dict[str, Any], samples: Mapping[str, Sample]
) -> _Ranking | None:
    maximise = study.quantity.maximise
    means = {name: mean for name, s in samples.items() if s.valid and (mean := s.objective)}
    if not means:
        return None
    first, *others = sorted(means, key=lambda name: means[name].mean, reverse=maximise)
    top = means[first].mean
    level = [name for name in others if abs(top - means[name].mean) <= TIE * abs(top)]
    gains = [samples[first].gain_over(samples[name], maximise) for name in others]
    leads = [gain.estimate if gain else None for gain in gains]
    is_doubtful = any(lead is None or lead.mean <= (lead.margin or 0.0) for lead in leads)
    second, lead = (others[0], leads[0]) if others else (None, None)
    return _Ranking(point, [first, *level], means[first], second, lead, is_doubtful)


def _draws_text(study: StoredStudy) -> str:
    counts = set(map(len, study.all_samples()))
    text = ("up to " if len(counts) > 1 else "") + counted(max(counts), "draw")
    return f"Over {text}" + (" a point" if len(study.samples) > 1 else "")


def _quantity(study: StoredStudy) -> str:
    return f"{'highest' if study.quantity.maximise else 'lowest'} mean {study.quantity.label}"


def _amount(study: StoredStudy, *values: Estimate | float) -> str:
    """One value, or the two ends of a range, in the unit of the table."""
    estimates = [v if isinstance(v, Estimate) else Estimate(v, None, 1) for v in values]
    texts = dict.fromkeys(map(study.quantity.text, estimates))
    number = " to ".join(texts).replace("-", "\N{MINUS SIGN}")
    return f"{number} {study.quantity.shown_unit}".rstrip()


def _listed(names: Sequence[str], last: str = " and ") -> str:
    if len(names) > MAX_NAMED:
        names = [*names[: MAX_NAMED - 1], f"{len(names) - MAX_NAMED + 1} others"]
    return names[0] if len(names) == 1 else ", ".join(names[:-1]) + last + names[-1]


def _of_one_scheme(study: StoredStudy, rankings: Sequence[_Ranking]) -> str:
    subject = f"the mean {study.quantity.label} of {rankings[0].best[0]}"
    low = min(rankings, key=lambda ranking: ranking.mean.mean)
    high = max(rankings, key=lambda ranking: ranking.mean.mean)
    if len(rankings) == 1:
        where = f" at {study.labels.point(low.point)}" if low.point else ""
        return f"{subject} is {_amount(study, low.mean)}{where}"
    if _amount(study, low.mean.mean) == _amount(study, high.mean.mean):
        return f"{subject} is {_amount(study, low.mean.mean)} at {len(rankings)} points"
    ends = (f"{_amount(study, end.mean)} ({study.labels.point(end.point)})" for end in (low, high))
    return f"{subject} ranges from {' to '.join(ends)}"


def _at_one_point(study: StoredStudy, ranking: _Ranking) -> str:
    mean = _amount(study, ranking.mean.mean)
    if len(ranking.best) > 1:
        return f"{_listed(ranking.best)} tie for the {_quantity(study)}, {mean}, to within 0.1%"
    result = f"{ranking.best[0]} has the {_quantity(study)}, {mean}"
    if ranking.lead is None or ranking.lead.mean <= 0:
        return f"{result}, but no lead over {ranking.second} on the draws that both have"
    lead = _amount(study, ranking.lead)
    if not ranking.is_doubtful:
        return f"{result}, and leads {ranking.second} by {lead}"
    if ranking.lead.mean <= (ranking.lead.margin or 0.0):
        return f"{result}, but its lead of {lead} over {ranking.second} is within the 95% interval"
    return (
        f"{result}, and leads {ranking.second} by {lead}, but its lead over another scheme is "
        "within the 95% interval"
    )


def _along_sweep(study: StoredStudy, rankings: Sequence[_Ranking], points: int) -> str:
    won = collections.defaultdict[str, list[_Ranking]](list)
    for ranking in rankings:
        if len(ranking.best) == 1:
            won[ranking.best[0]].append(ranking)
    decided = [ranking for each in won.values() for ranking in each]
    ties = [ranking for ranking in rankings if len(ranking.best) > 1]
    if len(won) == 1 and len(decided) == points:
        result = f"{decided[0].best[0]} has the {_quantity(study)} at all {points} points"
        leads = [ranking.lead.mean for ranking in decided if ranking.lead]
        if len(leads) == points and min(leads) > 0:
            result += f", and leads the next by {_amount(study, min(leads), max(leads))}"
    elif len(won) > MAX_NAMED:
        result = f"{len(won)} different curves have the {_quantity(study)} at some point"
    elif won:
        (leader, led), *others = won.items()
        parts = [f"{leader} has the {_quantity(study)} {_where(study, led, points)}"]
        parts += [f"{name} {_where(study, own, points)}" for name, own in others]
        result = _listed(parts, ", and ")
    else:
        result = f"the {_quantity(study)} is shared"
    if ties:
        result += f", with a tie to within 0.1% {_where(study, ties, points)}"
    if doubtful := sum(ranking.is_doubtful for ranking in decided):
        where = "every point" if doubtful == points else f"{doubtful} of the {points} points"
        result += f", but at {where} the lead is within a 95% interval"
    return result


def _where(study: StoredStudy, rankings: Sequence[_Ranking], points: int) -> str:
    """By their values if one key is swept and they can be told briefly, else by their number."""
    if len(rankings) == points:
        return f"at all {points} points"
    key, *more_keys = rankings[0].point
    values = [ranking.point[key] for ranking in rankings]
    text = ""
    if len(values) <= 2:
        text = " and ".join(map(value_text, values))
    elif is_numeric(study, key):
        low = min(values)
        high = max(values)
        if {each[key] for each in study.outline.points if low <= each[key] <= high} == set(values):
            text = f"{value_text(low)} to {value_text(high)}"
    if text and not more_keys:
        return f"at {study.labels.point({key: text})}"
    return f"at {len(rankings)} of the {points} points"


def _unfinished(study: StoredStudy) -> list[str]:
    text = f"the study is unfinished, and lacks {study.missing} of {study.outline.trials} trials"
    return [text] if study.missing else []


def _caveats(study: StoredStudy, points_without_mean: int) -> Iterator[str]:
    yield from _unfinished(study)
    samples = study.all_samples()
    if any(mean and mean.margin is None for mean in (sample.objective for sample in samples)):
        yield "one draw gives no interval"
    solving = {sample.scheme for sample in samples if sample.valid}
    if unsolved := list({s.scheme: None for s in samples if s.scheme not in solving}):
        yield f"{_listed(unsolved)} solved no draw"
    if points_without_mean:
        yield f"there is no mean at {counted(points_without_mean, 'point')}"
    if any(sample.valid < len(sample) for sample in samples if sample.scheme in solving):
        yield study.failed_draws_text
    if study.as_sum_rate:
        yield f"{_listed(study.as_sum_rate)} solved the {SUM_RATE} problem instead"
    facts = study.presentation
    if ignoring := facts.get("ignore_system"):
        yield f"{_listed(ignoring)} ignored {facts['system']}"
    if doubtful := facts.get("may_ignore_system"):
        yield f"{_listed(doubtful)} may have ignored {facts['system']}"
