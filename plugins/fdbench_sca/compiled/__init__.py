"""The paper's step in compiled code, which `--solver native` uses wherever it applies."""

import functools

import numpy as np

from fdbench_conic import Array, ConeForm
from fdbench_sca.cell import Cell
from fdbench_sca.compiled import statement
from fdbench_sca.compiled.links import ModeChannels
from fdbench_sca.goals import LEAST_WEIGHT, Goal, SumRate
from fdbench_sca.interference import Mode
from fdbench_sca.phase import STRONG_SI_GAIN
from fdbench_sca.point import LEAST_POWER, SHORTEST_PHASE, Point

# Of `Point.features`. With any other, the readable step is used.
SUPPORTED = (
    {"gains", "snrs", "errors", "residual_si"}
    | {"objective", "objective_options", "rate_floor", "rate_weights", "eta"}
    | {"modes", "times", "served"}
)


def applies_to(point: Point) -> bool:
    return point.features <= SUPPORTED and bool(point.times.sum() < 1 + 1e-9)


class CompiledStep:
    """Has the `program` and the `point_at` of a PaperStep."""

    def __init__(self, point: Point, goal: Goal) -> None:
        self._point = point
        cell = point.cell
        beams = np.zeros((len(point.times), cell.dl_users, cell.problem.antennas), complex)
        for padded, matrix in zip(beams, point.beams, strict=True):
            padded[:, : len(matrix)] = matrix.T
        self._at = (
            _channels(cell, point.design.modes),
            _settings(goal, cell.users, point.design.free_times),
            np.array(point.times, dtype=float),
            beams,
            np.array(point.amplitudes, dtype=float, order="C"),
        )
        *form, groups, places, bases, scales, coordinates = statement.state(*self._at)
        self.program = ConeForm(*form, tuple(map(tuple, groups.tolist())))  # type: ignore[call-arg]
        self._variables = places, bases, scales, coordinates

    def point_at(self, x: Array) -> Point:
        x = np.array(x, dtype=float)
        times, beams, amplitudes, powers, sinrs = statement.point_at(*self._at, *self._variables, x)
        matrices = [new[:, : len(old)].T for new, old in zip(beams, self._point.beams, strict=True)]
        return self._point.with_known_rates(times, matrices, amplitudes, powers, sinrs)


@functools.lru_cache(maxsize=1)
def _channels(cell: Cell, modes: tuple[Mode, ...]) -> ModeChannels:
    def padded(matrices: list[Array], rows: int) -> Array:
        stack = np.zeros((len(modes), rows, cell.problem.antennas), complex)
        for target, matrix in zip(stack, matrices, strict=True):
            target[: matrix.shape[0], : matrix.shape[1]] = matrix
        return stack

    phases = [cell.channels[mode] for mode in modes]
    return ModeChannels(
        np.array([each.si.shape for each in phases], dtype=np.int64),
        padded([each.ul.T for each in phases], cell.ul_users),
        padded([each.dl.conj().T for each in phases], cell.dl_users),
        padded([each.si for each in phases], cell.problem.antennas),
        np.array(phases[0].cci, order="C"),  # these three are the same in every mode
        phases[0].ul_errors,
        phases[0].dl_errors,
    )


@functools.lru_cache(maxsize=1)
def _settings(goal: Goal, users: int, free_times: bool) -> statement.Settings:
    weights, offsets, bounded = np.ones(users), np.zeros(users), np.zeros(users)
    if isinstance(goal, SumRate):
        offsets[:] = goal.floors
        bounded[goal.floored_users] = 1.0
        if goal.weights is not None:
            weights = np.maximum(goal.weights, LEAST_WEIGHT)
    else:
        weights[goal.users] = goal.weights
        offsets[goal.users] = goal.offsets
        bounded[goal.users] = 1.0
    max_min = not isinstance(goal, SumRate)
    limits = SHORTEST_PHASE, STRONG_SI_GAIN, LEAST_POWER
    return statement.Settings(max_min, weights, offsets, bounded, free_times, *limits)
