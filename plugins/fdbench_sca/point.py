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
    """Always inside the power limits: what is given is scaled back into them.

    `beams` has a matrix per phase, transmitting antennas × K, and `amplitudes` is phases × L.
    A user without power in a phase is not served there. `sinrs` and `powers` are phases × users
    and `rates` is in nats per user, all with the UL users first. `links` has the UL and the DL of
    each phase.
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
        """Raise Unsupported for any of the `features` that a method does not name."""
        require_support(self.features, supported, method)

    def arrays(self) -> list[Array]:
        """All its real and complex numbers."""
        arrays = [self.times, self.amplitudes, self.powers, self.sinrs, self.rates, *self.beams]
        for pair in self.links:
            for links in pair:
                arrays += [field for field in links[2:] if field is not None]
        return arrays

    def with_arrays(self, arrays: Sequence[Array]) -> "Point":
        """The point with the same served users whose `arrays` are these."""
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
        """Another point of the same design. It computes its own powers and SINRs."""
        return Point(self.cell, self.design, times, beams, amplitudes)

    def _shrink(self, powers: Array) -> Array:
        """The amplitude factors that restore the peak limits, then the average ones."""
        factors = self.cell.peak / np.maximum(powers, self.cell.peak)
        return np.sqrt(factors / np.maximum(self.times @ (powers * factors), 1.0))

    def moved(self, times: Array, beams: Sequence[Array], amplitudes: Array) -> "Point":
        """Another point of the same design."""
        if self.design.free_times:
            times = np.maximum(times, SHORTEST_PHASE)
            is_longest = np.arange(len(times)) == times.argmax()
            times = times - is_longest * (times.sum() - 1)
        return Point(self.cell, self.design, times, beams, amplitudes)

    def toward(self, other: "Point", share: float) -> "Point":
        """The point at this share of the way to the other."""

        def mix(here: Array, there: Array) -> Array:
            return as_array(here + share * (there - here))

        return self.moved(
            mix(self.times, other.times),
            list(map(mix, self.beams, other.beams)),
            mix(self.amplitudes, other.amplitudes),
        )

    def without(self, off: Array) -> "Point":
        """With the users marked in a phases × users mask switched off."""
        return self.moved(self.times, *self.only(~off))

    def only(self, users: Array) -> tuple[list[Array], Array]:
        """The beams and amplitudes of the users in a phases × users mask."""
        ul, dl = np.hsplit(users, [self.cell.ul_users])
        beams = [np.where(kept, matrix, 0.0) for matrix, kept in zip(self.beams, dl, strict=True)]
        return beams, np.where(ul, self.amplitudes, 0.0)

    def without_faded_users(self, sinr: Array | float, power: float) -> "Point":
        """With each user switched off wherever it is under both this SINR and this power."""
        faded = (self.sinrs < sinr) & (self.powers > 0) & (self.powers < power)
        return self.without(faded) if faded.any() else self

    def solution(self, **report: Any) -> fdbench.Solution:
        """The point in watts and on the whole array."""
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
