"""What the receiving antennas of some nodes get in one phase.

Self-interference can be 120 dB over the noise, so no rate comes from a covariance Ψ. Each comes
from the QR factor of a root of Ψ: a matrix Z with Z Zᴴ = Ψ.
"""

from typing import Any

import numpy as np

from fdbench.model.arrays import Complexes, Reals, power
from fdbench.model.network.problem import Mask, Network

RANK_TOLERANCE = 1e-12  # of a combiner whose columns have unit length


class Reception:
    """With q each antenna's power, and H, C and D the rows of h, clutter and the cancelled h:

    σ²_r = noise_r + Σ_t err[r, t] q_t + β_r (mean_s [|H_s W_s|² + Σ_c |C_c W_s|²]_r + noise_r)
    Ψ_s  = Σ_{links not removed} D_s W_s W_sᴴ D_sᴴ + Σ_c C_c W_s W_sᴴ C_cᴴ
           + H_s diag(κ q) H_sᴴ + Σ_c C_c diag(κ q) C_cᴴ + diag(σ²)
    """

    def __init__(self, network: Network, mode: Any, precoders: Complexes, nodes: Mask) -> None:
        """`precoders` are S × A × streams, and zero on the antennas that do not send."""
        node_of = network.antenna_nodes
        self._links = network.stream_links
        self.antennas = np.flatnonzero(nodes[node_of] & ~network.transmitting(mode))
        own_nodes = node_of[self.antennas]
        powers = power(precoders).sum(axis=2).mean(axis=0)
        channels = network.h[:, self.antennas]
        clutter = network.clutter[:, self.antennas]
        residual = 10.0 ** (-network.digital_db[np.ix_(own_nodes, node_of)] / 20.0)
        self._signals: Complexes = (channels * residual) @ precoders

        echoes = [path @ precoders for path in clutter]
        received = sum(
            power(each).sum(axis=2).mean(axis=0) for each in (channels @ precoders, *echoes)
        )
        noise = network.noise[own_nodes]
        beta = 10.0 ** (network.rx_distortion_db[own_nodes] / 10.0)
        white = noise + network.err[self.antennas] @ powers + beta * (received + noise)
        distortion = np.sqrt(10.0 ** (network.tx_distortion_db[node_of] / 10.0) * powers)
        distorting = distortion > 0
        distorted = [(path * distortion)[..., distorting] for path in (channels, *clutter)]
        parts = *echoes, *distorted, np.diag(np.sqrt(white))
        leading = network.subcarriers, len(self.antennas)
        self._uncancellable = np.concatenate(
            [np.broadcast_to(part, (*leading, part.shape[-1])) for part in parts], axis=2
        )

    def root(self, removed: Mask) -> Complexes:
        """S × antennas × columns, of all that arrives but these links."""
        interference = self._signals[:, :, ~removed[self._links]]
        return np.concatenate([interference, self._uncancellable], axis=2)

    def information(self, link: int, removed: Mask, combiner: Complexes | None = None) -> float:
        """mean_s ln det(I + W_sᴴ D_sᴴ Ψ_s⁻¹ D_s W_s), for this link's W.

        `combiner` is S × A × the link's streams. Where it is zero, the best one is used.
        """
        signal = self._signals[:, :, self._links == link]
        if not signal.any():
            return 0.0
        root = self.root(removed | (np.arange(len(removed)) == link))
        if combiner is None:
            return float(_information(signal, root).mean())
        total = 0.0
        for subcarrier, columns in enumerate(combiner[:, self.antennas]):
            rows = _span(columns).conj().T
            total += float(_information(rows @ signal[subcarrier], rows @ root[subcarrier]))
        return total / len(signal)

    def echo_sinr(self, target: int, removed: Mask) -> float:
        """mean_s tr(W_sᴴ C_cᴴ Ψ_s⁻¹ C_c W_s), where Ψ_s lacks the echo of this path c."""
        streams = len(self._links)
        columns = slice(target * streams, (target + 1) * streams)  # the echoes come first
        echo = self._uncancellable[:, :, columns]
        if not echo.any():
            return 0.0
        interference = self._signals[:, :, ~removed[self._links]]
        root = np.concatenate([interference, np.delete(self._uncancellable, columns, axis=2)], 2)
        return float(power(_whitened(echo, root)).sum(axis=(1, 2)).mean())


def _span(columns: Complexes) -> Complexes:
    """An orthonormal basis of a combiner's columns, or of everything if they are zero."""
    sizes = np.abs(columns).max(axis=0)
    if not sizes.any():
        return np.eye(len(columns), dtype=complex)
    basis, singular, _ = np.linalg.svd(
        columns[:, sizes > 0] / sizes[sizes > 0], full_matrices=False
    )
    return np.asarray(basis[:, singular > RANK_TOLERANCE * singular[0]])


def _whitened(signal: Complexes, root: Complexes) -> Complexes:
    factor = np.asarray(np.linalg.qr(root.conj().mT, mode="r"))
    return np.asarray(np.linalg.solve(factor.conj().mT, signal))


def _information(signal: Complexes, root: Complexes) -> Reals:
    gains = np.linalg.svd(_whitened(signal, root), compute_uv=False)
    return np.asarray(np.log1p(gains**2).sum(axis=-1))
