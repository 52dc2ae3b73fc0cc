"""Between a point's variables and those of the compiled Newton loop."""

import math
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_sca import Cell
from fdbench_schemes.refined.newton.loop import Stack
from fdbench_schemes.refined.newton.merit import Objective
from fdbench_schemes.refined.objectives import power_costs
from fdbench_schemes.refined.serving import users_with_power
from fdbench_schemes.refined.variables import Variables

# Of the features of a cell and a design. With any other, `refined` is unsupported.
SUPPORTED = (
    {"gains", "snrs", "errors", "residual_si", "tx_distortion", "rx_distortion"}
    | {"objective", "objective_options", "rate_floor", "rate_weights", "eta", "peak_db"}
    | {"modes", "times", "served", "sic_order"}
)


class _Served(NamedTuple):
    """What one phase's variables stand for."""

    senders: Array  # UL users, the last decoded first
    dl_users: Array
    basis: Array  # of the beams


class Packed:
    """Variables as the compiled code takes them. Only users with power get any."""

    def __init__(self, cell: Cell, variables: Variables) -> None:
        design = variables.design
        if unknown := (cell.features | design.features) - SUPPORTED:
            names = ", ".join(sorted(unknown))
            raise fdbench.Unsupported(f"Newton's method has no design for {names}")
        if cell.peak > 1:  # the kernel restores the peak limits, and a Point the average ones
            variables = Variables.of(variables.on(cell))
        self.cell = cell
        self.variables = variables
        self.unit = math.sqrt(cell.peak)
        self.costs = power_costs(cell) * cell.peak
        with_powers = cell.peak > 1 or len(self.costs) > 0

        self.has_power = np.zeros((len(design.modes), cell.users), dtype=bool)
        self.phases: list[_Served] = []
        sizes = []
        gains: list[Array] = []
        power_gains: list[Array] = []
        totals = []
        x = []
        for index, mode in enumerate(design.modes):
            channels = cell.channels[mode]
            ul_users, dl_users = users_with_power(cell, variables, index)
            senders = ul_users[::-1]
            toward = channels.dl.take(dl_users, axis=1)
            if not len(dl_users):
                basis = toward
            elif len(senders) or channels.tx_distortion.bs:
                basis = np.eye(len(toward), dtype=complex)
            else:  # with no UL to protect and no distortion, beams need only their channels' span
                basis = np.linalg.qr(toward)[0]
            self.phases.append(_Served(senders, dl_users, basis))
            links = np.concatenate([cell.ul_users + dl_users, senders])
            self.has_power[index][links] = True
            own_totals = [links]
            if with_powers:
                own_totals += [cell.users + senders, np.array([cell.users + cell.ul_users])]
            totals += own_totals
            sources = channels.sources(senders, dl_users)
            assert not (len(sources.to_ul) and channels.ul_errors.any()), "errors must be sources"
            # The kernel takes the directions up to the last source that reaches the UL.
            directions = sources.to_ul if len(senders) else sources.to_ul[:0]
            while len(directions) and not directions[-1].any():
                directions = directions[:-1]
            gains += [
                (channels.si @ basis).T,
                channels.ul.T.take(senders, axis=0),
                directions / self.unit,
                toward.conj().T @ basis,
                sources.from_beams @ basis,
            ]
            power_gains += [
                channels.cci.take(senders, axis=0).T.take(dl_users, axis=0),
                channels.dl_errors[dl_users],
                channels.ul_errors[senders],
                sources.from_ul,
                sources.to_dl.T / cell.peak,
            ]
            counts = basis.shape[1], len(dl_users), len(senders), sum(map(len, own_totals))
            sizes.append((len(channels.ul), *counts, len(directions), len(sources.to_ul)))
            beams = variables.beams[index].T.take(dl_users, axis=0) @ basis.conj() / self.unit
            x += [
                beams.ravel().view(float),
                np.arcsin(np.minimum(variables.amplitudes[index][senders] / self.unit, 1.0)),
                np.array([0.0, math.sqrt(variables.times[index])]),  # the kernel sets the slack
            ]
        self.stack = Stack(
            sizes=np.array(sizes, dtype=np.int64),
            gains=np.concatenate(gains, axis=None) * self.unit,
            power_gains=np.concatenate(power_gains, axis=None) * cell.peak,
            totals=np.concatenate(totals, dtype=np.int64),
            total_count=cell.users + cell.ul_users + 1 if with_powers else cell.users,
        )
        self.x = np.concatenate(x)

    def objective(self, barrier: float, penalty: float) -> Objective:
        cell = self.cell
        return Objective(
            max_min=cell.max_min,
            targets=cell.weights if cell.max_min else cell.floors,
            average_limit=1 / cell.peak,
            free_times=self.variables.design.free_times,
            barrier=barrier,
            penalty=penalty,
            weights=cell.rate_weights,
            costs=self.costs,
        )

    def variables_at(self, x: Array) -> Variables:
        first = self.variables
        if x is self.x:
            return first
        times = np.empty(len(first.times))
        amplitudes = np.zeros(first.amplitudes.shape)
        beams = [np.zeros(matrix.shape, complex) for matrix in first.beams]
        start = 0
        for index, (senders, dl_users, basis) in enumerate(self.phases):
            split = start + 2 * basis.shape[1] * len(dl_users)
            coordinates = x[start:split].view(complex).reshape(len(dl_users), basis.shape[1])
            beams[index][:, dl_users] = basis @ coordinates.T * self.unit
            start = split + len(senders) + 2
            amplitudes[index, senders] = np.abs(np.sin(x[split : start - 2])) * self.unit
            times[index] = x[start - 1] ** 2
        return Variables(first.design, times, beams, amplitudes)
