"""The description of a cell's interference, from which the engine derives its rates.

It has four paths, their estimation errors, and sources of noise whose powers grow with the beams
and the UL powers. The links and the surface's gradient derive from it. The gradient lists the
features that it supports, and reports `unsupported` with any other.

For all of these, `describe` alone reads a problem's channels, noise, errors and hardware. Schemes
for networks have their own descriptions, and get a cell through `Problem.as_network`. The judge
shares no code with any of them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array

Mode = tuple[int, int]  # 1 where a half transmits

EXACT_ESTIMATES = {"err_ul": 0.0, "err_dl": 0.0, "err_cci": 0.0}
# The fields of Problem that `describe` accounts for.
DESCRIBED_FIELDS = (
    {"h_ul", "h_dl", "g_cci", "g_si", "g_si_reverse", "si_db", "digital_db", *EXACT_ESTIMATES}
    | {"noise_ul_dbm", "noise_dl_dbm", "p_bs_dbm", "p_ul_dbm"}
    | {"tx_distortion_db", "rx_distortion_db", "user_tx_distortion_db", "user_rx_distortion_db"}
)


class Paths(NamedTuple):
    """Each is receivers × transmitters, or broadcasts to that."""

    ul: Array  # receiving antennas × L
    si: Array  # receiving × transmitting antennas
    dl: Array  # K × transmitting antennas
    cci: Array  # K × L


class Distortion(NamedTuple):
    """Noise on each antenna, over the power that it sends or receives."""

    bs: float
    users: float


NO_DISTORTION = Distortion(0.0, 0.0)


class Sources(NamedTuple):
    """Independent sources of noise. Each has the power Σ_k |from_beams w_k|² + Σ_l from_ul p_l²."""

    from_beams: Array  # sources × transmitting antennas
    from_ul: Array  # sources × UL users
    to_ul: Array  # sources × receiving antennas: the direction in which each arrives
    to_dl: Array  # sources × DL users, in power


@dataclass(frozen=True, eq=False, kw_only=True)
class Channels:
    """What reaches the receivers in one mode.

    The fields are physical. All that is derived from them is in units where every noise power and
    every average power limit is 1.
    """

    gains: Paths  # in amplitude, before digital cancellation
    snrs: Paths  # a transmitter's power limit over a receiver's noise
    errors: tuple[Array, Array, Array]  # the variances for the UL, the DL and CCI
    residual_si: float = 1.0  # the share of the SI's power that digital cancellation leaves
    tx_distortion: Distortion = NO_DISTORTION
    rx_distortion: Distortion = NO_DISTORTION

    @cached_property
    def scaled(self) -> Paths:
        return Paths._make(map(np.multiply, self.gains, map(np.sqrt, self.snrs)))

    @property
    def ul(self) -> Array:
        return self.scaled.ul

    @cached_property
    def dl(self) -> Array:
        """Transmitting antennas × K, as `h_dl` is."""
        return self.scaled.dl.conj().T

    @cached_property
    def si(self) -> Array:
        """After digital cancellation."""
        return self.scaled.si * math.sqrt(self.residual_si)

    @cached_property
    def cci(self) -> Array:
        """L × K, in power, with its estimation errors and the distortion at both ends."""
        factor = 1 + self.tx_distortion.users + self.rx_distortion.users
        return np.asarray((np.abs(self.gains.cci) ** 2 * factor + self.errors[2]) * self.snrs.cci).T

    @cached_property
    def ul_errors(self) -> Array:
        """White noise per unit of each UL user's power. Any `sources` carry it instead."""
        if any(self.tx_distortion + self.rx_distortion):
            return np.zeros_like(self.snrs.ul)
        return np.asarray(self.errors[0] * self.snrs.ul)

    @cached_property
    def dl_errors(self) -> Array:
        """Each DL user's noise per unit of the base station's power."""
        return np.asarray(self.errors[1] * self.snrs.dl)

    def sources(self, ul_users: Array, dl_users: Array, at_dl_users: bool = True) -> Sources:
        """The distortion while these users are served, if wanted without that of DL receivers."""
        ul = self.ul[:, ul_users]
        si = self.scaled.si
        dl = self.scaled.dl[dl_users]
        tx = self.tx_distortion
        rx = self.rx_distortion
        receiving, transmitting = si.shape
        widths = transmitting, len(ul_users), receiving, len(dl_users)

        def kind(count: int, **given: Array) -> Sources:
            return Sources._make([np.zeros((count, width)) for width in widths])._replace(**given)

        kinds = []
        errors = (self.errors[0] * self.snrs.ul - self.ul_errors)[ul_users]
        if len(ul_users) and (rx.bs or errors.any()):
            from_beams = np.sqrt(rx.bs) * si
            from_ul = rx.bs * np.abs(ul) ** 2 + errors
            kinds += [kind(len(si), from_beams=from_beams, from_ul=from_ul, to_ul=np.eye(len(si)))]
        if len(ul_users) and tx.users:
            kinds += [kind(len(ul_users), from_ul=tx.users * np.eye(len(ul_users)), to_ul=ul.T)]
        if len(dl) and tx.bs:
            antennas = np.sqrt(tx.bs) * np.eye(transmitting)
            kinds += [kind(transmitting, from_beams=antennas, to_ul=si.T, to_dl=np.abs(dl.T) ** 2)]
        if at_dl_users and rx.users:
            kinds += [kind(len(dl), from_beams=np.sqrt(rx.users) * dl, to_dl=np.eye(len(dl)))]
        return Sources(*map(np.vstack, zip(*kinds, strict=True))) if kinds else kind(0)

    @cached_property
    def shared_sources(self) -> Sources:
        """Those of all users. A DL receiver's own needs no variable in a cone, and is left out."""
        dl_users, ul_users = map(np.arange, self.gains.cci.shape)
        return self.sources(ul_users, dl_users, at_dl_users=False)

    @cached_property
    def beam_sources(self) -> Array:
        """Which of the shared sources grow with the beams."""
        return np.flatnonzero(self.shared_sources.from_beams.any(axis=1))

    @cached_property
    def distortion(self) -> Array:
        """The beams give those sources the powers of the rows of distortion · W."""
        return np.asarray(self.shared_sources.from_beams[self.beam_sources])


def describe(problem: fdbench.Problem, robust: bool) -> dict[Mode, Channels]:
    """Without `robust`, the channel estimates count as exact."""
    levels = problem.impairments
    noise_ul = problem.noise_ul * (1 + levels.rx)
    noise_dl = problem.noise_dl * (1 + levels.user_rx)
    users = problem.ul_power_limits
    bs = np.array(problem.bs_power_limit)
    snrs = Paths(ul=users / noise_ul, si=bs / noise_ul, dl=bs / noise_dl, cci=users / noise_dl)
    errors = problem.err_ul, problem.err_dl, problem.err_cci.T
    if not robust:
        errors = np.zeros_like(errors[0]), np.zeros_like(errors[1]), np.zeros_like(errors[2])

    def in_mode(mode: Mode) -> Channels:
        transmitting = problem.transmitting(mode)
        ul = problem.h_ul[~transmitting]
        dl = problem.h_dl[transmitting].conj().T
        return Channels(
            gains=Paths(ul, problem.si_channel(mode), dl, problem.g_cci.T),
            snrs=snrs,
            errors=errors,
            residual_si=levels.residual_si,
            tx_distortion=Distortion(levels.tx, levels.user_tx),
            rx_distortion=Distortion(levels.rx, levels.user_rx),
        )

    return {mode: in_mode(mode) for mode in ((0, 0), (0, 1), (1, 0), (1, 1))}
