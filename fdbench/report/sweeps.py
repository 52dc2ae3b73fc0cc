"""A sweep's samples, arranged as curves against one of its keys."""

import collections

from fdbench.report.samples import Sample
from fdbench.report.stored import StoredStudy


def is_numeric(study: StoredStudy, key: str) -> bool:
    return all(type(point[key]) in (int, float) for point in study.outline.points)


def main_key(study: StoredStudy) -> str:
    """For the x axis of a combined figure: the first of the numeric keys with the most values."""

    def rank(key: str) -> tuple[bool, int]:
        count = len({str(point[key]) for point in study.outline.points})
        return count > 1 and is_numeric(study, key), count

    return max(study.outline.points[0], key=rank)


def samples_along(study: StoredStudy, key: str) -> dict[str, list[Sample]]:
    """For each setting of the other keys, in words, its samples in the order of this key."""
    groups = collections.defaultdict[str, list[Sample]](list)
    for sample in study.all_samples():
        rest = {name: value for name, value in sample.point.items() if name != key}
        groups[study.labels.point(rest)].append(sample)
    if is_numeric(study, key):
        for samples in groups.values():
            samples.sort(key=lambda sample: sample.point[key])
    return dict(groups)
