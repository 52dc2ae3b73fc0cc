"""A sweep's samples, arranged as curves against one of its keys."""

import collections
import re
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from fdbench.report.samples import Readings
from fdbench.report.stored import StoredStudy

LEAST_LOG_SPAN = 100  # the ratio of a key's greatest value to its least
_DECIBELS = re.compile(r"(?<![a-z])db[a-z]?(?![a-z])", re.IGNORECASE)

Item = TypeVar("Item", bound=Readings)


def is_numeric(study: StoredStudy, key: str) -> bool:
    return all(type(point[key]) in (int, float) for point in study.outline.points)


def spans_decades(study: StoredStudy, key: str) -> bool:
    """Whether a logarithmic axis suits it: it spreads the values at least as evenly."""
    if not is_numeric(study, key) or _DECIBELS.search(f"{key} {study.labels.axis(key)}"):
        return False
    values = np.unique([float(point[key]) for point in study.outline.points])
    if values[0] <= 0 or values[-1] < LEAST_LOG_SPAN * values[0] * (1 - 1e-9):
        return False
    linear, logarithmic = (np.diff(x).max() / np.ptp(x) for x in (values, np.log(values)))
    return bool(logarithmic <= linear)


def main_key(study: StoredStudy, but: str | None = None) -> str:
    """For the x axis of a combined figure: the first of the numeric keys with the most values."""

    def rank(key: str) -> tuple[bool, int]:
        count = len({str(point[key]) for point in study.outline.points})
        return count > 1 and is_numeric(study, key), count

    return max((key for key in study.outline.points[0] if key != but), key=rank)


def along(
    study: StoredStudy, readings: Iterable[Item], key: str, by: str | None = None
) -> dict[str, list[Item]]:
    """For each setting of the keys but these two, in words, its readings in the order of `key`."""
    groups = collections.defaultdict[str, list[Item]](list)
    for each in readings:
        rest = {name: value for name, value in each.point.items() if name not in (key, by)}
        groups[study.labels.point(rest)].append(each)
    if is_numeric(study, key):
        for group in groups.values():
            group.sort(key=lambda each: each.point[key])
    return dict(groups)
