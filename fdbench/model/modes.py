"""The names of modes."""

from collections.abc import Iterable


def mode_name(modes: Iterable[Iterable[int]]) -> str:
    """Two digits for each phase, 1 where a half-array transmits: [[0, 1], [1, 1]] is "01+11"."""
    return "+".join(f"{first:d}{second:d}" for first, second in modes)
