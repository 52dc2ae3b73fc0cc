"""The signal and the interference at each served user's receiver in one phase: (4) and (5)."""

import functools
from typing import Any, NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_sca.design import Design
from fdbench_sca.interference import Channels


class Links(NamedTuple):
    """The UL or the DL of one phase, with the receivers held at their current best.

    With W the served beams and p the served UL amplitudes, a link's interference plus noise,
    relative to its current value, is

        Σ_k |beam_gains W interfering_beams|² + Σ_l (ul_gains p)² + (error_gains ‖W‖)² + noise²

    Distortion of the beams adds Σ_r (distortion_gains ‖row r of Channels.distortion W‖)².
    """

    direction: str  # "UL" or "DL"
    users: Array  # counted within that direction; the UL in the order of decoding
    sinrs: Array
    beam_gains: Array  # links × transmitting antennas
    interfering_beams: Array  # links × served beams: 0 for a DL user's own, or √βᵤ
    ul_gains: Array  # links × served UL users
    error_gains: Array
    noise: Array
    distortion_gains: Array | None = None  # links × rows
    receivers: Array = np.zeros((0, 0))  # links × receiving antennas, or links × K

    @property
    def rates(self) -> Array:
        """In nats, per unit of the phase's length."""
        return np.log1p(self.sinrs)

    @property
    def shares(self) -> Array:
        """The signal's share of all that is received: z / (1 + z)."""
        shares: Array = self.sinrs / (1 + self.sinrs)
        return shares


def power(values: Array) -> Array:
    squared: Array = np.abs(values) ** 2
    return squared


def phase_links(
    channels: Channels, beams: Array, amplitudes: Array, design: Design
) -> tuple[Links, Links]:
    """The UL and DL links of the users that have any power."""
    ul_users, dl_users = amplitudes.nonzero()[0], np.nonzero(beams.any(axis=0))[0]
    if design.sic_order is not None:
        ul_users = np.array([user for user in design.sic_order if amplitudes[user]], dtype=int)
    served = _Served(channels, ul_users, dl_users, beams[:, dl_users], amplitudes[ul_users])
    ul = served.uplink(design.zero_forcing) if len(ul_users) else served.no_links("UL")
    dl = served.downlink() if len(dl_users) else served.no_links("DL")
    return ul, dl


class _Served(NamedTuple):
    channels: Channels
    ul_users: Array
    dl_users: Array
    beams: Array
    amplitudes: Array

    def no_links(self, direction: str) -> Links:
        none = np.zeros(0)
        gains, interfering, ul_gains = (
            np.zeros((0, width)) for width in (*self.beams.shape, len(self.ul_users))
        )
        return Links(direction, np.zeros(0, int), none, gains, interfering, ul_gains, none, none)

    def source_powers(self) -> Array:
        sources = self.channels.shared_sources
        from_ul = sources.from_ul[:, self.ul_users] @ self.amplitudes**2
        return np.asarray(from_ul + power(sources.from_beams @ self.beams).sum(axis=1))

    def uplink(self, zero_forcing: bool) -> Links:
        channels, users, _, beams, amplitudes = self
        served, errors = channels.ul[:, users], channels.ul_errors[users]
        powers, directions = amplitudes**2, channels.shared_sources.to_ul.T
        if zero_forcing:
            receivers = zero_forcing_directions(served).conj().T
        else:
            noise, leakage = np.sqrt(1 + errors @ powers), channels.si @ beams
            if directions.size:
                leakage = np.hstack([leakage, directions * np.sqrt(self.source_powers())])
            receivers = _mmse_sic(leakage / noise, served * (amplitudes / noise))
        channel_gains, noise_powers = power(receivers @ served), power(receivers).sum(axis=1)
        order = np.arange(len(users))
        ul_gains = np.where(order > order[:, None], channel_gains, 0.0)
        ul_gains += noise_powers[:, None] * errors
        beam_gains = receivers @ channels.si
        total = noise_powers + ul_gains @ powers + power(beam_gains @ beams).sum(axis=1)
        links = Links(
            "UL", users, channel_gains.diagonal() * powers, beam_gains,
            np.ones((len(users), beams.shape[1])), ul_gains, np.zeros(len(users)), noise_powers,
        )  # fmt: skip
        return self._normalised(links, total, receivers, power(receivers @ directions))

    def downlink(self) -> Links:
        channels, ul_users, users, beams, amplitudes = self
        beam_gains = channels.dl[:, users].conj().T
        received = power(beam_gains @ beams)
        others = 1 - np.eye(len(users)) + channels.rx_distortion.users
        cci, errors = channels.cci[ul_users][:, users].T, channels.dl_errors[users]
        total = 1 + (received * others).sum(axis=1) + cci @ amplitudes**2
        total += errors * power(beams).sum()
        signals, noise = received.diagonal(), np.ones(len(users))
        links = Links("DL", users, signals, beam_gains, np.sqrt(others), cci, errors, noise)
        receivers = np.eye(channels.dl.shape[1])[users]
        return self._normalised(links, total, receivers, channels.shared_sources.to_dl.T[users])

    def _normalised(self, links: Links, total: Array, receivers: Array, to_links: Array) -> Links:
        """Add the sources, whose gains are `to_links`, and divide by the interference plus noise.

        `links` has the signals in place of the SINRs, and all but the beams' gains in power.
        """
        channels, ul_gains, row_gains = self.channels, links.ul_gains, None
        if to_links.size:
            total = total + to_links @ self.source_powers()
            ul_gains = ul_gains + to_links @ channels.shared_sources.from_ul[:, self.ul_users]
            if (from_beams := to_links[:, channels.beam_sources]).any():
                row_gains = np.sqrt(from_beams / total[:, None])
        scale = total**-0.5
        return links._replace(
            sinrs=links.sinrs / total,
            beam_gains=links.beam_gains * scale[:, None],
            ul_gains=np.sqrt(ul_gains) * scale[:, None],
            error_gains=np.sqrt(links.error_gains) * scale,
            noise=np.sqrt(links.noise) * scale,
            distortion_gains=row_gains,
            receivers=receivers * scale[:, None],
        )


def orthonormal(columns: Array) -> Array:
    """Q of the thin QR factorisation. NumPy's wrapper costs more than LAPACK at these sizes."""
    factor, expand = _qr_routines()
    basis: Array = expand(*factor(columns)[:2], overwrite_a=True)[0]
    return basis


@functools.cache
def _qr_routines() -> tuple[Any, Any]:
    from scipy.linalg import lapack

    return lapack.zgeqrf, lapack.zungqr


def _mmse_sic(leakage: Array, signals: Array) -> Array:
    """One receiver per row, without forming a covariance.

    In the QR factorisation of [leakage, signals from last to first; I], the top of each column
    of Q is the MMSE receiver against the columns before it.
    """
    antennas, columns = len(signals), leakage.shape[1] + signals.shape[1]
    stacked = np.eye(antennas + columns, columns, -antennas, dtype=complex)
    stacked[:antennas, : leakage.shape[1]] = leakage
    stacked[:antennas, leakage.shape[1] :] = signals[:, ::-1]
    receivers = orthonormal(stacked)[:antennas, leakage.shape[1] :]
    receivers = receivers[:, ::-1]
    # The receiver of a signal that is far under the noise can round to zero.
    return np.where(receivers.any(axis=0), receivers, signals).conj().T


def zero_forcing_directions(channels: Array) -> Array:
    """Unit columns, each orthogonal to the other users' channels."""
    directions = np.linalg.pinv(channels / np.linalg.norm(channels, axis=0)).conj().T
    unit: Array = directions / np.linalg.norm(directions, axis=0)
    return unit
