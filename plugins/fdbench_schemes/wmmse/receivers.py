"""The first half of an iteration: the MMSE receivers and the weights of their errors."""

from typing import Any

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined import adjoint
from fdbench_schemes.wmmse.phase import LinkBatch, Phase


class Iterate:
    """Precoders W, their MMSE receivers U, (5), and the weights M = E⁻¹ of their MSEs E, (6).

    With TᴴT = M, a link's Tr(M E) is the power of the outputs of T Uᴴ, less T times its symbols.
    No covariance is formed, so strong SI costs no accuracy.

    precoders   S × A × streams
    combiners   S × streams × A         T Uᴴ
    targets     S × streams × streams   T
    sinrs       S × streams             of the eigenmodes, which are the rows of T
    rates       F                       in nats
    """

    def __init__(self, phase: Phase, precoders: Array) -> None:
        channels = phase.channels
        self.phase = phase
        self.precoders = precoders
        subcarriers, antennas, streams = precoders.shape
        self.combiners = np.zeros((subcarriers, streams, antennas), complex)
        self.targets = np.zeros((subcarriers, streams, streams), complex)
        self.sinrs = np.zeros((subcarriers, streams))
        signals = channels.gains @ precoders
        coloured = channels.coloured_root(precoders)
        white = np.sqrt(channels.white_noise(precoders))
        for batch in phase.link_batches:
            self._receive(batch, signals, coloured, white)
        self.rates: Array = np.bincount(channels.stream_links, np.log1p(self.sinrs).mean(axis=0))

    def solution(self, **report: Any) -> fdbench.NetworkSolution:
        phase = self.phase
        variables = np.ones(1), phase.mode[None], self.precoders[None]
        return phase.channels.solution(
            *variables, order=phase.order, cancels=phase.cancels, **report
        )

    def _receive(self, batch: LinkBatch, signals: Array, coloured: Array, white: Array) -> None:
        """The arrays here are S × links × a link's antennas or streams × columns."""
        rows = batch.antennas
        interference = signals[:, rows] * batch.interfering[:, None]
        noise = white[rows][..., None] * np.eye(rows.shape[1])
        noise = np.broadcast_to(noise, (len(signals), *noise.shape))
        root = np.concatenate([interference, coloured[:, rows], noise], axis=-1)
        whitener = adjoint(np.linalg.inv(np.linalg.qr(adjoint(root), mode="r")))
        own = signals[:, rows[..., None], batch.streams[:, None]]
        left, singular, right = np.linalg.svd(whitener @ own, full_matrices=False)
        kept = batch.streams[:, : singular.shape[-1]]
        weight_roots = np.sqrt(1 + singular**2)[..., None]
        combiners = singular[..., None] / weight_roots * adjoint(left) @ whitener
        self.combiners[:, kept[..., None], rows[:, None]] = combiners
        self.targets[:, kept[..., None], batch.streams[:, None]] = weight_roots * right
        self.sinrs[:, kept] = singular**2
