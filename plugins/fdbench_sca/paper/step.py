"""The convex program of one iteration."""

import numpy as np

from fdbench_conic import Affine, Array
from fdbench_sca.paper.phase_lengths import phase_lengths, share_block
from fdbench_sca.paper.power_limits import limit_average_power
from fdbench_sca.paper.rate_bounds import dl_gain, rate_tangent
from fdbench_sca.step import Step


class PaperStep(Step):
    """The paper's step: the constraints (30b) and the bounds of (30a).

    The goal makes it (30), (31), (35) or (47). To add constraints, subclass it and call
    `super().state()`.

    Args:
        point, goal: As for `Step`.

    Attributes:
        mu_ratio: μ/μ₀ for each phase, whose length is at least 1/μ.
    """

    replayable = True
    mu_ratio: Affine

    def state(self) -> Affine:
        point = self.point
        if point.design.free_times:
            self.mu_ratio = share_block(self.program, point.times)
            if point.cell.peak > 1:
                sent = [phase.sent() for phase in self.phases]
                limit_average_power(self.program, sent, self._overlap(), self.mu_ratio, point.times)
        else:
            self.mu_ratio = Affine(np.ones(len(point.times)))
            self.limit_average_power_at_fixed_times()

        bounds = Affine(np.zeros(point.cell.users))
        for phase in self.phases:
            bound = rate_tangent(np.log1p(point.sinrs[phase.index]), self.mu_ratio[phase.index])
            for links in phase.links:
                if links is phase.ul:
                    gain = self.mse_gain(phase, links)
                else:
                    name = f"vartheta ratios {phase.index}"
                    gain = dl_gain(self.program, name, links, *phase.received(links))
                bound += phase.per_user(links, gain)
            bounds += bound * point.times[phase.index]
        return bounds

    def _overlap(self) -> Affine:
        """p₁,0 p₁ for each UL user, then Re{w₁,0ᴴ w₁}: the linear terms of (28)."""
        first = self.phases[0]
        count = self.point.cell.ul_users + 1
        overlap = (first.amplitudes * first.amplitudes.value).spread(first.ul.users, count)
        if first.beams is not None:
            beams = first.beams.coordinates
            overlap += (beams * beams.value.conj()).real.sum() * np.eye(count)[-1]
        return overlap

    def times_at(self, x: Array) -> Array:
        if not self.point.design.free_times:
            return self.point.times
        return phase_lengths(self.point.times, self.mu_ratio.at(x))
