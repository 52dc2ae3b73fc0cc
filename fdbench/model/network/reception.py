"""What the receiving antennas of some nodes get in one phase: the network's one formula.

It is written in the array API, and every array may have further axes in front, for a batch.

Self-interference can be 120 dB over the noise, so no rate comes from a covariance Ψ. Each comes
from the QR factor of a root of Ψ: a matrix Z with Z Zᴴ = Ψ.
"""

import numpy as np

from fdbench.model.namespaces import Array, like, namespace_of, triangular_factor
from fdbench.model.network.paths import Paths
from fdbench.model.network.problem import Indices, Mask


class Reception:
    """With q each antenna's power, and H, C and D the rows of h, clutter and the cancelled h:

    σ²_r = noise_r + Σ_t err[r, t] q_t + β_r (mean_s [|H_s W_s|² + Σ_c |C_c W_s|²]_r + noise_r)
    Ψ_s  = Σ_{links not removed} D_s W_s W_sᴴ D_sᴴ + Σ_c C_c W_s W_sᴴ C_cᴴ
           + H_s diag(κ q) H_sᴴ + Σ_c C_c diag(κ q) C_cᴴ + diag(σ²)
    """

    def __init__(self, paths: Paths, precoders: Array, links: Indices, sending: Mask) -> None:
        """`precoders` are S × A × streams, and zero but on the antennas that are `sending`.

        `links` holds the link of each stream.
        """
        self._xp = xp = namespace_of(precoders)
        self._links = links
        arriving = paths.h @ precoders
        self.signals = arriving  # D W
        if paths.digital_db is not None:
            residual = 10.0 ** (-paths.digital_db[..., None, :, :] / 20.0)
            self.signals = (paths.h * residual) @ precoders

        clutter = []
        if paths.clutter is not None:
            clutter = [paths.clutter[..., c : c + 1, :, :] for c in range(paths.clutter.shape[-3])]
        self._echoes = [path @ precoders for path in clutter]

        white = paths.noise
        if paths.err is not None:
            white = white + (paths.err @ _row_powers(precoders)[..., None])[..., 0]
        if paths.beta is not None:
            received = sum(_row_powers(each) for each in (arriving, *self._echoes))
            white = white + paths.beta * (received + paths.noise)
        identity = like(precoders, np.eye(white.shape[-1], dtype=complex))
        self._noises = [xp.sqrt(white)[..., None, None, :] * identity]
        if paths.kappa is not None:
            senders = like(precoders, np.flatnonzero(sending))
            distortion = _amplitudes(paths.kappa * _row_powers(precoders))[..., None, None, senders]
            self._noises[:0] = [path[..., senders] * distortion for path in (paths.h, *clutter)]

    def signal(self, link: int) -> Array:
        """D W for this link's W, S × R × its streams."""
        first, end = np.searchsorted(self._links, (link, link + 1)).tolist()
        return self.signals[..., first:end]

    def streams(self, links: Mask) -> Array:
        """D W for these links' W."""
        return self.signals[..., like(self.signals, np.flatnonzero(links[self._links]))]

    def root(self, removed: Mask, target: int | None = None) -> Array:
        """S × R × columns, of all that arrives but these links and the echo of this path."""
        echoes = [echo for path, echo in enumerate(self._echoes) if path != target]
        leading = self.signals.shape[:-1]
        parts = [
            part
            if part.shape[:-1] == leading
            else self._xp.broadcast_to(part, (*leading, part.shape[-1]))
            for part in (self.streams(~removed), *echoes, *self._noises)
        ]
        return self._xp.concat(parts, axis=-1)

    def disturbance(self, link: int, removed: Mask) -> Array:
        """The root of the Ψ against which a link is decoded."""
        return self.root(removed | (np.arange(len(removed)) == link))

    def information(self, link: int, removed: Mask) -> Array:
        """ln det(I + W_sᴴ D_sᴴ Ψ_s⁻¹ D_s W_s) on each subcarrier, for this link's W."""
        return information(self.signal(link), self.disturbance(link, removed))

    def echo_sinr(self, target: int, removed: Mask) -> Array:
        """tr(W_sᴴ C_cᴴ Ψ_s⁻¹ C_c W_s) on each subcarrier. Ψ_s lacks the echo of this path c."""
        return _total_power(whitened(self._echoes[target], self.root(removed, target)))


def whitened(signal: Array, root: Array) -> Array:
    """L⁻¹ signal, where L Lᴴ = Ψ."""
    xp = namespace_of(signal)
    if signal.shape[-2] <= 1:
        return signal / xp.sqrt(_total_power(root))[..., None, None]
    factor = triangular_factor(xp.conj(root).mT)
    return xp.linalg.solve(xp.conj(factor).mT, signal)


def information(signal: Array, root: Array) -> Array:
    """ln det(I + signalᴴ Ψ⁻¹ signal)."""
    xp = namespace_of(signal)
    white = whitened(signal, root)
    if min(signal.shape[-2:]) <= 1:
        return xp.log1p(_total_power(white))
    return xp.sum(xp.log1p(xp.linalg.svdvals(white) ** 2), axis=-1)


def _power(values: Array) -> Array:
    xp = namespace_of(values)
    return xp.real(values * xp.conj(values))


def _total_power(matrices: Array) -> Array:
    return namespace_of(matrices).sum(_power(matrices), axis=(-2, -1))


def _row_powers(matrices: Array) -> Array:
    """From S × rows × columns: each row's sum, as a mean over the subcarriers."""
    return namespace_of(matrices).sum(_power(matrices), axis=(-3, -1)) / matrices.shape[-3]


def _amplitudes(powers: Array) -> Array:
    """Square roots whose gradient at 0 is 0. That is exact here, as only their squares count."""
    xp = namespace_of(powers)
    is_on = powers > 0
    return xp.where(is_on, xp.sqrt(xp.where(is_on, powers, 1.0)), 0.0)
