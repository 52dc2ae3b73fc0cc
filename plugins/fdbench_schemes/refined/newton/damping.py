"""The metric in which a step on the beams is damped."""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import compiled
from fdbench_schemes.refined.newton.algebra import (
    add_multiple,
    inner,
    matmul,
    real_combinations,
    squared,
)
from fdbench_schemes.refined.newton.curvature import Curvature
from fdbench_schemes.refined.newton.model import Expansion, PackedPhase
from fdbench_schemes.refined.newton.products import add_beam_matrix, add_block_product, beam_matrix


class BeamMetric(NamedTuple):
    """Σ_k dw_kᴴ blocks_k dw_k + tr(dWᴴ gains dW remainders).

    The blocks measure each beam's own relative change, and that of the DL interference that it
    causes. The trace measures the SI that is new to the receiver: M and Π of `curvature`.
    """

    blocks: Array  # beams × length²
    gains: Array  # length²
    remainders: Array


@compiled
def beam_metric(
    phase: PackedPhase, local: Expansion, curvature: Curvature, dl_products: Array, scale: float
) -> BeamMetric:
    beams, length = phase.beams, phase.length
    on_users = np.empty((beams, beams))  # for each beam
    for beam in range(beams):
        for user in range(beams):
            on_users[beam, user] = (
                0.0 if user == beam else scale / local.interference_plus_noise[user]
            )
    metric = BeamMetric(
        real_combinations(on_users, dl_products),
        np.zeros(length * length, np.complex128),
        np.zeros((beams, beams), np.complex128),
    )
    for beam in range(beams):
        entries = local.natural[2 * beam * length : 2 * (beam + 1) * length]
        gain = 0.0
        for i in range(length):
            gain += squared(phase.dl[beam, i])
        on_own_change = scale / (inner(entries, entries) + min(1.0, 1 / gain))
        for i in range(length):
            metric.blocks[beam, i * length + i] += on_own_change
    if phase.senders:
        for i in range(length):
            add_multiple(metric.gains[i * length :], scale, curvature.gains[0, i, :length])
        for i in range(beams):
            for j in range(beams):
                metric.remainders[i, j] = curvature.remainders[0, i, j]
    return metric


@compiled
def add_metric_product(
    phase: PackedPhase, metric: BeamMetric, factor: float, move: Array, out: Array
) -> None:
    add_block_product(phase, metric.blocks, factor, move, out)
    if phase.beams and phase.senders:
        gains = metric.gains.reshape(phase.length, phase.length)
        image = matmul(matmul(gains, beam_matrix(phase, move)), metric.remainders)
        add_beam_matrix(phase, out, factor, image)
