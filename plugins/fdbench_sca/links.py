"""The signal and the interference at each served user's receiver in one phase: (4) and (5)."""

import functools
from typing import Any, NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.replay import opaque
from fdbench_sca.design import Design
from fdbench_sca.interference import Channels


class Links(NamedTuple):
    """The UL or the DL of one phase, with the receivers held at their current best.

    With W the served beams and p the served UL amplitudes, a link's interference plus noise,
    relative to its current value, is::

        Σ_k |beam_gains W interfering_beams|² + Σ_l (ul_gains p)² + (error_gains ‖W‖)² + noise²

    Distortion of the beams adds Σ_r (distortion_gains ‖row r of Channels.distortion W‖)².
    `PhaseVariables.received` gives all these terms as expressions.

    Attributes:
        direction: `"UL"` or `"DL"`.
        users: The served users, counted within that direction. The UL's are in the order of
            decoding.
        sinrs: Each link's current SINR, z₀.
        beam_gains: The gains from the base station, links × transmitting antennas.
        interfering_beams: Links × served beams: 1 for a beam that interferes, and for a DL user's
            own beam 0, or √βᵤ under receive distortion.
        ul_gains: The gains from the UL users that interfere, links × served UL users.
        error_gains: Each link's gain from ‖W‖, through the error of its channel's estimate.
        noise: Each link's noise amplitude.
        distortion_gains: The gains from the beams' distortion, links × rows, or `None`.
        receivers: The UL's receivers, links × receiving antennas. The DL has `None`.
    """

    direction: str
    users: Array
    sinrs: Array
    beam_gains: Array
    interfering_beams: Array
    ul_gains: Array
    error_gains: Array
    noise: Array
    distortion_gains: Array | None = None
    receivers: Array | None = None

    @property
    def rates(self) -> Array:
        """Each link's ln(1 + z₀): its rate in nats, per unit of the phase's length."""
        return np.log1p(self.sinrs)

    @property
    def shares(self) -> Array:
        """The signal's share of all that is received: z₀ / (1 + z₀)."""
        shares: Array = self.sinrs / (1 + self.sinrs)
        return shares


def power(values: Array) -> Array:
    return np.abs(values) ** 2


def phase_links(
    channels: Channels, beams: Array, amplitudes: Array, design: Design
) -> tuple[Links, Links]:
    """The UL and DL links of the users that have any power."""
    ul_users = amplitudes.nonzero()[0]
    dl_users = np.nonzero(beams.any(axis=0))[0]
    if design.sic_order is not None:
        ul_users = np.array([user for user in design.sic_order if amplitudes[user]], dtype=int)
    beams = beams[:, dl_users]
    amplitudes = amplitudes[ul_users]
    phase = _Phase(channels, ul_users, beams, amplitudes)
    receives = len(ul_users) and len(channels.ul)  # with no antenna, UL users only interfere
    ul = phase.uplink(design.zero_forcing) if receives else phase.no_links("UL")
    dl = phase.downlink(dl_users) if len(dl_users) else phase.no_links("DL")
    return ul, dl


class _Phase:
    """The served beams and UL amplitudes, and the powers that they give the sources."""

    def __init__(
        self, channels: Channels, ul_users: Array, beams: Array, amplitudes: Array
    ) -> None:
        self.channels = channels
        self.ul_users = ul_users
        self.beams = beams
        self.amplitudes = amplitudes
        sources = channels.shared_sources
        self.sources = sources
        self.distorts = len(sources.to_ul) > 0
        if self.distorts:
            self.from_ul = sources.from_ul[:, ul_users]
            self.source_powers = power(sources.from_beams @ beams).sum(axis=1)
            self.source_powers += self.from_ul @ amplitudes**2

    def no_links(self, direction: str) -> Links:
        none = np.zeros(0)
        (antennas, beams) = self.beams.shape
        matrices = np.zeros((0, antennas)), np.zeros((0, beams)), np.zeros((0, len(self.ul_users)))
        return Links(direction, np.zeros(0, int), none, *matrices, none, none)

    def _with_sources(
        self, gains: Array, total: Array, ul_gains: Array
    ) -> tuple[Array, Array, Array | None]:
        """The links' `total` and `ul_gains`, in power, and their `distortion_gains`."""
        total = total + gains @ self.source_powers
        from_beams = gains[:, self.channels.beam_sources]
        row_gains = np.sqrt(from_beams / total[:, None]) if from_beams.any() else None
        return total, ul_gains + gains @ self.from_ul, row_gains

    def uplink(self, zero_forcing: bool) -> Links:
        channels = self.channels
        users = self.ul_users
        beams = self.beams
        served = channels.ul[:, users]
        errors = channels.ul_errors[users]
        powers = self.amplitudes**2
        if zero_forcing:
            receivers = zero_forcing_directions(served).conj().T
        else:
            noise = np.sqrt(1 + errors @ powers)
            leakage = channels.si @ beams
            if self.distorts:
                leakage = np.hstack([leakage, self.sources.to_ul.T * np.sqrt(self.source_powers)])
            receivers = _mmse_sic(leakage / noise, served * (self.amplitudes / noise))
        channel_gains = power(receivers @ served)
        noise_powers = power(receivers).sum(axis=1)
        order = np.arange(len(users))
        ul_gains = np.where(order > order[:, None], channel_gains, 0.0)
        ul_gains += noise_powers[:, None] * errors
        beam_gains = receivers @ channels.si
        total = noise_powers + ul_gains @ powers + power(beam_gains @ beams).sum(axis=1)
        row_gains = None
        if self.distorts:
            source_gains = power(receivers @ self.sources.to_ul.T)
            total, ul_gains, row_gains = self._with_sources(source_gains, total, ul_gains)
        scale = total**-0.5
        return Links(
            direction="UL",
            users=users,
            sinrs=channel_gains.diagonal() * powers / total,
            beam_gains=beam_gains * scale[:, None],
            interfering_beams=np.ones((len(users), beams.shape[1])),
            ul_gains=np.sqrt(ul_gains) * scale[:, None],
            error_gains=np.zeros(len(users)),
            noise=np.sqrt(noise_powers) * scale,
            distortion_gains=row_gains,
            receivers=receivers * scale[:, None],
        )

    def downlink(self, users: Array) -> Links:
        channels = self.channels
        beam_gains = channels.dl[:, users].conj().T
        received = power(beam_gains @ self.beams)
        others = 1 - np.eye(len(users)) + channels.rx_distortion.users
        cci = channels.cci[self.ul_users][:, users].T
        errors = channels.dl_errors[users]
        total = 1 + (received * others).sum(axis=1) + cci @ self.amplitudes**2
        total += errors * power(self.beams).sum()
        row_gains = None
        if self.distorts:
            total, cci, row_gains = self._with_sources(self.sources.to_dl.T[users], total, cci)
        scale = total**-0.5
        return Links(
            direction="DL",
            users=users,
            sinrs=received.diagonal() / total,
            beam_gains=beam_gains * scale[:, None],
            interfering_beams=np.sqrt(others),
            ul_gains=np.sqrt(cci) * scale[:, None],
            error_gains=np.sqrt(errors) * scale,
            noise=scale,
            distortion_gains=row_gains,
        )


@opaque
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
    antennas = len(signals)
    columns = leakage.shape[1] + signals.shape[1]
    stacked = np.eye(antennas + columns, columns, -antennas, dtype=complex, like=signals)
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
