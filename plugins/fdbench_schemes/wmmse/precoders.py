"""The second half of an iteration: the precoders that minimise a weighted sum of MSEs."""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_refined import power
from fdbench_schemes.wmmse.receivers import Iterate


class Minimiser(NamedTuple):
    """Of the Lagrangian. The first three arrays begin with the axes streams × S."""

    beams: Array  # on each stream's own antennas
    residuals: Array
    inverse: Array  # of the triangular factor of each least-squares problem
    values: Array  # the F bounds on the rates, and then each of the N nodes' unused power


class MseProblem:
    """For fixed receivers, each link's Tr(M E) and each node's power is a sum of squares:

        Σ_r row_costs[r] |rows W − targets|²_r + Σ_a antenna_costs[a] |W|²_a + a constant.

    A link's rate rises by at least as much as its Tr(M E) falls. A sum of these costs with
    multipliers is a least-squares problem for each stream, whose solution is (15). In the arrays,
    a stream with few antennas is filled up with columns of zeros.

    The MSE curves with a link's own signal 1 + SINR times as much as the rate does, so steps are
    short at high SINR. `long_step` divides that factor out, and keeps the gradient. The values are
    then estimates of the rates, and no longer bounds.
    """

    def __init__(self, iterate: Iterate, long_step: bool = False) -> None:
        self.iterate = iterate
        phase = iterate.phase
        width = max(1, phase.usable.sum(axis=0).max())
        self._antennas = np.argsort(~phase.usable.T, axis=1, kind="stable")[:, :width]
        is_usable = np.take_along_axis(phase.usable.T, self._antennas, axis=1)
        self._streams = np.arange(len(self._antennas))
        rows, self._row_costs, antenna_costs = _sums_of_squares(iterate)
        self._antenna_costs = antenna_costs[:, self._antennas]
        self._rows = rows[..., self._antennas].transpose(2, 0, 1, 3)
        self._rows = self._rows * is_usable[:, None, None]
        self._targets = np.zeros(self._rows.shape[:3], complex)
        combined = slice(len(self._streams))
        self._rows[:, :, combined] *= phase.remains.T[:, None, :, None]
        self._targets[:, :, combined] = iterate.targets.transpose(2, 0, 1)
        self._batches = phase.stream_batches_by_link if long_step else phase.stream_batches
        if long_step:
            self._relax_own_signals()
        beams = self._beams(iterate.precoders)
        links = len(iterate.rates)
        self._constants = self._costs(beams, self._residuals(beams))
        self._constants[:links] += iterate.rates
        self._constants[links:] = 1.0

    def _relax_own_signals(self) -> None:
        """With z the SINR and m = 1 + z, the present output is z T / m and the residual −T / m.

        The row is divided by √m and the residual multiplied by it.
        """
        links = self.iterate.phase.channels.stream_links
        sinrs = np.where((links == links[:, None])[:, None], self.iterate.sinrs, 0)
        combined = slice(len(links))
        self._rows[:, :, combined] /= np.sqrt(1 + sinrs)[..., None]
        self._targets[:, :, combined] *= (1 + 2 * sinrs) / (1 + sinrs) ** 1.5

    def _beams(self, precoders: Array) -> Array:
        return precoders[:, self._antennas, self._streams[:, None]].transpose(1, 0, 2)

    def _residuals(self, beams: Array) -> Array:
        return np.asarray((self._rows @ beams[..., None])[..., 0] - self._targets)

    def _costs(self, beams: Array, residuals: Array) -> Array:
        of_rows = self._row_costs @ power(residuals).sum(axis=(0, 1))
        of_antennas = np.einsum("ika,ka->i", self._antenna_costs, power(beams).sum(axis=1))
        return np.asarray((of_rows + of_antennas) / beams.shape[1])

    def minimise(self, multipliers: Array) -> Minimiser:
        """`multipliers` has the F links' weights, and then those of the N power limits."""
        row_roots = np.sqrt(multipliers @ self._row_costs)
        antenna_roots = np.sqrt(np.einsum("i,ika->ka", multipliers, self._antenna_costs))
        count, subcarriers, _, widest = self._rows.shape
        beams = np.zeros((count, subcarriers, widest), complex)
        inverse = np.zeros((*beams.shape, widest), complex)
        for streams, width in self._batches:
            first = streams[:, 0]
            found, inverted = _least_squares(
                row_roots[:, None] * self._rows[first, ..., :width],
                (row_roots * self._targets[streams]).transpose(0, 2, 3, 1),
                antenna_roots[first, None, :width],
            )
            beams[streams, :, :width] = found.transpose(0, 3, 1, 2)
            inverse[streams, :, :width, :width] = inverted[:, None]
        residuals = self._residuals(beams)
        return Minimiser(beams, residuals, inverse, self._constants - self._costs(beams, residuals))

    def jacobian(self, minimiser: Minimiser, chosen: Array) -> Array:
        """Of the chosen values by their multipliers. It is the Hessian of the dual function.

        With g half the gradient of a cost and RᴴR half the Lagrangian's Hessian, it is
        2 Re gᵢᴴ (RᴴR)⁻¹ gⱼ.
        """
        beams, residuals, inverse, _ = minimiser
        gradients = (self._row_costs[chosen] * residuals[:, :, None].conj()) @ self._rows
        antenna_costs = self._antenna_costs[chosen].transpose(1, 0, 2)
        gradients += antenna_costs[:, None] * beams[:, :, None].conj()
        whitened = (gradients @ inverse).transpose(2, 0, 1, 3).reshape(len(chosen), -1)
        return np.asarray(2 * (whitened @ whitened.conj().T).real / beams.shape[1])

    def precoders(self, minimiser: Minimiser) -> Array:
        """S × A × streams. A node that is over its limit is scaled down to it."""
        precoders = np.zeros_like(self.iterate.precoders)
        precoders[:, self._antennas, self._streams[:, None]] = minimiser.beams.transpose(1, 0, 2)
        powers = 1 - minimiser.values[len(self.iterate.rates) :]
        excess = np.maximum(powers, 1)[self.iterate.phase.channels.antenna_nodes]
        return np.asarray(precoders / np.sqrt(excess)[:, None])


def _least_squares(rows: Array, targets: Array, penalties: Array) -> tuple[Array, Array]:
    """The X with the least ‖rows X − targets‖² + ‖diag(penalties) X‖², and its factor's inverse."""
    *batch, height, width = rows.shape
    system = np.zeros((*batch, height + width, width + targets.shape[-1]), complex)
    system[..., :height, :width] = rows
    system[..., :height, width:] = targets
    diagonal = np.arange(width)
    system[..., height + diagonal, diagonal] = penalties
    factor = np.asarray(np.linalg.qr(system, mode="r"))
    inverse = np.linalg.inv(factor[..., :width, :width])
    return inverse @ factor[..., :width, width:], inverse


def _sums_of_squares(iterate: Iterate) -> tuple[Array, Array, Array]:
    """The rows, S × R × A, and their and the antennas' costs for each of F links and N nodes.

    The rows are the combiners' outputs, their echoes, and what causes receive distortion.
    """
    channels = iterate.phase.channels
    combiners = iterate.combiners
    nodes = len(channels.network.antennas)
    link_streams = np.eye(len(iterate.rates))[:, channels.stream_links]
    noise_gains = link_streams @ power(combiners).mean(axis=0)
    rows = [combiners @ path for path in (channels.gains, *channels.clutter)]
    row_costs = [link_streams] * len(rows)
    distorting = np.flatnonzero(channels.beta * noise_gains.sum(axis=0))
    antenna_costs = noise_gains @ channels.errors
    for path in channels.paths:
        if distorting.size:
            shape = len(combiners), len(distorting), path.shape[-1]
            rows.append(np.broadcast_to(path[:, distorting], shape))
            row_costs.append((channels.beta * noise_gains)[:, distorting])
        if channels.kappa.any():
            antenna_costs += link_streams @ power(combiners @ path).mean(axis=0) * channels.kappa
    of_links = np.hstack(row_costs)
    return (
        np.concatenate(rows, axis=1),
        np.vstack([of_links, np.zeros((nodes, of_links.shape[1]))]),
        np.vstack([antenna_costs, np.eye(nodes)[:, channels.antenna_nodes]]),
    )
