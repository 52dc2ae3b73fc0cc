"""A study's result in one sentence, which claims no more than the averages and intervals show."""

import collections
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fdbench.report.caveats import Topic, clauses
from fdbench.report.labels import MAX_NAMED, listed, value_text
from fdbench.report.measures import Measure
from fdbench.report.samples import TIE, Readings
from fdbench.report.statistics import Average, Median
from fdbench.report.stored import StoredStudy
from fdbench.report.sweeps import along, is_numeric, main_key
from fdbench.text import counted


class _Ranking(NamedTuple):
    """Of the schemes that have an average at one point."""

    point: dict[str, Any]
    best: list[str]  # several, if their averages are within `TIE` of the best one
    average: Average  # of the first of those
    second: str | None
    lead: Average | None  # over the second, draw by draw
    is_doubtful: bool  # its lead over some other scheme is not clear


def conclusion(study: StoredStudy, y: str | None = None) -> str:
    """On the metric `y` of the main figures if it has a direction, and else on the objective."""
    ranked = {each.name: each for each in study.metrics if each.quantity.maximise is not None}
    measure = ranked.get(y or "", study.measure)
    contests = _contests(study, measure)
    rankings = [found for each in contests if (found := _ranking(measure, *each))]
    if not rankings:
        result = (
            "No scheme solved over half of the draws" if study.solving else "No draw was solved"
        )
        result += f", so there is no {measure.statistic}"
        return "; ".join([result, *clauses(study, Topic.UNFINISHED)]) + "."
    rivals = {name for ranking in rankings for name in (*ranking.best, ranking.second) if name}
    if len(rivals) == 1:
        result = _of_one_scheme(study, measure, rankings)
    elif len(contests) == 1:
        result = _at_one_point(measure, rankings[0])
    else:
        result = _along_sweep(study, measure, rankings, len(contests))
    caveats = clauses(study, Topic.UNFINISHED, Topic.EVIDENCE)
    if empty := len(contests) - len(rankings):
        caveats.append(f"there is no {measure.statistic} at {counted(empty, 'point')}")
    if measure is study.measure:
        caveats += clauses(study, Topic.FAILED_DRAWS)
    elif any(each.valid < len(each) for each in measure.all_readings()):
        caveats.append(measure.failed_draws_text)
    caveats += clauses(study, Topic.OTHER_PROBLEM, Topic.DOUBT, Topic.ONE_DIRECTION)
    return "; ".join([f"{_draws_text(study)}, {result}", *caveats]) + "."


def _contests(
    study: StoredStudy, measure: Measure
) -> list[tuple[dict[str, Any], Mapping[str, Readings]]]:
    """The rivals at each point. With one scheme and several keys, they are the figure's curves."""
    outline = study.outline
    key = main_key(study) if outline.points[0] and len(outline.schemes) == 1 else None
    if key is None or len(curves := along(study, measure.all_readings(), key)) < 2:
        return list(zip(outline.points, measure.readings, strict=True))
    points = {str(point[key]): {key: point[key]} for point in outline.points}
    rivals: dict[str, dict[str, Readings]] = {value: {} for value in points}
    for setting, samples in curves.items():
        for sample in samples:
            rivals[str(sample.point[key])][setting] = sample
    return list(zip(points.values(), rivals.values(), strict=True))


def _ranking(
    measure: Measure, point: dict[str, Any], samples: Mapping[str, Readings]
) -> _Ranking | None:
    maximise = bool(measure.quantity.maximise)
    found = {name: average for name, s in samples.items() if s.valid and (average := s.average)}
    if not found:
        return None
    first, *others = sorted(found, key=lambda name: found[name].centre, reverse=maximise)
    top = found[first].centre
    level = [name for name in others if abs(top - found[name].centre) <= TIE * abs(top)]
    leads = [samples[first].gain_over(samples[name]) for name in others]
    is_doubtful = not all(lead and lead.average and _is_clear(lead.average) for lead in leads)
    second, lead = (others[0], leads[0]) if others else (None, None)
    average_lead = lead.average if lead else None
    return _Ranking(point, [first, *level], found[first], second, average_lead, is_doubtful)


def _is_clear(lead: Average) -> bool:
    """Whether it is over zero, with all of its interval if it has one."""
    return min(lead.interval or [lead.centre]) > 0


def _draws_text(study: StoredStudy) -> str:
    counts = set(map(len, study.all_samples()))
    text = ("up to " if len(counts) > 1 else "") + counted(max(counts), "draw")
    return f"Over {text}" + (" a point" if len(study.samples) > 1 else "")


def _quantity(measure: Measure) -> str:
    best = "highest" if measure.quantity.maximise else "lowest"
    return f"{best} {measure.statistic} {measure.quantity.label}"


def _amount(measure: Measure, *values: Average | float) -> str:
    """One value, or the two ends of a range, in the unit of the table."""
    averages = [value if isinstance(value, Average) else Median(value, None) for value in values]
    texts = dict.fromkeys(map(measure.quantity.text, averages))
    number = " to ".join(texts).replace("-", "\N{MINUS SIGN}")
    return f"{number} {measure.quantity.shown_unit}".rstrip()


def _of_one_scheme(study: StoredStudy, measure: Measure, rankings: Sequence[_Ranking]) -> str:
    subject = f"the {measure.statistic} {measure.quantity.label} of {rankings[0].best[0]}"
    low = min(rankings, key=lambda ranking: ranking.average.centre)
    high = max(rankings, key=lambda ranking: ranking.average.centre)
    if len(rankings) == 1:
        where = f" at {study.labels.point(low.point)}" if low.point else ""
        return f"{subject} is {_amount(measure, low.average)}{where}"
    if _amount(measure, low.average.centre) == _amount(measure, high.average.centre):
        return f"{subject} is {_amount(measure, low.average.centre)} at {len(rankings)} points"
    ends = (
        f"{_amount(measure, end.average)} ({study.labels.point(end.point)})" for end in (low, high)
    )
    return f"{subject} ranges from {' to '.join(ends)}"


def _at_one_point(measure: Measure, ranking: _Ranking) -> str:
    average = _amount(measure, ranking.average.centre)
    if len(ranking.best) > 1:
        return f"{listed(ranking.best)} tie for the {_quantity(measure)}, {average}, to within 0.1%"
    result = f"{ranking.best[0]} has the {_quantity(measure)}, {average}"
    if ranking.lead is None or ranking.lead.centre <= 0:
        return f"{result}, but no lead over {ranking.second} on the draws that both have"
    lead = _amount(measure, ranking.lead)
    if not ranking.is_doubtful:
        return f"{result}, and leads {ranking.second} by {lead}"
    if not _is_clear(ranking.lead):
        return f"{result}, but its lead of {lead} over {ranking.second} is within the 95% interval"
    return (
        f"{result}, and leads {ranking.second} by {lead}, but its lead over another scheme is "
        "within the 95% interval"
    )


def _along_sweep(
    study: StoredStudy, measure: Measure, rankings: Sequence[_Ranking], points: int
) -> str:
    won = collections.defaultdict[str, list[_Ranking]](list)
    for ranking in rankings:
        if len(ranking.best) == 1:
            won[ranking.best[0]].append(ranking)
    decided = [ranking for each in won.values() for ranking in each]
    ties = [ranking for ranking in rankings if len(ranking.best) > 1]
    if len(won) == 1 and len(decided) == points:
        result = f"{decided[0].best[0]} has the {_quantity(measure)} at all {points} points"
        leads = [ranking.lead.centre for ranking in decided if ranking.lead]
        if len(leads) == points and min(leads) > 0:
            result += f", and leads the next by {_amount(measure, min(leads), max(leads))}"
    elif len(won) > MAX_NAMED:
        result = f"{len(won)} different curves have the {_quantity(measure)} at some point"
    elif won:
        (leader, led), *others = won.items()
        parts = [f"{leader} has the {_quantity(measure)} {_where(study, led, points)}"]
        parts += [f"{name} {_where(study, own, points)}" for name, own in others]
        result = listed(parts, ", and ")
    else:
        result = f"the {_quantity(measure)} is shared"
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
