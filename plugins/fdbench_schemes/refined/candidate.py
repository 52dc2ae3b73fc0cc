"""A point under refinement, packed for the compiled Newton loop and unpacked again."""

import math
from dataclasses import dataclass

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Point
from fdbench_schemes.refined.newton.loop import Stack, maximise
from fdbench_schemes.refined.newton.merit import LOG_SCALE, Objective
from fdbench_schemes.refined.objectives import power_costs

# Up to so many beam variables a phase, the Newton system is factorised whole. Past that, small
# blocks precondition conjugate gradients, whose rough answer is as good for the line search.
DENSE_SIZE = 200
BLOCK_SIZE = 64
CG_TOLERANCE = 0.1
PENALTY = 200.0
_FIELD_TYPES = complex, complex, float, float, float, np.int64, complex, float, float  # of Stack
FADED_SHARE = 1e-4
FADED_POWER = 1e-3  # of the user's rate, and of its power limit
# Of `Point.features`. With any other, `refined` is unsupported.
SUPPORTED = (
    {"gains", "snrs", "errors", "residual_si", "tx_distortion", "rx_distortion"}
    | {"objective", "objective_options", "rate_floor", "rate_weights", "eta", "peak_db"}
    | {"modes", "times", "served", "sic_order"}
)


@dataclass(frozen=True)
class Candidate:
    point: Point
    score: float = -math.inf  # the objective, less a penalty on broken limits
    damping: float = 0.1
    converged: bool = False
    history: tuple[float, ...] = ()  # the objective after each step, in nats

    @property
    def recent_gain(self) -> float:
        """How far the objective moved over the last three steps, in the units of the score."""
        cell = self.point.cell
        recent = self.history[-4:]
        if self.converged or not recent or min(recent) <= 0:
            return 0.0
        if cell.problem.objective != "sum-rate":
            return LOG_SCALE * cell.users * abs(math.log(recent[-1] / recent[0]))
        return abs(recent[-1] - recent[0])


class Packed:
    """A point in the variables of the compiled code. Only users with power get any."""

    def __init__(self, point: Point, barrier: float, penalty: float = PENALTY) -> None:
        point.require_support(SUPPORTED, "Newton's method")
        self.point = point
        cell = point.cell
        self.unit = math.sqrt(cell.peak)
        costs = power_costs(cell) * cell.peak
        self.objective = Objective(
            max_min=cell.max_min,
            targets=cell.weights if cell.max_min else cell.floors,
            average_limit=1 / cell.peak,
            free_times=point.design.free_times,
            barrier=barrier,
            penalty=penalty,
            weights=cell.rate_weights,
            costs=costs,
        )
        with_powers = cell.peak > 1 or len(costs) > 0
        # A limit that is met exactly would be a saddle, so everything starts just inside.
        inside = math.sqrt(1 - min(0.01, barrier / 100))

        self.bases: list[Array] = []
        fields = []
        sizes = []
        variables = []
        for index, (ul, dl) in enumerate(point.links):
            channels = cell.channels[point.design.modes[index]]
            senders = ul.users[::-1]
            toward = channels.dl[:, dl.users]
            if len(dl.users) and (len(senders) or dl.distortion_gains is not None):
                basis = np.eye(len(toward))
            else:  # with no UL to protect and no distortion, beams need only their channels' span
                basis = np.linalg.qr(toward)[0]
            self.bases.append(basis)
            totals = [cell.ul_users + dl.users, senders]
            if with_powers:
                totals += [cell.users + senders, np.array([cell.users + cell.ul_users])]
            sources = channels.sources(senders, dl.users)
            assert not (len(sources.to_ul) and channels.ul_errors.any()), "errors must be sources"
            # The kernel takes the directions up to the last source that reaches the UL.
            directions = sources.to_ul if len(senders) else sources.to_ul[:0]
            while len(directions) and not directions[-1].any():
                directions = directions[:-1]
            columns = channels.si @ basis, channels.ul[:, senders], directions.T / self.unit
            ul_channels = np.hstack(columns).T
            fields.append(
                (
                    ul_channels * self.unit,
                    toward.conj().T @ basis * self.unit,
                    channels.cci[senders][:, dl.users].T * cell.peak,
                    channels.dl_errors[dl.users] * cell.peak,
                    channels.ul_errors[senders] * cell.peak,
                    np.concatenate(totals),
                    sources.from_beams @ basis * self.unit,
                    sources.from_ul * cell.peak,
                    sources.to_dl.T,
                )
            )
            counts = basis.shape[1], len(dl.users), len(senders), sum(map(len, totals))
            sizes.append((len(channels.ul), *counts, len(ul_channels), len(sources.to_ul)))
            beams = (point.beams[index][:, dl.users].T @ basis.conj()).ravel() / self.unit
            norm = float(np.linalg.norm(beams))
            variables += [
                beams.astype(complex).view(float) * (inside / max(norm, inside)),
                np.arcsin(np.minimum(point.amplitudes[index, senders] / self.unit, inside)),
                np.sqrt([1 - min(norm, inside) ** 2, point.times[index]]),
            ]
        stacked = list(map(_stacked, zip(*fields, strict=True), _FIELD_TYPES))
        count = cell.users + cell.ul_users + 1 if with_powers else cell.users
        self.stack = Stack._make([np.array(sizes, dtype=np.int64), *stacked, count])
        self.x = np.concatenate(variables)

    def point_at(self, x: Array) -> Point:
        point = self.point
        times = np.empty(len(point.times))
        amplitudes = np.zeros_like(point.amplitudes)
        beams = [np.zeros_like(matrix) for matrix in point.beams]
        start = 0
        for index, ((ul, dl), basis) in enumerate(zip(point.links, self.bases, strict=True)):
            split = start + 2 * basis.shape[1] * len(dl.users)
            coordinates = x[start:split].view(complex).reshape(len(dl.users), basis.shape[1])
            beams[index][:, dl.users] = basis @ coordinates.T * self.unit
            start = split + len(ul.users) + 2
            amplitudes[index, ul.users[::-1]] = np.sin(x[split : start - 2]) * self.unit
            times[index] = x[start - 1] ** 2
        return Point(point.cell, point.design, times, beams, amplitudes)


def _stacked(arrays: tuple[Array, ...], dtype: type) -> Array:
    shape = map(max, zip(*(array.shape for array in arrays), strict=True))
    stack: Array = np.zeros((len(arrays), *shape), dtype)
    for target, array in zip(stack, arrays, strict=True):
        target[tuple(map(slice, array.shape))] = array
    return stack


def advance(
    candidate: Candidate, barrier: float, steps: int, penalty: float = PENALTY
) -> tuple[Candidate, int]:
    """The candidate after at most so many Newton steps, and the steps taken."""
    negligible = np.expm1(FADED_SHARE * np.minimum(candidate.point.rates, 1.0))
    packed = Packed(candidate.point.without_faded_users(negligible, FADED_POWER), barrier, penalty)
    largest = 2 * (packed.stack.sizes[:, 1] * packed.stack.sizes[:, 2]).max()
    block_size = DENSE_SIZE if largest <= DENSE_SIZE else BLOCK_SIZE
    x, score, damping, trace, converged = maximise(
        packed.stack, packed.objective, packed.x, candidate.damping, steps, block_size, CG_TOLERANCE
    )
    if score == -math.inf:
        return Candidate(candidate.point, converged=True), 0
    history = (*candidate.history, *trace.tolist())
    return Candidate(packed.point_at(x), score, damping, converged, history), len(trace)
