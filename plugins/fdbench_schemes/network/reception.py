"""The information of each decoded stream, and its derivatives by the precoders.

Precoders are starts × phases × S × A × streams. No covariance is formed, since self-interference
can be 120 dB over the noise: all comes from QR factors of its roots.
"""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined import NormalisedChannels, adjoint, power
from fdbench_schemes.network.decoding import Chains, Decoding


class Cost(NamedTuple):
    """Σ weights · |rows W|², by which a function falls near a point. Each stream pays alike."""

    rows: Array  # ... × rows × A
    weights: Array  # ... × rows × 1


class Slopes(NamedTuple):
    """Of a weighted sum of the streams' information."""

    gradient: Array  # by the conjugate precoders, without the costs and prices
    costs: list[Cost]
    prices: Array  # ... × A: how it falls with each antenna's power


class Reception:
    """`information` is starts × phases × S × decoded streams, in nats."""

    def __init__(
        self,
        description: NormalisedChannels,
        decoding: Decoding,
        listening: Array,
        precoders: Array,
    ) -> None:
        self._description = description
        self._decoding = decoding
        listening = listening[:, :, None, :, None]
        self._signals = np.where(listening, description.gains @ precoders, 0)
        self._coloured = np.where(listening, description.coloured_root(precoders), 0)
        self._white = np.sqrt(description.white_noise(precoders))
        leading = precoders.shape[:3]
        self._whiteners = [self._whitener(chains) for chains in decoding.chains]
        combiners = []
        diagonals = []
        for chains, whitener in zip(decoding.chains, self._whiteners, strict=True):
            signals = self._signals[..., chains.antennas[:, :, None], chains.streams[:, None, :]]
            basis, diagonal = _orthonormal(whitener @ signals)
            count, length = chains.streams.shape
            rows = np.zeros((*leading, count * length, precoders.shape[3]), complex)
            numbers = np.arange(count * length).reshape(count, length, 1)
            rows[..., numbers, chains.antennas[:, None, :]] = adjoint(basis) @ whitener
            combiners.append(rows)
            diagonals.append(diagonal.reshape(*leading, -1))
        self._combiners = np.where(listening.mT, np.concatenate(combiners, axis=-2), 0)
        self._diagonals = np.concatenate(diagonals, axis=-1)
        self.information: Array = 2 * np.log(self._diagonals)
        self.channels: Array = self._combiners @ description.gains  # of each decoded stream
        self._received = self._combiners @ self._signals

    def _whitener(self, chains: Chains) -> Array:
        """T with Tᴴ T = Ψ⁻¹, for what interferes with the whole of each chain."""
        present = np.flatnonzero(chains.others.any(axis=0))
        others = self._signals[..., chains.antennas[:, :, None], present]
        others = np.where(chains.others[:, None, present], others, 0)
        size = chains.antennas.shape[1]
        white = self._white[:, :, None, chains.antennas, None] * np.eye(size)
        white = np.broadcast_to(white, (*others.shape[:-1], size))
        root = np.concatenate([others, self._coloured[..., chains.antennas, :], white], axis=-1)
        if size == 1:
            return np.asarray(1 / np.sqrt(power(root).sum(axis=-1, keepdims=True)))
        return np.linalg.inv(np.asarray(np.linalg.qr(root.mT, mode="r"))).mT

    def slopes(self, weights: Array) -> Slopes:
        """`weights` are starts × phases × decoded streams, and count on each subcarrier."""
        description = self._description
        decoding = self._decoding
        weights = weights[:, :, None, :, None]
        factors = np.where(decoding.interferers, -self._received, 0)
        factors[..., np.arange(len(decoding.streams)), decoding.streams] = 1 / self._diagonals
        gradient = adjoint(self.channels) @ (weights * factors)
        costs = [Cost(self._combiners @ path, weights) for path in description.clutter]
        noise_prices = (weights * power(self._combiners)).sum(axis=(2, 3))
        prices = noise_prices @ description.errors
        if description.kappa.any():
            for path in description.paths:
                heard = power(self._combiners @ path)
                prices += description.kappa * (weights * heard).sum(axis=(2, 3))
        if description.beta.any():
            rows = np.flatnonzero(description.beta)
            of_rows = (description.beta * noise_prices)[:, :, None, rows, None]
            of_rows /= len(description.gains)
            costs += [Cost(path[:, rows], of_rows) for path in description.paths]
        return Slopes(gradient, costs, prices)

    def sensitivities(self) -> Array:
        """... × decoded streams × all streams: the share of a change in leakage that does harm.

        It is near 0 for an interferer that a receiver nulls, because its combiner can follow.
        """
        whitened = [
            power(whitener @ self._signals[..., chains.antennas, :]).sum(axis=-2, keepdims=True)
            for chains, whitener in zip(self._decoding.chains, self._whiteners, strict=True)
        ]
        ends = np.cumsum([chains.streams.size for chains in self._decoding.chains])
        parts = np.split(power(self._received), ends[:-1], axis=-2)
        shares = []
        for chains, total, part in zip(self._decoding.chains, whitened, parts, strict=True):
            decoded = part.reshape(*part.shape[:3], *chains.streams.shape, -1).cumsum(axis=-2)
            shares.append((1 - total + decoded).reshape(part.shape))
        share = np.clip(np.concatenate(shares, axis=-2), 1e-9, 1)
        return np.where(self._decoding.interferers, share, 0)


def _orthonormal(signals: Array) -> tuple[Array, Array]:
    """The upper rows of Q, and the positive diagonal of R, where Q R is the signals over I."""
    size, count = signals.shape[-2:]
    if count == 1:
        length = np.sqrt(1 + power(signals).sum(axis=-2))
        return signals / length[..., None], length
    identity = np.broadcast_to(np.eye(count), (*signals.shape[:-2], count, count))
    basis, factor = np.linalg.qr(np.concatenate([signals, identity], axis=-2))
    diagonal = np.diagonal(factor, axis1=-2, axis2=-1).real
    return basis[..., :size, :] * np.sign(diagonal)[..., None, :], np.maximum(np.abs(diagonal), 1)
