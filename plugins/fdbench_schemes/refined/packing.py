"""Between a point and the variables of the compiled Newton loop."""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Point
from fdbench_schemes.refined.newton.loop import Stack
from fdbench_schemes.refined.newton.merit import Objective
from fdbench_schemes.refined.objectives import power_costs
from fdbench_schemes.refined.serving import users_with_power

_FIELD_TYPES = complex, complex, float, float, float, np.int64, complex, float, float  # of Stack
# Of `Point.features`. With any other, `refined` is unsupported.
SUPPORTED = (
    {"gains", "snrs", "errors", "residual_si", "tx_distortion", "rx_distortion"}
    | {"objective", "objective_options", "rate_floor", "rate_weights", "eta", "peak_db"}
    | {"modes", "times", "served", "sic_order"}
)


class _Variables(NamedTuple):
    """What one phase's variables stand for."""

    senders: Array  # UL users, the last decoded first
    dl_users: Array
    basis: Array  # of the beams


class Packed:
    """A point as the compiled code takes it. Only users with power get any variables."""

    def __init__(self, point: Point) -> None:
        point.require_support(SUPPORTED, "Newton's method")
        self.point = point
        cell = point.cell
        self.unit = math.sqrt(cell.peak)
        self.costs = power_costs(cell) * cell.peak
        with_powers = cell.peak > 1 or len(self.costs) > 0

        self.phases: list[_Variables] = []
        fields = []
        sizes = []
        variables = []
        for index, mode in enumerate(point.design.modes):
            channels = cell.channels[mode]
            ul_users, dl_users = users_with_power(point, index)
            senders = ul_users[::-1]
            toward = channels.dl[:, dl_users]
            if not len(dl_users):
                basis = toward
            elif len(senders) or channels.tx_distortion.bs:
                basis = np.eye(len(toward))
            else:  # with no UL to protect and no distortion, beams need only their channels' span
                basis = np.linalg.qr(toward)[0]
            self.phases.append(_Variables(senders, dl_users, basis))
            totals = [cell.ul_users + dl_users, senders]
            if with_powers:
                totals += [cell.users + senders, np.array([cell.users + cell.ul_users])]
            sources = channels.sources(senders, dl_users)
            assert not (len(sources.to_ul) and channels.ul_errors.any()), "errors must be sources"
            # The kernel takes the directions up to the last source that reaches the UL.
            directions = sources.to_ul if len(senders) else sources.to_ul[:0]
            while len(directions) and not directions[-1].any():
                directions = directions[:-1]
            scaled_basis = basis * self.unit
            columns = channels.si @ scaled_basis, channels.ul[:, senders] * self.unit, directions.T
            ul_channels = np.concatenate(columns, axis=1).T
            fields.append(
                (
                    ul_channels,
                    toward.conj().T @ scaled_basis,
                    channels.cci[senders[:, None], dl_users].T * cell.peak,
                    channels.dl_errors[dl_users] * cell.peak,
                    channels.ul_errors[senders] * cell.peak,
                    np.concatenate(totals),
                    sources.from_beams @ scaled_basis,
                    sources.from_ul * cell.peak,
                    sources.to_dl.T,
                )
            )
            counts = basis.shape[1], len(dl_users), len(senders), sum(map(len, totals))
            sizes.append((len(channels.ul), *counts, len(ul_channels), len(sources.to_ul)))
            beams = point.beams[index][:, dl_users].T @ basis.conj() / self.unit
            variables += [
                beams.astype(complex).ravel().view(float),
                np.arcsin(np.minimum(point.amplitudes[index, senders] / self.unit, 1.0)),
                np.array([0.0, math.sqrt(point.times[index])]),  # the kernel sets the slack
            ]
        stacked = list(map(_stacked, zip(*fields, strict=True), _FIELD_TYPES))
        count = cell.users + cell.ul_users + 1 if with_powers else cell.users
        self.stack = Stack._make([np.array(sizes, dtype=np.int64), *stacked, count])
        self.x = np.concatenate(variables)

    def objective(self, barrier: float, penalty: float) -> Objective:
        cell = self.point.cell
        return Objective(
            max_min=cell.max_min,
            targets=cell.weights if cell.max_min else cell.floors,
            average_limit=1 / cell.peak,
            free_times=self.point.design.free_times,
            barrier=barrier,
            penalty=penalty,
            weights=cell.rate_weights,
            costs=self.costs,
        )

    def point_at(self, x: Array) -> Point:
        point = self.point
        if x is self.x:
            return point
        times = np.empty(len(point.times))
        amplitudes = np.zeros(point.amplitudes.shape)
        beams = [np.zeros(matrix.shape, complex) for matrix in point.beams]
        start = 0
        for index, (senders, dl_users, basis) in enumerate(self.phases):
            split = start + 2 * basis.shape[1] * len(dl_users)
            coordinates = x[start:split].view(complex).reshape(len(dl_users), basis.shape[1])
            beams[index][:, dl_users] = basis @ coordinates.T * self.unit
            start = split + len(senders) + 2
            amplitudes[index, senders] = np.sin(x[split : start - 2]) * self.unit
            times[index] = x[start - 1] ** 2
        return Point(point.cell, point.design, times, beams, amplitudes)


def _stacked(arrays: tuple[Array, ...], dtype: type) -> Array:
    shapes = [array.shape for array in arrays]
    stack: Array = np.zeros((len(arrays), *map(max, zip(*shapes, strict=True))), dtype)
    for index, array in enumerate(arrays):
        if array.size:
            stack[index][tuple(map(slice, array.shape))] = array
    return stack
