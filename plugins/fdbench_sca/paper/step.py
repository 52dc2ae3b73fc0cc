"""The convex program of one iteration, with the lengths of the phases through the variables μ."""

import numpy as np

from fdbench_conic import Affine, Array, Program
from fdbench_sca.paper.power_limits import limit_average_power
from fdbench_sca.paper.rate_bounds import dl_gain, rate_tangent
from fdbench_sca.point import SHORTEST_PHASE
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


def share_block(program: Program, times: Array) -> Affine:
    """(19) and (20). Returns the variables μ/μ₀, where `times` holds τ₀ = 1/μ₀.

    Printed:  μ_j > 1,  1/μ₁ + 1/μ₂ ≤ 1.
    Solved:   t_j · μ_j/μ_j,0 ≥ 1,  Σ τ_j,0 t_j ≤ 1,  which implies (19).

    μ is also kept under 1/SHORTEST_PHASE, since it would overflow as a phase vanishes.
    """
    ones = np.ones(len(times))
    mu_ratio = program.scalars("mu ratios", ones)
    tau_ratio = program.scalars("tau ratios", ones)
    program.cones([ones], tau_ratio, mu_ratio)
    program.non_negative(1.0 - (tau_ratio * times).sum())
    program.non_negative(1.0 - mu_ratio * (SHORTEST_PHASE / times))
    return mu_ratio


def phase_lengths(times: Array, mu_ratio: Array) -> Array:
    """(17) and (18):  τ₂ = 1/μ₂,  τ₁ = 1 − 1/μ₂.  Any further phases are treated as the second."""
    lengths: Array = times / mu_ratio
    lengths[0] = 1 - lengths[1:].sum()
    return lengths
