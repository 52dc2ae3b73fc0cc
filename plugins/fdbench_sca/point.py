"""An iterate: phase lengths, beams and UL amplitudes, with their true rates."""

from collections.abc import Sequence, Set
from typing import Any

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_conic.replay import as_array
from fdbench_sca.cell import Cell, require_support
from fdbench_sca.design import Design
from fdbench_sca.links import Links, phase_links, power

SHORTEST_PHASE = 1e-4
LEAST_POWER = 1e-100  # a user with less has none, so that no product of powers underflows


class Point:
    """An iterate: phase lengths, beams and UL amplitudes, with their true rates.

    It is always inside the power limits, since what is given is scaled back into them. A user
    without power in a phase is not served there. Arrays over users have the UL users first.

    Args:
        cell: The `Cell`.
        design: The `Design`.
        times: The phase lengths.
        beams: A matrix for each phase, transmitting antennas × K.
        amplitudes: The roots of the UL powers, phases × L.

    Attributes:
        powers: Each user's power or its beam's, phases × users.
        sinrs: The true SINRs, phases × users.
        rates: Each user's true rate over the whole block, in nats.
        links: For each phase, the `Links` of its UL and of its DL.
    """

    def __init__(
        self, cell: Cell, design: Design, times: Array, beams: Sequence[Array], amplitudes: Array
    ) -> None:
        self.cell = cell
        self.design = design
        self.times = times
        beam_powers = np.stack([power(matrix).sum(axis=0) for matrix in beams])
        amplitudes = np.where(amplitudes**2 > LEAST_POWER, amplitudes, 0.0)
        if (vanished := (beam_powers > 0) & (beam_powers < LEAST_POWER)).any():
            beams = [
                np.where(off, 0.0, matrix) for matrix, off in zip(beams, vanished, strict=True)
            ]
            beam_powers[vanished] = 0.0
        shrink = self._shrink(np.column_stack([amplitudes**2, beam_powers.sum(axis=1)]))
        self.amplitudes = np.abs(amplitudes) * shrink[:, :-1]
        self.beams = [matrix * factor for matrix, factor in zip(beams, shrink[:, -1], strict=True)]
        self.powers = np.hstack([self.amplitudes**2, beam_powers * shrink[:, -1:] ** 2])

        self.links: list[tuple[Links, Links]] = [
            phase_links(cell.channels[mode], matrix, sent, design)
            for mode, matrix, sent in zip(design.modes, self.beams, self.amplitudes, strict=True)
        ]
        self.sinrs = np.zeros(self.powers.shape, like=self.powers)
        for phase, (ul, dl) in enumerate(self.links):
            self.sinrs[phase, ul.users] = ul.sinrs
            self.sinrs[phase, cell.ul_users + dl.users] = dl.sinrs
        self.rates: Array = times @ np.log1p(self.sinrs)

    @property
    def features(self) -> set[str]:
        """All that a fast path must support to stand in for `links` and the engine's steps."""
        return self.cell.features | self.design.features

    def require_support(self, supported: Set[str], method: str) -> None:
        """Raise `Unsupported` for any of the `features` that a method does not support.

        Args:
            supported: The names of the features that it supports.
            method: Its name, for the message.
        """
        require_support(self.features, supported, method)

    def arrays(self) -> list[Array]:
        """Return all its real and complex numbers, as a list of arrays."""
        arrays = [self.times, self.amplitudes, self.powers, self.sinrs, self.rates, *self.beams]
        for pair in self.links:
            for links in pair:
                arrays += [field for field in links[2:] if field is not None]
        return arrays

    def with_arrays(self, arrays: Sequence[Array]) -> "Point":
        """Return the point that has the same served users and other numbers. Nothing is computed.

        Args:
            arrays: A list such as `arrays` returns.
        """
        point = Point.__new__(Point)
        point.cell = self.cell
        point.design = self.design
        point.times, point.amplitudes, point.powers, point.sinrs, point.rates = arrays[:5]
        rest = iter(arrays[5:])

        def refilled(links: Links) -> Links:
            fields = [None if field is None else next(rest) for field in links[2:]]
            return Links._make([links.direction, links.users, *fields])

        point.beams = [next(rest) for _ in self.beams]
        point.links = [(refilled(ul), refilled(dl)) for ul, dl in self.links]
        return point

    def with_known_rates(
        self, times: Array, beams: list[Array], amplitudes: Array, powers: Array, sinrs: Array
    ) -> "Point":
        """Return another point of the same design.

        Args:
            times, beams, amplitudes: As for `Point`.
            powers, sinrs: These are ignored, since the point computes its own.
        """
        return Point(self.cell, self.design, times, beams, amplitudes)

    def _shrink(self, powers: Array) -> Array:
        """The amplitude factors that restore the peak limits, then the average ones."""
        factors = self.cell.peak / np.maximum(powers, self.cell.peak)
        return np.sqrt(factors / np.maximum(self.times @ (powers * factors), 1.0))

    def moved(self, times: Array, beams: Sequence[Array], amplitudes: Array) -> "Point":
        """Return another point of the same design.

        Free phase lengths are raised to at least 1e-4, and the longest is changed so that they add
        up to 1.

        Args:
            times, beams, amplitudes: As for `Point`.
        """
        if self.design.free_times:
            times = np.maximum(times, SHORTEST_PHASE)
            is_longest = np.arange(len(times)) == times.argmax()
            times = times - is_longest * (times.sum() - 1)
        return Point(self.cell, self.design, times, beams, amplitudes)

    def toward(self, other: "Point", share: float) -> "Point":
        """Return a point on the straight line to another.

        Args:
            other: A point of the same design.
            share: How far to go: 0 stays here, and 1 arrives there.
        """

        def mix(here: Array, there: Array) -> Array:
            return as_array(here + share * (there - here))

        return self.moved(
            mix(self.times, other.times),
            list(map(mix, self.beams, other.beams)),
            mix(self.amplitudes, other.amplitudes),
        )

    def without(self, off: Array) -> "Point":
        """Return the point with some users switched off.

        Args:
            off: A mask of phases × users.
        """
        return self.moved(self.times, *self.only(~off))

    def only(self, users: Array) -> tuple[list[Array], Array]:
        """Return the beams and the amplitudes of some users, with zeros for the others.

        Args:
            users: A mask of phases × users.
        """
        ul, dl = np.hsplit(users, [self.cell.ul_users])
        beams = [np.where(kept, matrix, 0.0) for matrix, kept in zip(self.beams, dl, strict=True)]
        return beams, np.where(ul, self.amplitudes, 0.0)

    def without_faded_users(self, sinr: Array | float, power: float) -> "Point":
        """Return the point with each user switched off wherever it is under both of two levels.

        Args:
            sinr: The level of the SINR.
            power: The level of the power, as a share of the average limit.
        """
        faded = (self.sinrs < sinr) & (self.powers > 0) & (self.powers < power)
        return self.without(faded) if faded.any() else self

    def solution(self, **report: Any) -> fdbench.Solution:
        """Return the point as a `Solution`, in watts and on the whole array.

        Args:
            **report: Further fields of the solution, such as `iterations`.
        """
        problem = self.cell.problem
        modes = self.design.modes
        order = self.design.sic_order
        beams = np.zeros((len(modes), problem.antennas, problem.dl_users), dtype=complex)
        for phase, mode in enumerate(modes):
            beams[phase, problem.transmitting(mode)] = self.beams[phase]
        return fdbench.Solution(
            tau=self.times,
            modes=np.array(modes),
            w=beams * np.sqrt(problem.bs_power_limit),
            p_ul=self.amplitudes**2 * problem.ul_power_limits,
            receiver="zf" if self.design.zero_forcing else "mmse-sic",
            sic_order=None if order is None else np.tile(order, (len(modes), 1)),
            **report,
        )
