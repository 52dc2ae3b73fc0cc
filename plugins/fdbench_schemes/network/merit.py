"""The function that the ascent maximises, its gradient, and an estimate of its curvature.

The peak limits and the sum of the times are removed by the choice of variables. A node's precoders
are x / √(‖x‖² + slack²) times the root of the peak limit, and the times are t² / ‖t‖².
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined import NormalisedChannels, adjoint, antenna_powers, power
from fdbench_schemes.network.decoding import Decoding
from fdbench_schemes.network.goal import TINY, Goal
from fdbench_schemes.network.reception import Cost, Reception

LEAST_SLACK = 0.2  # at the start of an ascent, over the sharpness: a slack of 0 could never grow
ATTEMPT_SHARPNESS = 4.0  # of the least of a link's attempts, over the sharpness
RIDGE = 1e-13


class Points(NamedTuple):
    """Several points with the same number of phases. Each field has a row for each."""

    times: Array
    modes: Array
    precoders: Array

    def rows(self, chosen: Array | list[int]) -> "Points":
        return Points(*(each[chosen] for each in self))


def joined(parts: list[Points]) -> Points:
    return Points(*map(np.concatenate, zip(*parts, strict=True)))


class Merit:
    """For some starts, each with its own modes and multipliers. A vector is a row of variables."""

    def __init__(
        self,
        description: NormalisedChannels,
        goal: Goal,
        decoding: Decoding,
        starts: Points,
        multipliers: Array,
        sharpness: float,
        free_times: bool,
    ) -> None:
        self.description = description
        self.goal = goal
        self.decoding = decoding
        self.starts = starts
        self.multipliers = multipliers
        self.sharpness = sharpness
        self.free_times = free_times
        self.peak = description.network.peak_ratio
        self.sends = description.network.transmitting(starts.modes)
        self.usable = self.sends[:, :, None] & ~goal.silent
        by_size = defaultdict(list)
        for stream, link in enumerate(description.stream_links):
            antennas = np.flatnonzero(description.sending[link])
            if antennas.size:
                by_size[antennas.size].append(np.stack(np.broadcast_arrays(antennas, stream)))
        # Streams with as many antennas as each other: the indices of their precoders' entries.
        self.blocks = [np.stack(alike, axis=1) for alike in by_size.values()]
        entries = [each.reshape(2, -1) for each in self.blocks]
        self.antennas, self.streams = np.hstack([np.zeros((2, 0), int), *entries])

    def pack(self, entries: Array, slacks: Array, roots: Array) -> Array:
        parts = np.ascontiguousarray(entries).view(float), slacks, roots
        return np.hstack([each.reshape(len(each), -1) for each in parts])

    def unpack(self, vectors: Array) -> tuple[Array, Array, Array]:
        """The precoders' entries, the nodes' slacks, and the roots of the times."""
        starts, phases, subcarriers = self.starts.precoders.shape[:3]
        end = 2 * phases * subcarriers * len(self.antennas)
        entries = np.ascontiguousarray(vectors[:, :end]).view(complex)
        slacks = vectors[:, end:-phases].reshape(starts, phases, -1)
        return entries.reshape(starts, phases, subcarriers, -1), slacks, vectors[:, -phases:]

    def first_vectors(self) -> Array:
        precoders = np.where(self.usable[..., None], self.starts.precoders / np.sqrt(self.peak), 0)
        used = self.description.node_sums(antenna_powers(precoders))
        slacks = np.sqrt(np.maximum(1 - used, (LEAST_SLACK / self.sharpness) ** 2))
        entries = precoders[..., self.antennas, self.streams]
        return self.pack(entries, slacks, np.sqrt(self.starts.times))

    def points(self, vectors: Array) -> tuple[Points, Array]:
        """With each node's ‖x‖² + slack²."""
        entries, slacks, roots = self.unpack(vectors)
        precoders = np.zeros(self.starts.precoders.shape, complex)
        precoders[..., self.antennas, self.streams] = entries
        norms = self.description.node_sums(antenna_powers(precoders)) + slacks**2
        precoders *= np.sqrt(self.peak / norms)[:, :, None, self.description.antenna_nodes, None]
        times = roots**2 / (roots**2).sum(axis=1, keepdims=True)
        return Points(times, self.starts.modes, precoders), norms


class Evaluation:
    """The merit at some vectors. `exact` has the true value and constraints of their points."""

    def __init__(self, merit: Merit, vectors: Array) -> None:
        self._merit = merit
        description = merit.description
        goal = merit.goal
        decoding = merit.decoding
        self.points, self._norms = merit.points(vectors)
        times, _, precoders = self.points
        subcarriers = precoders.shape[2]
        self._reception = Reception(description, decoding, ~merit.sends, precoders)
        attempts = self._reception.information.mean(axis=2) @ decoding.attempts
        least, smooth, shares = _link_rates(merit, attempts)
        self._powers = description.node_sums(antenna_powers(precoders))
        rules = antenna_powers(goal.rule_rows @ precoders) @ goal.row_rules
        quantities = np.concatenate([smooth, self._powers, rules], axis=2)
        self.smooth = goal.assess(times, quantities, merit.multipliers, merit.sharpness)
        self.exact = self.smooth
        if least is not smooth:
            quantities = np.concatenate([least, self._powers, rules], axis=2)
            self.exact = goal.assess(times, quantities, merit.multipliers, merit.sharpness)

        ends = np.cumsum([least.shape[2], self._powers.shape[2]])
        of_rates, of_nodes, of_rules = np.split(self.smooth.slopes, ends, axis=2)
        of_links = np.zeros((*times.shape, len(description.sending)))
        of_links[..., goal.links] = of_rates
        self._weights = (of_links[..., decoding.links] * shares) @ decoding.attempts.T / subcarriers
        gradient, self._costs, prices = self._reception.slopes(self._weights)
        if goal.row_rules.size:
            of_rows = of_rules @ goal.row_rules.T / subcarriers
            self._costs.append(Cost(goal.rule_rows, -of_rows[:, :, None, :, None]))
        self._prices = (prices - of_nodes[..., description.antenna_nodes]) / subcarriers
        gradient -= self._prices[:, :, None, :, None] * precoders
        for rows, weights in self._costs:
            gradient -= adjoint(rows) @ (weights * (rows @ precoders))
        # The slope by the logarithm of each node's amplitude.
        self._radial = 2 * description.node_sums((gradient.conj() * precoders).real.sum((2, 4)))
        self.gradient = self._by_vectors(vectors, gradient)

    def _by_vectors(self, vectors: Array, gradient: Array) -> Array:
        merit = self._merit
        entries, slacks, roots = merit.unpack(vectors)
        nodes = merit.description.antenna_nodes[merit.antennas]
        shrinking = self._radial / self._norms
        of_entries = gradient[..., merit.antennas, merit.streams]
        of_entries *= 2 * np.sqrt(merit.peak / self._norms)[:, :, None, nodes]
        of_entries -= shrinking[:, :, None, nodes] * entries / entries.shape[2]
        of_entries = np.where(merit.usable[..., merit.antennas], of_entries, 0)
        of_roots = np.zeros(roots.shape)
        if merit.free_times:
            of_roots = 2 * roots * self._time_gains() / (roots**2).sum(axis=1, keepdims=True)
        return merit.pack(of_entries, -shrinking * slacks, of_roots)

    def _time_gains(self) -> Array:
        slopes = self.smooth.time_slopes
        return np.asarray(slopes - (self.points.times * slopes).sum(axis=1, keepdims=True))

    def preconditioner(self) -> Callable[[Array], Array]:
        """Multiplies vectors by the inverse of an estimate of minus the Hessian.

        It has a block for each stream, subcarrier and phase, with the curvature of the stream's
        leakage. Its own signal counts as a logarithm, and not as the squared error of WMMSE, whose
        curvature is too large by a factor of the SINR.
        """
        merit = self._merit
        precoders = self.points.precoders
        subcarriers = precoders.shape[2]
        weights = self._weights[:, :, None]
        own = -weights * np.expm1(-self._reception.information)
        own = own @ np.eye(precoders.shape[4])[merit.decoding.streams]
        own /= power(precoders).sum(axis=3) + TINY**2
        used = self._powers / merit.peak + TINY
        node_prices = np.abs(self._radial) / (2 * used)
        prices = node_prices[..., merit.description.antenna_nodes] / (merit.peak * subcarriers)
        diagonal = own[..., None, :] + (prices + np.abs(self._prices))[:, :, None, :, None]
        leakage = weights[..., None] * self._reception.sensitivities()
        inverses = [self._inverse(block, leakage, diagonal) for block in merit.blocks]
        ends = np.cumsum([block[0].size for block in merit.blocks])

        stakes = (own[..., None, :] * power(precoders)).sum(axis=(2, 4))
        stakes = merit.description.node_sums(stakes)
        of_slacks = node_prices + stakes * (0.05 + 2 * np.abs(1 - used) / used**2)
        of_slacks = self._norms / (2 * of_slacks + TINY)
        stiffness = merit.sharpness if merit.goal.max_min else 1.0
        of_roots = 1 / (2 * np.abs(self._time_gains()) + 2 * stiffness)
        nodes = merit.description.antenna_nodes[merit.antennas]
        scales = np.sqrt(self._norms / (2 * merit.peak))[:, :, None, nodes]

        def apply(vectors: Array) -> Array:
            entries, slacks, roots = merit.unpack(vectors)
            entries = entries * scales
            for inverse, part in zip(inverses, np.split(entries, ends, axis=3), strict=False):
                part[:] = (inverse @ part.reshape(*inverse.shape[:-1], 1)).reshape(part.shape)
            return merit.pack(entries * scales, slacks * of_slacks, roots * of_roots)

        return apply

    def _inverse(self, block: Array, leakage: Array, diagonal: Array) -> Array:
        antennas, streams = block
        rows = self._reception.channels[..., antennas].swapaxes(-3, -2)
        curvature = adjoint(rows) @ (leakage.mT[..., streams[:, 0], :, None] * rows)
        senders, of_streams = np.unique(antennas, axis=0, return_inverse=True)
        for all_rows, weights in self._costs:
            rows = all_rows[..., senders].swapaxes(-3, -2)
            shared = adjoint(rows) @ (np.abs(weights)[..., None, :, :] * rows)
            curvature += shared[..., of_streams.ravel(), :, :]
        sends = self._merit.usable[..., antennas]
        curvature = np.where(sends[..., None] & sends[..., None, :], curvature, 0)
        along = np.arange(antennas.shape[1])
        ridge = RIDGE * curvature[..., along, along].real.sum(axis=-1, keepdims=True) + TINY
        curvature[..., along, along] += diagonal[..., antennas, streams] + ridge
        return np.asarray(1 / curvature if len(along) == 1 else np.linalg.inv(curvature))


def _link_rates(merit: Merit, attempts: Array) -> tuple[Array, Array, Array]:
    """The least of each link's attempts; a smooth form of it; and its slopes by the attempts."""
    links = merit.decoding.links
    own = merit.goal.links[:, None] == links
    if len(links) == len(own):
        least = attempts[..., own.argmax(axis=1)]
        return least, least, np.ones(attempts.shape)
    least = np.where(own, attempts[..., None, :], np.inf).min(axis=-1)
    exponent = ATTEMPT_SHARPNESS * merit.sharpness
    ratios = (least @ own + TINY) / (attempts + TINY)
    totals = ratios**exponent @ own.T
    factors = totals ** (-1 / exponent)
    return least, (least + TINY) * factors, (ratios * (factors @ own)) ** (exponent + 1)
