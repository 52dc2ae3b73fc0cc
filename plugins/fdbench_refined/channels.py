"""A network in units where every noise power and every average power limit is 1.

This is the only code of the optimisers that reads the channels and the hardware's parameters.
Precoders are ... × S × A × streams, where the leading axes may count phases or starts.
"""

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np

import fdbench
from fdbench_conic import Array

RECEIVES, SENDS, SWITCHES = range(3)  # the roles of a panel
TINY = 1e-300
KNOWN_FIELDS = {
    *("antennas", "panels", "roles", "senders", "receivers", "streams", "downlink", "may_cancel"),
    *("h", "clutter", "err", "tx_distortion_db", "rx_distortion_db", "digital_db"),
    *("power_dbm", "noise_dbm", "peak_db", "eta", "rate_floor", "rate_weights", "max_phases"),
    *("objective", "objective_options"),
}


def power(values: Array) -> Array:
    return np.asarray(values.real**2 + values.imag**2)


def adjoint(matrices: Array) -> Array:
    return np.asarray(matrices.conj().mT)


def antenna_powers(precoders: Array) -> Array:
    return np.asarray(power(precoders).sum(axis=-1).mean(axis=-2))


class NormalisedChannels:
    """With q each antenna's power, the rows of a receiver get this, beside the links' `gains` W:

    Σ_c clutter_c W Wᴴ clutter_cᴴ + Σ_p paths_p diag(kappa q) paths_pᴴ + diag(white_noise)

    gains       S × A × A   h after digital cancellation
    clutter     a list of 1 × A × A
    paths       h before digital cancellation, and then the clutter
    errors      A × A       the variances of the estimation errors; zero without `robust`
    kappa, beta A           the distortion of each antenna when it sends and receives
    sending     F × A       the antennas that can ever send each link
    receiving   F × A       those that can ever receive it
    """

    def __init__(self, network: fdbench.Network, robust: bool) -> None:
        _require_known_fields(network)
        self.network = network
        nodes = network.antenna_nodes
        self.amplitudes: Array = np.sqrt(network.power_limits[nodes])  # in √W, of a precoder of 1
        scale = self.amplitudes / np.sqrt(network.noise[nodes])[:, None]
        channels = network.h * scale
        self.gains: Array = channels * 10.0 ** (-network.digital_db[np.ix_(nodes, nodes)] / 20)
        self.clutter: list[Array] = [path[None] * scale for path in network.clutter]
        self.paths: list[Array] = [channels, *self.clutter]
        self.errors: Array = network.err * scale**2 if robust else np.zeros(scale.shape)
        self.kappa: Array = 10.0 ** (network.tx_distortion_db[nodes] / 10)
        self.beta: Array = 10.0 ** (network.rx_distortion_db[nodes] / 10)
        roles = np.repeat(network.roles, network.panels)
        self.can_receive: Array = roles != SENDS
        self.sending: Array = network.senders[:, nodes] & (roles != RECEIVES)
        self.receiving: Array = network.receivers[:, nodes] & self.can_receive
        self.stream_links = network.stream_links
        self.has_data = network.has_data
        self.antenna_nodes = nodes
        self.panel_nodes: Array = nodes[np.cumsum(network.panels) - 1]
        self._senders: dict[tuple[int, ...], list[int]] = {}  # the links of each set of antennas
        for link in np.flatnonzero(self.sending.any(axis=1)).tolist():
            self._senders.setdefault(tuple(np.flatnonzero(self.sending[link])), []).append(link)
        self._first_antennas = np.cumsum(network.antennas) - network.antennas
        self._distorting = np.flatnonzero((self.kappa > 0) & self.sending.any(axis=0))

    @cached_property
    def link_gains(self) -> Array:
        """F × F: the channel gain from the column's senders to the row's receivers."""
        return np.asarray(self.receiving @ power(self.gains).mean(axis=0) @ self.sending.T)

    @cached_property
    def same_receivers(self) -> Array:
        """F × F: whether two links have the same receivers."""
        _, groups = np.unique(self.network.receivers, axis=0, return_inverse=True)
        return np.equal.outer(groups.ravel(), groups.ravel())

    def node_sums(self, of_antennas: Array) -> Array:
        """From ... × A to ... × N."""
        return np.add.reduceat(of_antennas, self._first_antennas, axis=-1)

    def usable(self, modes: Array) -> Array:
        """... × 1 × A × streams: the entries of the precoders that the modes ... × P allow."""
        sends = self.network.transmitting(modes)
        return np.asarray(self.sending[self.stream_links].T & sends[..., None, :, None])

    def white_noise(self, precoders: Array) -> Array:
        """... × A: the noise, the estimation errors and the receive distortion."""
        white = 1 + self.beta + antenna_powers(precoders) @ self.errors.T
        if self.beta.any():
            white += self.beta * sum(antenna_powers(path @ precoders) for path in self.paths)
        return np.asarray(white)

    def coloured_root(self, precoders: Array) -> Array:
        """... × S × A × columns: Z, where Z Zᴴ is the clutter and the transmit distortion."""
        parts = [precoders[..., :0], *(path @ precoders for path in self.clutter)]
        if self._distorting.size:
            levels = np.sqrt(self.kappa * antenna_powers(precoders))[..., self._distorting]
            shape = *precoders.shape[:-1], len(self._distorting)
            for path in self.paths:
                distortion = path[..., self._distorting] * levels[..., None, None, :]
                parts.append(np.broadcast_to(distortion, shape))
        return np.concatenate(parts, axis=-1)

    def start(self, modes: Array, served: Array | None = None) -> Array:
        """Precoders for the modes ... × P and the links ... × F that are served, by default all.

        Each has the best ratio of signal to leakage and noise. Counting the signal as leakage too
        gives the same direction, so a sender's links share one whitener, and its power.
        """
        sends = self.network.transmitting(modes)
        if served is None:
            served = np.ones((*sends.shape[:-1], len(self.sending)), bool)
        listening = self.receiving & ~sends[..., None, :] & served[..., None]
        shape = *sends.shape[:-1], *self.gains.shape[:2], len(self.stream_links)
        precoders = np.zeros(shape, complex)
        is_heard = np.asarray(listening.any(axis=-2))[..., None, :, None]
        for antennas, links in self._senders.items():
            active = sends[..., None, None, antennas]
            gains = np.where(active & is_heard, self.gains[..., antennas], 0)
            whitener = _whitener(gains[..., self.receiving.any(axis=0), :])
            for link in links:
                rows = np.flatnonzero(self.receiving[link])
                columns = np.flatnonzero(self.stream_links == link)[: len(antennas)]
                if self.has_data[link]:
                    directions = _strongest(gains[..., rows, :] @ whitener, len(columns))
                else:
                    directions = np.fft.fft(np.eye(len(antennas)))[:, : len(columns)]
                is_sent = active.mT & served[..., link, None, None, None]
                beams = np.where(is_sent, whitener @ directions, 0)
                beams /= np.sqrt(power(beams).sum(axis=-2, keepdims=True)) + TINY
                precoders[..., np.array(antennas)[:, None], columns[: beams.shape[-1]]] = beams
        used = self.node_sums(antenna_powers(precoders))[..., self.antenna_nodes]
        return np.asarray(precoders / np.sqrt(np.where(used > 0, used, 1))[..., None, :, None])

    def scaled(self, solution: fdbench.NetworkSolution) -> Array:
        """A solution's precoders in these units."""
        return np.asarray(solution.w / self.amplitudes[:, None])

    def solution(
        self, times: Array, modes: Array, precoders: Array, **fields: Any
    ) -> fdbench.NetworkSolution:
        """From precoders J × S × A × streams in these units. `fields` are the solution's others."""
        in_watts = precoders * self.amplitudes[:, None]
        return fdbench.NetworkSolution(times, np.asarray(modes, int), in_watts, **fields)


def _whitener(gains: Array) -> Array:
    """T with T Tᴴ = (I + Gᴴ G)⁻¹."""
    count = gains.shape[-1]
    if count == 1:
        return np.asarray(1 / np.sqrt(1 + power(gains).sum(axis=-2, keepdims=True)))
    identity = np.broadcast_to(np.eye(count), (*gains.shape[:-2], count, count))
    return np.linalg.inv(np.linalg.qr(np.concatenate([gains, identity], axis=-2), mode="r"))


def _strongest(gains: Array, count: int) -> Array:
    """Up to so many right singular vectors, of any length. They are 0 where the gains are."""
    is_heard = gains.any(axis=(-2, -1), keepdims=True)
    if gains.shape[-1] == 1:
        return np.asarray(is_heard)
    if gains.shape[-2] <= 1:
        return adjoint(gains)
    return np.where(
        is_heard, adjoint(np.linalg.svd(gains, full_matrices=False)[2][..., :count, :]), 0
    )


def _require_known_fields(network: fdbench.Network) -> None:
    """A subclass's own fields are left to the schemes that list it in `problem_types`."""
    unknown = [
        field.name
        for field in dataclasses.fields(fdbench.Network)
        if field.init and field.name not in KNOWN_FIELDS
        if field.default is dataclasses.MISSING
        or np.any(getattr(network, field.name) != field.default)
    ]
    if unknown:
        raise fdbench.Unsupported(f"it has no design for {', '.join(sorted(unknown))}")
