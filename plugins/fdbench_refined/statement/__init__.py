"""A network's objective and all its constraints, stated as planes around a point."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.channels import NormalisedChannels
from fdbench_refined.measurements import QuantityList
from fdbench_refined.planes import Planes
from fdbench_refined.statement.bounds import Bound, bounds_of, silent_antennas
from fdbench_refined.statement.formulas import Formulas
from fdbench_refined.statement.tangents import Tangents
from fdbench_refined.statement.touching import Touching

FIRST_DAMPING = 1.0  # as much as a logarithm needs
LEAST_DAMPING = 1e-6
MOST_DAMPING = 1e3
MOST_LOGARITHM = 5.0  # of the gains over the costs, or the reverse, in a curved entry's plane
TINY = 1e-300
NOTHING = np.zeros(0)


class Level(NamedTuple):
    """A value of the objective, signed so that more is better, and the size of its terms there."""

    value: float
    scale: float

    def over(self, other: "Level") -> float:
        """The relative gain. For a sum of rates or a power in dB, it is the ratio's logarithm."""
        ratio = math.log(self.scale) - math.log(other.scale)
        mean = (self.scale - other.scale) / ratio if abs(ratio) > 1e-6 else self.scale
        return (self.value - other.value) / mean


class Local(NamedTuple):
    """The statement around one point."""

    planes: Planes
    level: Level
    damping: Array = NOTHING  # of each plane that only touches: its curvature over its shares


class Statement:
    def __init__(self, network: fdbench.Network, robust: bool) -> None:
        self.network = network
        self.robust = robust
        self.channels = NormalisedChannels(network, robust)
        self.listed = QuantityList(self.channels)
        rules = list(network.power_rules())
        self._bounds = bounds_of(self.listed, rules)
        self.formulas = Formulas(self.listed)
        self._tangents = Tangents(self.formulas)
        self.measurements = self.listed.measurements(silent_antennas(network, rules))
        self.needs_rate = self._links_in_need()
        self._fixed_planes: dict[int, Planes] = {}

    @property
    def needs_phases(self) -> bool:
        """One phase is as good as several if the problem is one plane and nothing else."""
        return bool(self._bounds) or not self.is_exact or len(self._tangents.pooled.entries) > 1

    def _links_in_need(self) -> Array:
        """Those without whose rate a constraint is broken, or the objective collapses."""
        links = self.listed.links
        needed = np.zeros(links, bool)
        needed[self.network.rate_links] = self.network.floors > 0
        gains = self._tangents.pooled.gradients > 0
        needed |= gains[gains.sum(axis=1) == 1, :links].any(axis=0)
        for link in np.flatnonzero(~needed) if not self.is_exact else ():
            values = []
            for rate in 1e-9, 1e-6, 1.0:
                point = np.array(self.listed.typical)
                point[link] = rate
                with contextlib.suppress(fdbench.InputError):
                    values.append(self.formulas(point))
            changes = np.diff(values, axis=0) if len(values) == 3 else np.ones((2, 1))
            needed[link] = (changes[0] > 1e-4 * np.abs(changes[1])).any()
        return np.asarray(needed & self.channels.has_data)

    @property
    def is_exact(self) -> bool:
        """Whether the planes that `anywhere` gives have agreed with the formulas so far."""
        return self._tangents.exact is not None

    def level(self, least: float, scale: float) -> Level:
        """From the least of the objective's exact planes, and the size of its terms."""
        assert self._tangents.exact
        return Level(*self._tangents.exact.objective(least, scale))

    def value(self, averages: Array) -> float:
        """By the formula itself, or −∞ where one of the network's `constraints` is broken."""
        values = self.formulas(averages)
        self._tangents.check(averages, values)
        objectives = self.formulas.objectives
        return -math.inf if (values[objectives:] < 0).any() else float(values[:objectives].min())

    def keeps_bounds(self, logarithms: Array) -> bool:
        """From the logarithms of the planes that `anywhere` gives."""
        return bool((logarithms[len(self._tangents.pooled.entries) :] >= -1e-9).all())

    def anywhere(self, phases: int) -> Planes:
        """Planes that serve to measure a point."""
        if phases not in self._fixed_planes:
            self._fixed_planes[phases] = self._planes(self._tangents.pooled, phases)
        return self._fixed_planes[phases]

    def around(
        self, averages: Array, phases: int, earlier: Local | None = None, logarithms: Any = None
    ) -> Local:
        """`logarithms` are those that the earlier planes have at this point."""
        values = self.formulas(averages)
        touching = self._tangents.at(averages, values)
        planes = self._planes(touching, phases)
        level = _level(planes, averages)
        _balance(planes, ~self._tangents.is_linear[touching.entries], averages, level.value)
        rows = len(touching.entries)
        gains, costs = _gains_and_costs(planes, rows, averages, level.value)
        damping = np.full(rows, FIRST_DAMPING)
        if earlier and len(earlier.damping) == rows:
            true = np.log(gains) - np.log(costs)
            true[: planes.objectives] += level.over(earlier.level)
            damping = _next_damping(earlier, averages, logarithms[:rows] - true)
        gradients = planes.gradients[:rows]
        shares = np.abs(gradients) * averages / np.where(gradients.T > 0, gains, costs).T
        return Local(
            planes._replace(anchor=averages, curvatures=damping[:, None] * shares), level, damping
        )

    def _each_bound(self, phases: int) -> list[tuple[Bound, int]]:
        return [
            (bound, phase)
            for bound in self._bounds
            for phase in (range(1, phases + 1) if bound.in_each_phase else [0])
        ]

    def _planes(self, touching: Touching, phases: int) -> Planes:
        listed = self._each_bound(phases)
        first = len(touching.entries)
        quantities = touching.gradients.shape[1]
        gradients = np.zeros((first + len(listed), quantities))
        constants = np.empty(len(gradients))
        of_phases = np.zeros(len(gradients), np.int64)
        room = np.ones(len(gradients))
        gradients[:first] = touching.gradients
        constants[:first] = np.minimum(touching.constants, 1 / TINY)
        for row, (bound, phase) in enumerate(listed, first):
            gradients[row, bound.quantity] = bound.sign
            constants[row] = -bound.sign * bound.value
            of_phases[row] = phase
            room[row] = bound.room
        objectives = int(np.count_nonzero(touching.entries < self.formulas.objectives))
        always_holds = ~gradients[objectives:].any(axis=1) & (constants[objectives:] >= 0)
        constants[objectives:][always_holds] = 1 / TINY
        anchor = np.ones(quantities)
        return Planes(
            gradients, constants, objectives, of_phases, room, anchor, np.zeros((0, quantities))
        )

    def shortfall(self, quantities: Array) -> tuple[float, str]:
        """How far a point is from its worst constraint, and a phrase that says so."""
        found = [(0.0, "")]
        for bound, phase in self._each_bound(len(quantities) - 1):
            share = quantities[phase, bound.quantity] / bound.value
            found.append((-bound.sign * math.log(share), f"{bound.name} {_missed(share)}"))
        margins = self.formulas(quantities[0])[self.formulas.objectives :]
        for name, margin in zip(self.formulas.constraints, margins, strict=True):
            found.append((-margin, f"a margin of {margin:.3g} for {name}"))
        return max(found)


def _missed(share: float) -> str:
    if abs(share - 1) < 1e-3:
        return f"{100 * abs(share - 1):.2g}% {'under' if share < 1 else 'over'} its bound"
    return f"at {round(100 * share, 2):.4g}% of its bound"


def _level(planes: Planes, averages: Array) -> Level:
    parts = planes.gradients[: planes.objectives] * averages
    values = parts.sum(axis=1) + planes.constants[: planes.objectives]
    worst = parts[values.argmin()]
    # The greater of the gains and the costs.
    return Level(float(values.min()), float(np.abs(worst).sum() + abs(worst.sum())) / 2 + TINY)


def _balance(planes: Planes, is_curved: Array, averages: Array, reference: float) -> None:
    """Give each plane of a curved entry the logarithm v / s: its value over the size of its terms.

    Far from 0, the tangent of a ratio or of a margin in dB is mostly a constant, which no change of
    the quantities could outweigh. So the constant only evens the gains and the costs at s, and the
    gains are multiplied by exp(v / s). Where v is 0, this is the tangent itself.
    """
    rows = np.flatnonzero(is_curved & planes.gradients[: len(is_curved)].any(axis=1))
    gradients = planes.gradients[rows]
    gains = np.maximum(gradients, 0) @ averages
    costs = np.maximum(-gradients, 0) @ averages
    references = reference * (rows < planes.objectives)
    values = gains - costs + planes.constants[rows] - references
    sizes = np.maximum(gains, costs) + TINY
    factors = np.exp(np.clip(values, -MOST_LOGARITHM * sizes, MOST_LOGARITHM * sizes) / sizes)
    planes.gradients[rows] = np.where(gradients > 0, factors[:, None] * gradients, gradients)
    planes.constants[rows] = references + np.where(costs > gains, factors, 1) * (costs - gains)


def _gains_and_costs(
    planes: Planes, rows: int, averages: Array, reference: float
) -> tuple[Array, Array]:
    parts = np.column_stack([planes.gradients[:rows] * averages, planes.constants[:rows]])
    parts[: planes.objectives, -1] -= reference
    return np.maximum(parts, 0).sum(axis=1) + TINY, np.maximum(-parts, 0).sum(axis=1) + TINY


def _next_damping(earlier: Local, averages: Array, errors: Array) -> Array:
    """That with which the earlier planes would have been right here. It falls by half at most."""
    changes = np.log(averages / earlier.planes.anchor)
    lowered = earlier.planes.curvatures @ changes**2 / 2
    factors = 1 + errors / np.where(lowered > 1e-9 * earlier.damping, lowered, np.inf)
    damping = earlier.damping * np.maximum(factors, 0.5)
    return np.asarray(np.clip(damping, LEAST_DAMPING, MOST_DAMPING))
