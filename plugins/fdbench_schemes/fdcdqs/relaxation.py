"""One step of FD-CDQS: a semidefinite program in the DL covariances, stated in PICOS."""

from typing import Any

import numpy as np
import picos

from fdbench_conic import Array, solve_picos_problem
from fdbench_sca import Goal, Links, Point, SumRate

ROOT = 8  # n, in the bound on a logarithm


def _constant(values: Array) -> Any:
    return picos.Constant(np.ascontiguousarray(values.reshape(len(values), -1)))


class Covariance:
    """Q = T X Tᴴ, with T chosen so that no receiver's gain on X is over 1, whatever the SI."""

    def __init__(self, name: str, gains: Array, error_gain: float) -> None:
        _, singular, directions = np.linalg.svd(gains, full_matrices=False)
        self.congruence = directions.conj().T / np.sqrt(1 + error_gain + singular**2)
        self.scaled = picos.HermitianVariable(name, len(singular))

    def received_power(self, gains: Array, shares: Array | None = None) -> Any:
        """g Q gᴴ for each row g, or the matrix `shares` times those."""
        rows = gains @ self.congruence
        outer = rows[:, None, :] * rows.conj()[:, :, None]
        if shares is not None:
            outer = np.tensordot(shares, outer, 1)
        return (_constant(outer) * self.scaled.vec).real

    def trace(self) -> Any:
        return (_constant((np.abs(self.congruence) ** 2).sum(axis=0)) | self.scaled.maindiag).real

    def beam(self, gain: Array) -> Array:
        """Q h / √(hᴴ Q h), which keeps the signal and adds no interference."""
        channel = (gain @ self.congruence).conj()
        toward = np.array(self.scaled.value, dtype=complex).reshape(len(channel), -1) @ channel
        signal = (channel.conj() @ toward).real
        beam: Array = self.congruence @ toward * (signal**-0.5 if signal > 0 else 0.0)
        return beam


class Relaxation:
    """Each user's t ≤ 1 + SINR is written as t₀ (1 + z₀/(1 + z₀) · growth).

    UL powers and amplitudes, and β, the DL interference plus noise, are relative to their
    current values.
    """

    def __init__(self, point: Point, goal: Goal) -> None:
        self.point = point
        self.problem = picos.Problem()
        ul, dl = point.links[0]
        self.ul = ul
        self.dl = dl
        self.amplitudes = point.amplitudes[0, ul.users]
        self.users = np.concatenate([ul.users, point.cell.ul_users + dl.users])
        self.shares = np.concatenate([ul.shares, dl.shares])
        self.growth = picos.RealVariable("growth", len(self.users))
        self.ratios = 1 + (_constant(self.shares) ^ self.growth)  # t / t₀

        self.distortion = point.cell.channels[point.design.modes[0]].distortion
        reaches = [each.distortion_gains for each in (ul, dl) if each.distortion_gains is not None]
        distorting = [self.distortion * each.max(axis=0)[:, None] for each in reaches]

        self.covariances = []
        for beam, own in enumerate(dl.beam_gains / np.sqrt(dl.sinrs)[:, None]):
            gains = np.vstack([ul.beam_gains, dl.beam_gains * dl.interfering_beams[:, [beam]]])
            gains[len(ul.users) + beam] = own
            gains = np.vstack([gains, *distorting])
            self.covariances.append(Covariance(f"X{beam}", gains, float((dl.error_gains**2).sum())))
            self.problem.add_constraint(self.covariances[-1].scaled >> 0)
        if len(ul.users):
            self.powers = picos.RealVariable("q", len(ul.users))
            self._bound_uplink()
        if len(dl.users):
            self.bs_power = picos.sum([covariance.trace() for covariance in self.covariances])
            self.problem.add_constraint(self.bs_power <= 1)
            self._bound_downlink()
        self._state_goal(goal)

    def _interference_plus_noise(self, links: Links) -> Any:
        total = _constant(links.noise**2)
        if len(self.ul.users):
            total += _constant((links.ul_gains * self.amplitudes) ** 2) * self.powers
        for beam, covariance in enumerate(self.covariances):
            total += covariance.received_power(
                links.beam_gains * links.interfering_beams[:, [beam]]
            )
            if links.distortion_gains is not None:
                total += covariance.received_power(self.distortion, links.distortion_gains**2)
        if links.error_gains.any():
            total += _constant(links.error_gains**2) * self.bs_power
        return total

    def _bound_uplink(self) -> None:
        """With x² ≤ q, the SINR x² hᴴ Ψ⁻¹ h is convex and lies over its tangent."""
        count = len(self.ul.users)
        amplitudes = picos.RealVariable("x", count)
        for user in range(count):
            self.problem.add_constraint(abs(amplitudes[user]) ** 2 <= self.powers[user])
        self.problem.add_constraint((_constant(self.amplitudes**2) ^ self.powers) <= 1)
        tangent = 2 * amplitudes - self._interference_plus_noise(self.ul)
        self.problem.add_constraint(self.growth[:count] <= tangent - 1)

    def _bound_downlink(self) -> None:
        """β ≥ the interference plus noise, and t β ≤ ½ (t²/ψ + ψ β²) ≤ all received power."""
        interference_plus_noise = self._interference_plus_noise(self.dl)
        beta = picos.RealVariable("beta", len(self.dl.users))
        self.problem.add_constraint(beta >= interference_plus_noise)
        for user, covariance in enumerate(self.covariances):
            scale = 1 / (1 + float(self.dl.sinrs[user]))
            signal = covariance.received_power(self.dl.beam_gains[[user]] * np.sqrt(scale))
            pair = self.ratios[len(self.ul.users) + user] // beta[user]
            self.problem.add_constraint(
                abs(pair) ** 2 <= 2 * (signal + scale * interference_plus_noise[user])
            )

    def _state_goal(self, goal: Goal) -> None:
        problem = self.problem
        rates = self.point.rates
        if isinstance(goal, SumRate):
            if len(self.users) == 1:
                problem.maximize = self.growth
            elif goal.weights is None:
                problem.maximize = picos.geomean(self.ratios)
            else:
                self._maximise_weighted_mean(np.maximum(goal.weights[self.users], 1e-6))
            for link, user in enumerate(self.users):
                if user in goal.floored_users:
                    least = np.expm1(goal.floors[user] - rates[user]) / self.shares[link]
                    problem.add_constraint(self.growth[link] >= float(least))
            return
        # t ≥ e^offset · s^weight. The least weight is taken into s, so that all powers are convex.
        value = goal.value(rates)
        least_weight = goal.weights.min()
        unit = float(min(1.0, goal.level(rates) * least_weight))
        rise = picos.RealVariable("rise")  # s/s₀ − 1, in units of the least rate
        problem.maximize = rise
        rises = {1.0: unit * rise}
        for user, offset, weight in zip(goal.users, goal.offsets, goal.weights, strict=True):
            exponent = float(weight / least_weight)
            if exponent not in rises:
                rises[exponent] = picos.RealVariable("powered rise")
                problem.add_constraint((1 + unit * rise) ** exponent <= 1 + rises[exponent])
            link = int(np.searchsorted(self.users, user))
            spare = offset + weight * value - rates[user]
            least = float(np.expm1(spare)) + float(np.exp(spare)) * rises[exponent]
            problem.add_constraint(self.growth[link] >= least / float(self.shares[link]))

    def _maximise_weighted_mean(self, weights: Array) -> None:
        """The published method has no weights. This maximises Σ weight · ln(t/t₀) through the tight
        bound ln r ≥ n (1 − r^(−1/n))."""
        roots = picos.RealVariable("inverse roots", len(weights))
        for link in range(len(weights)):
            self.problem.add_constraint(self.ratios[link] ** (-1 / ROOT) <= roots[link])
        self.problem.maximize = ROOT * (_constant(weights) | (1 - roots))

    def solve(self, solver: str) -> tuple[Point | None, bool]:
        """The next point, if there is any, and whether the program was solved to optimality."""
        candidate = None
        for retry in False, True:
            optimal = solve_picos_problem(self.problem, solver, retry)
            candidate = self._recovered_point() or candidate
            if optimal:
                return candidate, candidate is not None
        return candidate, False

    def _recovered_point(self) -> Point | None:
        variables = self.problem.variables.values()
        if not all(x.valued and np.isfinite(np.array(x.value)).all() for x in variables):
            return None
        point = self.point
        beams = np.zeros_like(point.beams[0])
        amplitudes = np.zeros_like(point.amplitudes)
        for user, gain, covariance in zip(
            self.dl.users, self.dl.beam_gains, self.covariances, strict=True
        ):
            beams[:, user] = covariance.beam(gain)
        if len(self.ul.users):
            powers = np.maximum(np.array(self.powers.value).ravel(), 0.0)
            amplitudes[0, self.ul.users] = self.amplitudes * np.sqrt(powers)
        return point.moved(point.times, [beams], amplitudes)
