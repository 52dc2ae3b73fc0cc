"""One iteration of WMMSE on a network in one mode: receivers and weights, then transmitters.

Q. Shi, M. Razaviyayn, Z.-Q. Luo and C. He, IEEE Trans. Signal Process., 2011. All is in the units
of a `NormalisedChannels`. No covariance is formed, so strong SI costs no accuracy.
"""

import numpy as np

from fdbench_conic import Array
from fdbench_refined import NormalisedChannels, adjoint, antenna_powers, power

LEAST_MULTIPLIER = 1e-10  # over the weighted rate; it settles the directions that nothing weighs
POWER_TOLERANCE = 1e-10
NEWTON_STEPS = 60
NO_POWER = 1e-100  # over a node's limit
GREATEST_FALL = 100.0  # of a multiplier in one Newton step


class Phase:
    """Who sends, who listens and who cancels in a mode. The heavier link is decoded later."""

    def __init__(self, description: NormalisedChannels, mode: Array) -> None:
        network = description.network
        self.description = description
        self.mode = mode
        sends = network.transmitting(mode)
        self.listening: Array = description.receiving & ~sends
        is_sent = (description.sending & sends).any(axis=1)
        self.is_served: Array = np.asarray(is_sent & self.listening.any(axis=1))
        links = description.stream_links
        self.usable: Array = description.usable(mode)[0] & self.is_served[links]
        self.order: Array = np.argsort(network.rate_weights, kind="stable")
        place = np.argsort(self.order)
        receiver = np.unique(network.receivers, axis=0, return_inverse=True)[1].ravel()
        is_shared = receiver == receiver[:, None]
        self.cancels: Array = network.may_cancel & is_shared & (place < place[:, None])
        self.heard: Array = ~self.cancels[np.ix_(links, links)]  # the row's receiver, the column

    def start(self) -> "Receivers":
        return Receivers(self, self.description.start(self.mode, self.is_served))


class Receivers:
    """The MMSE receivers U of some precoders W, the weights M = E⁻¹ of their MSEs, and the rates.

    With TᴴT = M, `targets` is T and `combiners` is T Uᴴ, both with a row for each stream. A link's
    Tr(M E) is then the power of the combiners' outputs minus the targets.
    """

    def __init__(self, phase: Phase, precoders: Array) -> None:
        description = phase.description
        self.phase = phase
        self.precoders = precoders
        subcarriers, antennas, streams = precoders.shape
        self.combiners = np.zeros((subcarriers, streams, antennas), complex)
        self.targets = np.zeros((subcarriers, streams, streams), complex)
        self.rates = np.zeros(len(phase.is_served))  # in nats, for all links
        signals = description.gains @ precoders
        coloured = description.coloured_root(precoders)
        white = np.sqrt(description.white_noise(precoders))
        for link in np.flatnonzero(phase.is_served):
            rows = np.flatnonzero(phase.listening[link])
            is_own = description.stream_links == link
            own = np.flatnonzero(is_own)
            received = signals[:, rows]
            noise = np.broadcast_to(np.diag(white[rows]), (subcarriers, len(rows), len(rows)))
            interference = received[..., phase.heard[own[0]] & ~is_own]
            root = np.concatenate([interference, coloured[:, rows], noise], axis=2)
            whitener = adjoint(np.linalg.inv(np.linalg.qr(adjoint(root), mode="r")))
            left, singular, right = np.linalg.svd(
                whitener @ received[..., own], full_matrices=False
            )
            kept = own[: singular.shape[1], None]
            roots = np.sqrt(1 + singular**2)[..., None]
            self.combiners[:, kept, rows] = singular[..., None] / roots * adjoint(left) @ whitener
            self.targets[:, kept, own] = roots * right
            self.rates[link] = np.log1p(singular**2).sum(axis=1).mean()


class Transmitters:
    """The precoders that minimise Σ weights · Tr(M E) for given receivers, within the limits.

    Each stream has a least-squares problem on its own antennas. All have the same size, since a
    stream with few antennas is filled up with others, whose columns are zero.
    """

    def __init__(self, receivers: Receivers, multipliers: Array) -> None:
        """`multipliers` has a first guess for each node's power limit."""
        phase = receivers.phase
        description = phase.description
        self.receivers = receivers
        self.multipliers = multipliers
        self._description = description
        self._gains = receivers.combiners @ description.gains
        self._echoes = [receivers.combiners @ path for path in description.clutter]
        self._noise_gains = power(receivers.combiners).mean(axis=0)
        leaks = sum(power(receivers.combiners @ path).mean(axis=0) for path in description.paths)
        self._leaks = leaks * description.kappa
        width = max(1, phase.usable.sum(axis=0).max())
        self._antennas = np.argsort(~phase.usable.T, axis=1, kind="stable")[:, :width]
        self._is_usable = np.take_along_axis(phase.usable.T, self._antennas, axis=1)
        self._nodes = description.antenna_nodes[self._antennas]
        self._present_errors = self._errors(receivers.precoders)

    def _errors(self, precoders: Array) -> Array:
        """Tr(M E) of each link."""
        receivers = self.receivers
        misses = power(self._gains @ precoders - receivers.targets).mean(axis=0)
        errors = (
            misses.sum(axis=1, where=receivers.phase.heard)
            + sum(antenna_powers(echo @ precoders) for echo in self._echoes)
            + self._leaks @ antenna_powers(precoders)
            + self._noise_gains @ self._description.white_noise(precoders)
        )
        return np.bincount(self._description.stream_links, errors)

    def bounds(self, weights: Array) -> Array:
        """On each link's rate in nats, at the best precoders for these weights."""
        gains = self._present_errors - self._errors(self.best(weights))
        return np.asarray(self.receivers.rates + gains)

    def best(self, weights: Array) -> Array:
        """Newton's method finds the multipliers of all nodes together."""
        factors = self._least_squares(weights[self._description.stream_links])
        least = LEAST_MULTIPLIER * max(float(weights @ self.receivers.rates), 1e-30)
        multipliers = np.maximum(self.multipliers, least)
        for _ in range(NEWTON_STEPS):
            precoders, inverse, beams = self._precoders(factors, multipliers)
            powers = self._description.node_sums(antenna_powers(precoders))
            is_slack = (powers < 1) & ((multipliers < 2 * least) | (powers < NO_POWER))
            if (is_slack | (np.abs(powers - 1) < POWER_TOLERANCE)).all():
                break
            multipliers = _newton_step(multipliers, powers, self._slopes(inverse, beams), least)
        self.multipliers = multipliers
        excess = np.maximum(powers, 1)[self._description.antenna_nodes]
        return np.asarray(precoders / np.sqrt(excess)[:, None])

    def _least_squares(self, weights: Array) -> Array:
        """Streams × S × rows × columns: [R z], where the MSEs cost ‖R w − z‖² and a constant."""
        description = self._description
        roots = np.sqrt(weights)[:, None]
        shared = [roots * echo for echo in self._echoes]
        noise_costs = weights @ self._noise_gains
        distortion = np.sqrt(description.beta * noise_costs)
        for path in description.paths if distortion.any() else ():
            rows = (distortion[:, None] * path)[:, distortion > 0]
            shared.append(np.broadcast_to(rows, (len(self._gains), *rows.shape[1:])))
        heard = self.receivers.phase.heard.T[:, None, :, None]
        blocks = [np.where(heard, self._on_own_antennas(roots * self._gains), 0)]
        blocks += map(self._on_own_antennas, shared)
        antenna_costs = weights @ self._leaks + noise_costs @ description.errors
        blocks.append(self._diagonal(np.sqrt(antenna_costs)[self._antennas]))
        matrix = np.concatenate(blocks, axis=2)
        targets = np.zeros((*matrix.shape[:3], 1), complex)
        targets[:, :, : len(weights), 0] = (roots * self.receivers.targets).transpose(2, 0, 1)
        return np.asarray(np.linalg.qr(np.concatenate([matrix, targets], axis=3), mode="r"))

    def _on_own_antennas(self, rows: Array) -> Array:
        """From S × rows × A to streams × S × rows × a stream's antennas."""
        return np.where(self._is_usable, rows[..., self._antennas], 0).transpose(2, 0, 1, 3)

    def _diagonal(self, values: Array) -> Array:
        streams, width = values.shape
        matrices = values[:, None, :, None] * np.eye(width)
        return np.broadcast_to(matrices, (streams, len(self._gains), width, width))

    def _precoders(self, factors: Array, multipliers: Array) -> tuple[Array, Array, Array]:
        """Also the inverse of each stream's factor, and its beams on its own antennas."""
        penalty = np.zeros((*factors.shape[:2], self._nodes.shape[1], factors.shape[3]))
        penalty[..., :-1] = self._diagonal(np.sqrt(multipliers)[self._nodes])
        reduced = np.asarray(np.linalg.qr(np.concatenate([factors, penalty], axis=2), mode="r"))
        inverse = np.linalg.inv(reduced[..., :-1, :-1])
        beams = np.where(self._is_usable[:, None], (inverse @ reduced[..., :-1, -1:])[..., 0], 0)
        precoders = np.zeros_like(self.receivers.precoders)
        precoders[:, self._antennas, np.arange(len(beams))[:, None]] = beams.transpose(1, 0, 2)
        return precoders, inverse, beams

    def _slopes(self, inverse: Array, beams: Array) -> Array:
        """N × N: half the fall of the row's power with the column's multiplier."""
        rows = beams.conj()[..., None] * inverse
        of_antennas = (rows @ adjoint(rows)).real.mean(axis=1)
        slopes = np.zeros((len(self.multipliers),) * 2)
        np.add.at(slopes, (self._nodes[:, :, None], self._nodes[:, None]), of_antennas)
        return slopes


def _newton_step(multipliers: Array, powers: Array, slopes: Array, least: float) -> Array:
    """Toward powers^(−1/2) = 1, which is nearly linear, or to `least` where there is power left."""
    from scipy.optimize import nnls  # which is slow to import

    free = np.flatnonzero(powers >= NO_POWER)
    moved = np.maximum(multipliers / GREATEST_FALL, least)
    scale = np.sqrt(slopes.diagonal()[free])
    scaled = slopes[np.ix_(free, free)] / scale / scale[:, None] + 1e-12 * np.eye(len(free))
    factor = np.linalg.cholesky(scaled)
    excess = (powers**1.5 - powers)[free] / scale
    target = np.linalg.solve(factor, excess) + factor.T @ (scale * (multipliers - moved)[free])
    moved[free] += nnls(factor.T, target, maxiter=30 * len(free))[0] / scale
    return moved
