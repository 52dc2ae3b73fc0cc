"""Planes that touch the formulas at a point, by finite differences.

The ascent is compiled and cannot call a formula, so it works on such planes for some steps. They
are taken anew after that, unless some planes have proved to be exact.

An entry such as min(a, b) has a kink, and one plane would hide b until it is too late. Such an
entry gets a plane for each quantity, from the nearest point where that quantity makes it worse.
"""

import contextlib
import math

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.statement.exact import ExactPlanes, NotExact, Sample
from fdbench_refined.statement.formulas import Formulas
from fdbench_refined.statement.touching import Touching, distinct, joined, touching

SAMPLES = 8  # random points, from which the formulas' form is learnt
SPREAD = 1.5  # of the logarithms of their quantities
STEP = 1e-6  # of a difference, relative; longer where a large constant takes up the digits
RESOLUTION = 1e-10  # a relative change under this is taken again, with the typical value's step
TOLERANCE = 2.0  # of a plane that counts as exact, over the step and the size of its terms
REACHES = (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)  # relative: where a kink is looked for
FARTHEST = 1e4  # the last factor that is tried
NEAR_KINK = 1.2  # the factor within which a kink is then located
SAME_PIECE = 0.01  # a plane that predicts a change so well serves for that quantity too
POOLED_SAMPLES = 2


class Tangents:
    """`exact` holds planes that state the same problem, as long as that has been true."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        samples = self._samples()
        points, values = map(np.array, zip(*samples, strict=True))
        self._typical = np.array(formulas.listed.typical)
        self._varying = _varying(formulas)
        spreads = np.ptp(values, axis=0)
        rounding = np.spacing(np.abs(values).max(axis=0)) / np.where(spreads, spreads, np.inf)
        self._step = float(np.clip(20 * np.sqrt(rounding.max()), STEP, 0.01))
        gradients = np.array([self._gradients(*sample) for sample in samples])
        depends = gradients != 0
        self._has_kinks = (depends != depends[0]).any(axis=(0, 2))
        self._require_slopes(depends.any(axis=(0, 2)), spreads > 0)
        # Where an entry is flat, as max(0, x) is, it gets the plane of a point where it is not.
        sloping = depends.any(axis=2).argmax(axis=0)
        entries = np.arange(len(sloping))
        self._sloping = touching(
            gradients[sloping, entries], points[sloping], values[sloping, entries], entries
        )

        tolerance = TOLERANCE * self._step
        pooled = joined([self.at(*sample) for sample in samples[:POOLED_SAMPLES]])
        self.pooled = distinct(pooled, 50 * tolerance)
        least, sizes = np.stack([self.pooled.least(point) for point in points], axis=1)
        self.is_linear = (np.abs(least - values) <= tolerance * sizes).all(axis=0)
        self.exact: ExactPlanes | None = None
        with contextlib.suppress(NotExact, fdbench.InputError):
            self.exact = ExactPlanes(formulas, self.pooled, self.is_linear, samples, tolerance)
            self.pooled = self.exact.planes

    def _require_slopes(self, has_slope: Array, varies: Array) -> None:
        formulas = self._formulas
        objectives = formulas.objectives
        stepped = np.flatnonzero((varies & ~has_slope)[objectives:])
        if not has_slope[:objectives].any():
            name = f"the formula of {formulas.objective.name}"
        elif len(stepped):
            name = f"the margin of {formulas.constraints[stepped[0]]}"
        else:
            return
        raise fdbench.Unsupported(
            f"{name} does not change with the quantities, or only in steps; "
            "the optimiser needs a slope, so avoid steps and clipping"
        )

    def _samples(self) -> list[Sample]:
        """Points and their values. No real point need be like them, so a failure is no fault."""
        listed = self._formulas.listed
        while True:
            rng = np.random.default_rng(0)
            typical = np.array(listed.typical)
            samples = []
            for _ in range(20 * SAMPLES):
                point = typical * rng.lognormal(0, SPREAD, len(typical))
                is_fixed = ~np.isin(range(len(point)), _varying(self._formulas))
                point[is_fixed] = listed.least[: len(point)][is_fixed]
                with contextlib.suppress(fdbench.InputError):
                    samples.append((point, self._formulas(point)))
                if len(samples) == SAMPLES:
                    break
            if len(typical) == len(listed.typical):
                return samples or [(typical, self._formulas(typical))]

    def check(self, point: Array, values: Array) -> None:
        """Give up the exact planes if they do not agree with these values."""
        try:
            if self.exact:
                self.exact.check(point, values)
        except (NotExact, fdbench.InputError):
            self.exact = None
            self.is_linear[:] = False

    def at(self, point: Array, values: Array) -> Touching:
        """The number of planes is always the same. One that is not needed has no gradient."""
        points = np.broadcast_to(point, (len(values), len(point)))
        smooth = touching(self._gradients(point, values), points, values, np.arange(len(values)))
        if not self._has_kinks.any():
            return smooth
        return joined(
            [
                self._around_kinks(point, values, entry) if has_kinks else smooth.rows([entry])
                for entry, has_kinks in enumerate(self._has_kinks)
            ]
        )

    def _around_kinks(self, point: Array, values: Array, entry: int) -> Touching:
        gradients = np.zeros((len(point), len(point)))
        points = np.zeros(gradients.shape)
        heights = np.zeros(len(point))
        for quantity in self._varying:
            if not (worse := self._worse(point, values[entry], entry, quantity)):
                continue
            moved, lower = worse
            errors = np.abs(heights + ((moved - points) * gradients).sum(axis=1) - lower[entry])
            errors[gradients[:, quantity] == 0] = np.inf
            if errors[same := errors.argmin()] < SAME_PIECE * (values[entry] - lower[entry]):
                plane = gradients[same], points[same], heights[same]
            else:
                plane = self._gradients(moved, lower)[entry], moved, lower[entry]
            gradients[quantity], points[quantity], heights[quantity] = plane
        planes = touching(gradients, points, heights, np.full(len(point), entry))
        if not gradients.any():
            planes = joined([self._sloping.rows([entry]), planes.rows(slice(1, None))])
        planes.constants[~planes.gradients.any(axis=1)] = np.inf
        return planes

    def _worse(
        self, point: Array, value: float, entry: int, quantity: int
    ) -> tuple[Array, Array] | None:
        """The nearest point, with its values, where a change of one quantity lowers the entry."""

        def is_worse(changed: float) -> bool:
            return bool(self._formulas(_with(point, quantity, changed))[entry] < value)

        own = point[quantity]
        ends = own / FARTHEST, FARTHEST * max(own, self._typical[quantity])
        for sign, end in zip((-1, 1), ends, strict=True):
            with contextlib.suppress(fdbench.InputError):
                if not is_worse(end):
                    continue
                near = own
                for far in *(own * (1 + reach) ** sign for reach in REACHES), end:
                    if is_worse(far):
                        break
                    near = far
                # Far beyond the kink, the tangent of a curved piece may cut off the point itself.
                while not 1 / NEAR_KINK < far / near < NEAR_KINK:
                    middle = math.sqrt(near) * math.sqrt(far)
                    near, far = (near, middle) if is_worse(middle) else (middle, far)
                moved = _with(point, quantity, far * (1 + REACHES[0]) ** sign)
                return moved, self._formulas(moved)
        return None

    def _gradients(self, point: Array, values: Array) -> Array:
        """Entries × quantities. A logarithm needs a relative step, and a sum a large enough one."""
        steps = self._step * point
        changes = np.zeros((len(point), len(values)))
        for quantity in self._varying:
            moved = _with(point, quantity, point[quantity] + steps[quantity])
            changes[quantity] = self._formulas(moved) - values
        gradients = changes / steps[:, None]
        is_coarse = np.abs(changes) < RESOLUTION * np.abs(values)
        is_small = is_coarse.any(axis=1) & (point < 0.01 * self._typical)
        for quantity in self._varying[is_small[self._varying]]:
            step = self._step * self._typical[quantity]
            change = self._formulas(_with(point, quantity, point[quantity] + step)) - values
            gradients[quantity] = np.where(is_coarse[quantity], change / step, gradients[quantity])
        return np.asarray(gradients.T)


def _varying(formulas: Formulas) -> Array:
    """All quantities but the rates of signals without data, and the powers of mere listeners."""
    listed = formulas.listed
    varies = np.ones(len(listed.typical), bool)
    varies[: listed.links] = formulas.network.has_data
    varies[listed.powers] = formulas.network.senders.any(axis=0)
    return np.flatnonzero(varies)


def _with(point: Array, quantity: int, value: float) -> Array:
    moved = point.copy()
    moved[quantity] = value
    return moved
