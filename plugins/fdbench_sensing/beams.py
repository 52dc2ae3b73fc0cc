"""Beams for sensing alone."""

import numpy as np

from fdbench_sensing.system import Array

ITERATIONS = 200


def sensing_beams(steering: Array, count: int) -> Array:
    """So many beams, of total power 1, that give the weakest of the targets a high gain.

    It is a power iteration, in which a target's weight grows while its gain is under the others'.
    """
    targets = np.arange(len(steering))
    # Each target starts on one beam. The phases keep targets that share a beam from cancelling.
    beams = steering.conj().T @ (
        np.exp(1j * targets**2)[:, None] * (targets[:, None] % count == np.arange(count))
    )
    weights = np.ones(len(steering))
    best = np.zeros_like(beams)
    least = 0.0
    for _ in range(ITERATIONS):
        if not (size := np.linalg.norm(beams)) > 1e-9:
            break
        beams = beams / size
        gains = (np.abs(steering @ beams) ** 2).sum(axis=1) + 1e-12
        if gains.min() > least:
            best = beams
            least = gains.min()
        weights *= (gains.mean() / gains) ** 0.1
        weights /= weights.sum()
        beams = steering.conj().T @ (
            (weights * np.sqrt(gains.mean() / gains))[:, None] * (steering @ beams)
        )
    return np.asarray(best)
