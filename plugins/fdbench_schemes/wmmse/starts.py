"""The precoders from which runs start. The paper leaves them open."""

from collections.abc import Iterable, Iterator

import numpy as np

from fdbench_conic import Array
from fdbench_refined import adjoint, antenna_powers, power
from fdbench_schemes.wmmse.phase import Phase
from fdbench_schemes.wmmse.receivers import Iterate

LEAST_SHARE = 1e-3  # of the greatest weight; no step gives power to a link that has none


def least_leakage(phase: Phase) -> Iterate:
    """The precoders with the best ratio of signal to leakage and noise."""
    return Iterate(phase, phase.channels.start(phase.mode, phase.is_served))


def with_other_starts(firsts: Iterable[Iterate]) -> list[Iterate]:
    return [start for first in firsts for start in (first, *_other_starts(first))]


def _other_starts(first: Iterate) -> Iterator[Iterate]:
    """Those in the same mode that can be expected to end elsewhere."""
    phase = first.phase
    network = phase.channels.network
    if not phase.is_served.any():
        return
    senders = network.senders[phase.is_served]
    shares_a_sender = senders.sum(axis=0).max() > 1
    if shares_a_sender:
        yield Iterate(phase, _matched_filters(phase))
    is_weighted = network.objective == "sum-rate" and np.ptp(network.rate_weights) > 0
    if senders.sum(axis=1).max() > 1 or (shares_a_sender and is_weighted):
        yield Iterate(phase, _zero_forcing(first))


def _matched_filters(phase: Phase) -> Array:
    """Each link's strongest directions times their gains, which are often better at low SNR."""
    channels = phase.channels
    precoders = np.zeros((len(channels.gains), *phase.usable.shape), complex)
    for link in np.flatnonzero(phase.is_served):
        streams = np.flatnonzero(channels.stream_links == link)
        antennas = np.flatnonzero(phase.usable[:, streams[0]])
        own = channels.gains[:, phase.listening[link]][..., antennas]
        _, singular, right = np.linalg.svd(own, full_matrices=False)
        beams = adjoint(singular[..., None] * right)[..., : len(streams)]
        precoders[:, antennas[:, None], streams[: beams.shape[-1]]] = beams
    powers = channels.node_sums(antenna_powers(precoders))[channels.antenna_nodes]
    return _divided(precoders, np.sqrt(powers)[:, None])


def _zero_forcing(first: Iterate) -> Array:
    """Regularised zero-forcing toward a point's receivers, with powers in the ratio of the weights.

    This is nearly optimal at high SNR, where the steps hardly change the powers. A stream is scaled
    as a whole to fit its busiest sender, since a factor for each sender would undo its nulls.
    """
    phase = first.phase
    channels = phase.channels
    lengths = np.linalg.norm(first.combiners, axis=-1, keepdims=True)
    gains = _divided(first.combiners, lengths) @ channels.gains
    precoders = np.zeros_like(first.precoders)
    for stream, usable in enumerate(phase.usable.T):
        rows = gains[..., usable] * phase.remains[:, stream, None]
        left, singular, right = np.linalg.svd(rows, full_matrices=False)
        coordinates = left[:, stream].conj() * singular / (1 + singular**2)
        beams = (adjoint(right) @ coordinates[..., None])[..., 0]
        precoders[:, usable, stream] = beams * rows[:, stream].any(axis=-1, keepdims=True)
    precoders = _divided(precoders, np.linalg.norm(precoders, axis=1, keepdims=True))
    if channels.network.objective == "sum-rate":
        weights = channels.network.rate_weights[channels.stream_links]
        precoders *= np.sqrt(np.maximum(weights, LEAST_SHARE * weights.max()))
    stream_powers = channels.node_sums(power(precoders).mean(axis=0).T)
    busiest = np.where(stream_powers > 0, stream_powers.sum(axis=0), 0).max(axis=1)
    return _divided(precoders, np.sqrt(busiest))


def _divided(values: Array, divisors: Array) -> Array:
    """Where a divisor is zero, so are its values."""
    return np.asarray(values / np.where(divisors > 0, divisors, 1))
