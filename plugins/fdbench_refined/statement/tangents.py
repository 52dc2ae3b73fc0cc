"""Planes that touch the formulas at a point, by finite differences.

The ascent is compiled and cannot call a formula, so it works on such planes for some steps. They
are taken anew after that, unless the formulas have proved to be planes themselves.

An entry such as min(a, b) has a kink, and one plane would hide b until it is too late. Such an
entry gets a plane for each quantity, from the nearest point where that quantity makes it worse.
"""

import contextlib
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.statement.formulas import Formulas

SAMPLES = 8  # random points, from which the formulas' form is learnt
SPREAD = 1.5  # of the logarithms of their quantities
STEP = 1e-6  # of a difference, relative
RESOLUTION = 1e-10  # a relative change under this is taken again, with the typical value's step
TOLERANCE = 1e-6  # of a plane that counts as exact, over the size of its terms
REACHES = (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)  # relative: where a kink is looked for
FARTHEST = 1e4  # the last factor that is tried
POOLED_SAMPLES = 2


class Touching(NamedTuple):
    gradients: Array  # planes × quantities
    constants: Array
    entries: Array  # the entry of the formulas that each plane belongs to, in rising order


class Tangents:
    """`fixed` holds planes whose least is exactly each entry, as long as that has been true."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        samples = self._samples()
        self._typical = np.array(formulas.listed.typical)
        gradients = np.array([self._gradients(*sample) for sample in samples])
        depends = gradients != 0
        self._has_kinks = (depends != depends[0]).any(axis=(0, 2))
        if not depends[:, : formulas.objectives].any():
            raise fdbench.Unsupported(
                f"the formula of {formulas.objective.name} does not change with the quantities; "
                "the optimiser needs a slope, so avoid steps and clipping"
            )
        # Where an entry is flat, as max(0, x) is, it gets the plane of a point where it is not.
        sloping = depends.any(axis=2).argmax(axis=0)
        entries = np.arange(len(sloping))
        points, values = map(np.array, zip(*samples, strict=True))
        own = gradients[sloping, entries]
        constants = _constants(own, points[sloping], values[sloping, entries])
        self._sloping = Touching(own, constants, entries)

        self.fixed: Touching | None = None
        self.pooled = _pooled([self.at(*sample) for sample in samples[:POOLED_SAMPLES]])
        if all(_is_exact(self.pooled, *sample) for sample in samples):
            self.fixed = self.pooled

    def _samples(self) -> list[tuple[Array, Array]]:
        """Points and their values. No real point need be like them, so a failure is no fault."""
        listed = self._formulas.listed
        while True:
            rng = np.random.default_rng(0)
            typical = np.array(listed.typical)
            samples = []
            for _ in range(20 * SAMPLES):
                point = typical * rng.lognormal(0, SPREAD, len(typical))
                with contextlib.suppress(fdbench.InputError):
                    samples.append((point, self._formulas(point)))
                if len(samples) == SAMPLES:
                    break
            if len(typical) == len(listed.typical):
                return samples or [(typical, self._formulas(typical))]

    def check(self, point: Array, values: Array) -> None:
        """Give up the fixed planes if they do not give these values."""
        if self.fixed and not _is_exact(self.fixed, point, values):
            self.fixed = None

    def at(self, point: Array, values: Array) -> Touching:
        """The number of planes is always the same. One that is not needed has no gradient."""
        gradients = self._gradients(point, values)
        smooth = Touching(gradients, _constants(gradients, point, values), np.arange(len(values)))
        if not self._has_kinks.any():
            return smooth
        parts = []
        for entry, has_kinks in enumerate(self._has_kinks):
            part = Touching(*(each[[entry]] for each in smooth))
            parts.append(self._around_kinks(point, values, entry) if has_kinks else part)
        return Touching(*map(np.concatenate, zip(*parts, strict=True)))

    def _around_kinks(self, point: Array, values: Array, entry: int) -> Touching:
        gradients = np.zeros((len(point), len(point)))
        constants = np.zeros(len(point))
        for quantity in range(len(point)):
            if worse := self._worse(point, values[entry], entry, quantity):
                moved, lower = worse
                gradients[quantity] = self._gradients(moved, lower)[entry]
                constants[quantity] = _constants(gradients[quantity], moved, lower[entry])
        if not gradients.any():
            gradients[0] = self._sloping.gradients[entry]
            constants[0] = self._sloping.constants[entry]
        constants[~gradients.any(axis=1)] = np.inf
        return Touching(gradients, constants, np.full(len(point), entry))

    def _worse(
        self, point: Array, value: float, entry: int, quantity: int
    ) -> tuple[Array, Array] | None:
        """The nearest point, with its values, where a change of one quantity lowers the entry."""
        own = point[quantity]
        ends = own / FARTHEST, FARTHEST * max(own, self._typical[quantity])
        for sign, end in zip((-1, 1), ends, strict=True):
            with contextlib.suppress(fdbench.InputError):
                farthest = _with(point, quantity, end)
                if not self._formulas(farthest)[entry] < value:
                    continue
                for reach in REACHES:
                    moved = _with(point, quantity, own * (1 + reach) ** sign)
                    if (values := self._formulas(moved))[entry] < value:
                        return moved, values
                return farthest, self._formulas(farthest)
        return None

    def _gradients(self, point: Array, values: Array) -> Array:
        """Entries × quantities. A logarithm needs a relative step, and a sum a large enough one."""
        steps = STEP * point
        changes = np.array([self._formulas(moved) for moved in point + np.diag(steps)]) - values
        gradients = changes / steps[:, None]
        is_coarse = np.abs(changes) < RESOLUTION * np.abs(values)
        for quantity in np.flatnonzero(
            is_coarse.any(axis=1) & (point < 0.01 * self._typical)
        ).tolist():
            step = STEP * self._typical[quantity]
            change = self._formulas(_with(point, quantity, point[quantity] + step)) - values
            gradients[quantity] = np.where(is_coarse[quantity], change / step, gradients[quantity])
        return np.asarray(gradients.T)


def _with(point: Array, quantity: int, value: float) -> Array:
    moved = point.copy()
    moved[quantity] = value
    return moved


def _constants(gradients: Array, point: Array, values: Array) -> Array:
    """Those that are only the differences' rounding become 0."""
    constants = values - (gradients * point).sum(axis=-1)
    is_rounding = np.abs(constants) < 1e-8 * np.abs(gradients * point).sum(axis=-1)
    return np.where(is_rounding, 0.0, constants)


def _pooled(parts: list[Touching]) -> Touching:
    """All their planes that are in use, each once."""
    gradients, constants, entries = map(np.concatenate, zip(*parts, strict=True))
    kept: list[int] = []
    for entry in np.unique(entries):
        own: list[int] = []
        for plane in np.flatnonzero((entries == entry) & np.isfinite(constants)):
            differences = np.abs(gradients[own] - gradients[plane])
            if not (differences <= 1e-4 * np.abs(gradients[plane])).all(axis=1).any():
                own.append(int(plane))
        kept += own
    return Touching(gradients[kept], constants[kept], entries[kept])


def _is_exact(planes: Touching, point: Array, values: Array) -> bool:
    firsts = np.searchsorted(planes.entries, np.arange(len(values)))
    least = np.minimum.reduceat(planes.gradients @ point + planes.constants, firsts)
    sizes = np.maximum.reduceat(np.abs(planes.gradients) @ point, firsts)
    return bool((np.abs(least - values) <= TOLERANCE * sizes).all())
