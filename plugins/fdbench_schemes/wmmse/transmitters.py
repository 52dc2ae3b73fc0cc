"""The transmitters that minimise a weighted sum of MSEs, in closed form."""

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Point


class Transmitters:
    """For the receivers of a point with one phase.

    With z a link's SINR there, ln(1 + z) + 1 − (1 + z) MSE is a lower bound on its rate. In the
    terms of `Links`, (1 + z) MSE = 1 + z/(1 + z) · (z |s − 1|² − 2 Re s + 1 + I), where s is the
    signal's amplitude and I the interference plus noise, both relative to their current values.
    """

    def __init__(self, point: Point) -> None:
        self.point = point
        channels = point.cell.channels[point.design.modes[0]]
        ul, dl = point.links[0]
        self.ul = ul
        self.dl = dl
        self.users = np.concatenate([ul.users, point.cell.ul_users + dl.users])
        self._amplitudes = point.amplitudes[0, ul.users]
        self._beams = point.beams[0][:, dl.users]
        self._signals = np.einsum("kn,nk->k", dl.beam_gains, self._beams)
        self._rows = channels.distortion
        self._sinrs = np.concatenate([ul.sinrs, dl.sinrs])
        self._shares = np.concatenate([ul.shares, dl.shares])
        self._gains = np.vstack([ul.beam_gains, dl.beam_gains])
        self._ul_gains = np.vstack([ul.ul_gains, dl.ul_gains]) ** 2
        self._interfering = np.vstack([ul.interfering_beams, dl.interfering_beams]) ** 2
        self._row_gains = np.zeros((len(self.users), len(self._rows)))
        for links, rows in zip((ul, dl), np.vsplit(self._row_gains, [len(ul.users)]), strict=True):
            if links.distortion_gains is not None:
                rows[:] = links.distortion_gains**2
        self._errors = np.concatenate([ul.error_gains, dl.error_gains]) ** 2
        self._noise = np.concatenate([ul.noise, dl.noise]) ** 2
        # A beam's weight at a link is the same for all beams, once its own signal is counted.
        self._beam_weights = np.ones(len(self.users))
        self._beam_weights[len(ul.users) :] += dl.interfering_beams.diagonal() ** 2

    def best(self, weights: Array) -> tuple[Array, Array]:
        """The UL amplitudes and the beams that maximise Σ weights · bounds, over the links."""
        count = len(self.ul.users)
        on_interference = weights * self._shares
        pull = weights[:count] * self.ul.sinrs / self._amplitudes
        cost = pull * self.ul.shares / self._amplitudes + on_interference @ self._ul_gains
        amplitudes = pull / np.maximum(cost, pull)
        if not len(self.dl.users):
            return amplitudes, self._beams
        # W = (RᴴR + λ I)⁻¹ B, by the SVD of R, so that strong SI costs no accuracy.
        root = np.vstack(
            [
                self._gains * np.sqrt(on_interference * self._beam_weights)[:, None],
                self._rows * np.sqrt(on_interference @ self._row_gains)[:, None],
            ]
        )
        _, singular, directions = np.linalg.svd(root, full_matrices=False)
        keep = singular > 1e-14 * singular[0]
        targets = directions[keep] @ (
            self.dl.beam_gains.conj().T * (weights[count:] * self._signals)
        )
        curvatures = singular[keep] ** 2 + on_interference @ self._errors
        multiplier = _power_multiplier((np.abs(targets) ** 2).sum(axis=1), curvatures)
        coordinates = targets / (curvatures + multiplier)[:, None]
        return amplitudes, directions[keep].conj().T @ coordinates

    def bounds(self, weights: Array) -> Array:
        """On each link's rate in nats, at the best transmitters for these weights."""
        amplitudes, beams = self.best(weights)
        received = self._gains @ beams
        count = len(amplitudes)
        signals = np.concatenate(
            [amplitudes / self._amplitudes, received[count:].diagonal() / self._signals]
        )
        interference_plus_noise = (
            self._noise
            + self._ul_gains @ amplitudes**2
            + (np.abs(received) ** 2 * self._interfering).sum(axis=1)
            + self._row_gains @ (np.abs(self._rows @ beams) ** 2).sum(axis=1)
            + self._errors * (np.abs(beams) ** 2).sum()
        )
        gains = (
            2 * signals.real - 1 - self._sinrs * np.abs(signals - 1) ** 2 - interference_plus_noise
        )
        bounds: Array = np.log1p(self._sinrs) + self._shares * gains
        return bounds

    def point_at(self, weights: Array) -> Point:
        point = self.point
        amplitudes = np.zeros_like(point.amplitudes)
        beams = np.zeros_like(point.beams[0])
        amplitudes[0, self.ul.users], beams[:, self.dl.users] = self.best(weights)
        return point.moved(point.times, [beams], amplitudes)


def _power_multiplier(powers: Array, curvatures: Array) -> float:
    """The least λ ≥ 0 with Σ powers / (curvatures + λ)² ≤ 1, by Newton's method."""
    multiplier = max(0.0, float((np.sqrt(powers) - curvatures).max()))
    for _ in range(100):
        terms = powers / (curvatures + multiplier) ** 2
        if (total := float(terms.sum())) <= 1 + 1e-14:
            break
        multiplier += (total**1.5 - total) / float((terms / (curvatures + multiplier)).sum())
    return multiplier
