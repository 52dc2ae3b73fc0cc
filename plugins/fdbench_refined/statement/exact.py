"""Planes that state the same problem as the formulas everywhere, if there are such.

An entry may be the least of some planes. Or it is a rising function of that least, as a power in dB
or a delay is, which changes neither the best point nor the feasible ones. Such planes are found on
rays from the origin: where a margin is 0, or where the objective has one chosen value.
"""

import math

import numpy as np

from fdbench_conic import Array
from fdbench_refined.statement.formulas import Formulas
from fdbench_refined.statement.touching import Touching, distinct, joined

Sample = tuple[Array, Array]  # a point, and the formulas' values there

REACHES = (2.0, 10.0, 40.0)  # of a ray, in the logarithm of its factor
SECANT = 1e-3  # the relative step for the slope of the objective's function
MOST_STEPS = 100  # towards a crossing


class NotExact(Exception):
    """The formulas differ from the planes."""


class ExactPlanes:
    def __init__(
        self,
        formulas: Formulas,
        pooled: Touching,
        is_linear: Array,
        samples: list[Sample],
        tolerance: float,
    ) -> None:
        """It raises `NotExact`, or the `InputError` of a formula that fails on a ray."""
        self._formulas = formulas
        self._tolerance = tolerance
        self.planes = pooled
        objectives = formulas.objectives
        self._is_linear = is_linear.copy()
        self._is_linear[:objectives] = self._is_linear[:objectives].all()
        self._unit, values = samples[0]  # the planes of an objective on rays are ±1 here
        if self._is_linear.all():
            return
        levels = np.zeros(len(values))
        levels[:objectives] = values[:objectives].min()
        parts = [
            pooled.rows([plane]) if self._is_linear[entry] else self._on_ray(plane, levels[entry])
            for plane, entry in enumerate(pooled.entries)
        ]
        self.planes = distinct(joined(parts), 100 * tolerance)
        for point, values in samples:
            self.check(point, values)
            for entry in objectives + np.flatnonzero(~self._is_linear[objectives:]):
                self._check_boundary(point, int(entry))

    def objective(self, least: float, scale: float) -> tuple[float, float]:
        """The formula's value and the size of its terms, from those of the objective's planes."""
        if self._is_linear[0]:
            return least, scale
        value = self._on_unit_ray(abs(least))
        slope = abs(self._on_unit_ray(abs(least) * (1 + SECANT)) - value) / SECANT
        return value, max(slope, math.ulp(value))

    def check(self, point: Array, values: Array) -> None:
        least, sizes = self.planes.least(point)
        slack = self._tolerance * sizes
        is_true = np.where(
            self._is_linear,
            np.abs(least - values) <= slack + 4 * np.spacing(np.abs(values)),
            (np.abs(least) <= slack) | ((least < 0) == (values < 0)),
        )
        if not self._is_linear[0]:
            objectives = self._formulas.objectives
            factor = abs(least[:objectives].min())
            ends = [self._on_unit_ray(factor * (1 + sign * self._tolerance)) for sign in (-1, 1)]
            is_true[:objectives] = min(ends) <= values[:objectives].min() <= max(ends)
        if not is_true.all():
            raise NotExact

    def _on_unit_ray(self, factor: float) -> float:
        return float(self._formulas.objective_entries(factor * self._unit).min())

    def _on_ray(self, plane: int, level: float) -> Touching:
        """The plane, moved to where its entry has this level, and scaled to terms of ±1 there."""
        gradient, _, entry, point = self.planes.rows(plane)
        if not gradient.any() or gradient.min() < 0 < gradient.max():
            raise NotExact
        point = point * self._crossing(point, int(entry), level)
        terms = gradient @ point
        constant = 0.0 if entry < self._formulas.objectives else -np.sign(terms)
        row = gradient / abs(terms), constant, entry, point
        return Touching(*(np.array([each]) for each in row))

    def _crossing(self, point: Array, entry: int, level: float) -> float:
        """The factor by which the point gives the entry this level, by the Illinois method."""

        def excess(logarithm: float) -> float:
            return float(self._formulas(point * math.exp(logarithm))[entry] - level)

        old, at_old = 0.0, excess(0.0)
        for new in (sign * reach for reach in REACHES for sign in (-1, 1)):
            if (at_new := excess(new)) * at_old <= 0:
                break
        else:
            raise NotExact
        for _ in range(MOST_STEPS):
            if abs(new - old) < 1e-12 or not at_new:
                return math.exp(new)
            middle = new - (new - old) * min(max(at_new / (at_new - at_old), 0.01), 0.99)
            at_middle = excess(middle)
            old, at_old = (new, at_new) if at_middle * at_new < 0 else (old, at_old / 2)
            new, at_new = middle, at_middle
        raise NotExact

    def _check_boundary(self, point: Array, entry: int) -> None:
        """On this point's ray, the margin must change its sign where its planes do."""
        own = self.planes.rows(self.planes.entries == entry)
        crossing = point / abs((own.gradients @ point).min())
        ends = [self._formulas(crossing * (1 + sign * self._tolerance))[entry] for sign in (-1, 1)]
        if not min(ends) < 0 <= max(ends):
            raise NotExact
