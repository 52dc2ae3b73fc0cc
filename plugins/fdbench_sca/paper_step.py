"""The convex step of Algorithms 1 to 3 of Nguyen et al."""

import numpy as np

from fdbench_sca.affine import Affine, Array
from fdbench_sca.phase import Phase
from fdbench_sca.point import SHORTEST_PHASE
from fdbench_sca.step import Step


class PaperStep(Step):
    """A phase lasts 1/μ. The variable is `shortening`, μ/μ₀; ϑ is relative to ϑ₀ likewise."""

    def state(self) -> Affine:
        point = self.point
        self.shortening = self._share_time()
        if point.cell.peak > 1 and point.design.free_times:
            self._limit_average_power()
        elif point.cell.peak > 1:
            self.limit_average_power_at_fixed_times()

        bounds = Affine(np.zeros(point.cell.users))
        tangents, rates = 2.0 - self.shortening, np.log1p(point.sinrs)
        for phase in self.phases:
            # [r₀ (2 − μ/μ₀) + gain] / μ₀
            bound = tangents[phase.index] * rates[phase.index]
            for links, gain in (phase.ul, self._ul_gain), (phase.dl, self._dl_gain):
                if len(links.users):
                    bound += phase.per_user(links, gain(phase))
            bounds += bound * point.times[phase.index]
        return bounds

    def _ul_gain(self, phase: Phase) -> Affine:
        return self.mse_gain(f"UL gains {phase.index}", phase.ul, *phase.ul_parts())

    def _dl_gain(self, phase: Phase) -> Affine:
        """z₀/(1 + z₀) · (1 − ϑ), where the disturbance is at most ϑ (2 Re s − 1)."""
        signal, disturbance = phase.dl_parts()
        inverse_sinr = self.program.scalars(
            f"inverse SINRs {phase.index}", np.ones(len(phase.dl.users))
        )
        self.program.cones(disturbance, 2.0 * signal.real - 1.0, inverse_sinr)
        return (inverse_sinr - 1.0) * -phase.dl.shares

    def _share_time(self) -> Affine:
        """Σ 1/μ ≤ 1, and no phase under the shortest."""
        times, ones = self.point.times, np.ones(len(self.point.times))
        if not self.point.design.free_times:
            return Affine(ones)
        shortening = self.program.scalars("shortening", ones)
        stretch = self.program.scalars("stretch", ones)
        self.program.cones([ones], stretch, shortening)
        self.program.non_negative(1.0 - (stretch * times).sum())
        self.program.non_negative(1.0 - shortening * (SHORTEST_PHASE / times))
        return shortening

    def _limit_average_power(self) -> None:
        """P₁ + Σ_{j>1} P_j/μ_j ≤ 1 + Σ_{j>1} P₁/μ_j, with the right side linearised."""
        first, *later = self.phases
        sent = first.sent()
        count = len(sent.value)
        overlap = (first.amplitudes * first.amplitudes.value).spread(first.ul.users, count)
        if first.beams is not None:
            beams = first.beams.coordinates
            overlap += (beams * beams.value.conj()).real.sum() * np.eye(count)[-1]
        budget = Affine(np.ones(count))
        for phase in later:
            time, shortening = self.point.times[phase.index], self.shortening[phase.index]
            amplitudes = phase.sent() * np.sqrt(time)
            energy = self.program.scalars(f"energies {phase.index}", amplitudes.value**2)
            self.program.cones([amplitudes], energy, shortening)
            budget += (2.0 * overlap - shortening * overlap.value) * time - energy
        self.program.cones([sent], budget)

    def times_at(self, x: Array) -> Array:
        times: Array = self.point.times / self.shortening.at(x)
        if self.point.design.free_times:
            times[0] = 1 - times[1:].sum()
        return times
