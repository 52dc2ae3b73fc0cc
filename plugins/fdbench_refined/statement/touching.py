"""Planes that touch the entries of the formulas."""

from typing import Any, NamedTuple

import numpy as np

from fdbench_conic import Array


class Touching(NamedTuple):
    gradients: Array  # planes × quantities
    constants: Array  # infinite for a plane that is not in use
    entries: Array  # the entry of the formulas that each plane belongs to, in rising order
    points: Array  # planes × quantities: where each touches

    def rows(self, chosen: Any) -> "Touching":
        return Touching(*(each[chosen] for each in self))

    def least(self, point: Array) -> tuple[Array, Array]:
        """For each entry: the least of its planes, and the size of that plane's terms."""
        firsts = np.flatnonzero(np.diff(self.entries, prepend=-1))
        values = self.gradients @ point + self.constants
        lowest = np.lexsort((values, self.entries))[firsts]
        return values[lowest], np.abs(self.gradients[lowest]) @ point


def touching(gradients: Array, points: Array, values: Array, entries: Array) -> Touching:
    """A constant that is only the differences' rounding becomes 0."""
    parts = gradients * points
    constants = values - parts.sum(axis=1)
    constants[np.abs(constants) < 1e-8 * np.abs(parts).sum(axis=1)] = 0.0
    return Touching(gradients, constants, entries, points)


def joined(parts: list[Touching]) -> Touching:
    return Touching(*map(np.concatenate, zip(*parts, strict=True)))


def distinct(planes: Touching, tolerance: float) -> Touching:
    """Those that are in use, each once, and sorted by their entries."""
    kept: list[int] = []
    for entry in np.unique(planes.entries):
        own: list[int] = []
        for plane in np.flatnonzero((planes.entries == entry) & np.isfinite(planes.constants)):
            differences = np.abs(planes.gradients[own] - planes.gradients[plane])
            if not (differences <= tolerance * np.abs(planes.gradients[plane])).all(axis=1).any():
                own.append(int(plane))
        kept += own
    return planes.rows(kept)
