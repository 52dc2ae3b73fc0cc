"""The gradient of a weighted sum of rates in the surface's angles, for fixed beams and powers.

A rate is ln(1 + S/I), where the signal S and the interference plus noise I are sums of squares of
the engine's channels. The best receivers may be held fixed, and are scaled so that I = 1.
"""

from collections.abc import Iterator

import numpy as np

import fdbench
from fdbench_ris.system import Array, WithSurface
from fdbench_sca import Cell, Design, Point

# Of `Point.features`. With any other, the gradient is unsupported.
SUPPORTED = (
    {"gains", "snrs", "errors", "residual_si", "tx_distortion", "rx_distortion"}
    | {"objective", "objective_options", "rate_floor", "rate_weights", "eta", "peak_db"}
    | {"modes", "served", "sic_order"}
)


def phase_points(problem: WithSurface, solution: fdbench.Solution, angles: Array) -> list[Point]:
    """Each phase of a solution with MMSE-SIC, within the power limits, under these angles."""
    cell = Cell(problem.reflected(np.exp(1j * angles)), robust=True)
    points = []
    for phase, (length, mode) in enumerate(zip(solution.tau, solution.modes, strict=True)):
        order = None if solution.sic_order is None else tuple(solution.sic_order[phase])
        beams = solution.w[phase][problem.transmitting(mode)] / np.sqrt(problem.bs_power_limit)
        amplitudes = np.sqrt(solution.p_ul[phase] / problem.ul_power_limits)
        design = Design((mode,), sic_order=order)
        points.append(Point(cell, design, np.array([length]), [beams], amplitudes[None]))
    return points


def rate_gradient(
    problem: WithSurface, phases: list[Point], angles: Array, weights: Array
) -> Array:
    """Of Σ weights · rates in bit/s/Hz, UL users first, at the `phase_points` of these angles."""
    total = np.zeros(problem.elements, complex)
    bs = problem.bs_surface
    ul = problem.ul_surface.T
    dl = problem.dl_surface.T
    for point in phases:
        sending = problem.transmitting(point.design.modes[0])
        # Each path is a constant plus receivers · Θ · transmittersᵀ.
        ends = {"ul": (bs[~sending], ul), "si": (bs[~sending], bs[sending])}
        ends |= {"dl": (dl, bs[sending]), "cci": (dl, ul)}
        for path, slopes in _path_slopes(point, point.times[0] * weights):
            receivers, transmitters = ends[path]
            total += (receivers * (slopes.conj() @ transmitters)).sum(axis=0)
    gradient: Array = 2 * (1j * np.exp(1j * angles) * total).real / np.log(2)
    return gradient


def _path_slopes(point: Point, weights: Array) -> Iterator[tuple[str, Array]]:
    """The derivative of Σ weights · rates in the conjugate of each path that a phase uses."""
    point.require_support(SUPPORTED, "the surface's gradient")
    channels = point.cell.channels[point.design.modes[0]]
    (ul, dl) = point.links[0]
    tx = channels.tx_distortion
    rx = channels.rx_distortion
    beams = point.beams[0][:, dl.users]
    ul_streams = np.diag(point.amplitudes[0])[:, ul.users]
    ul_weights = weights[ul.users]
    dl_weights = weights[point.cell.ul_users + dl.users]
    decoded_later = 1 - np.tri(len(ul.users))
    for path, links, link_weights, streams, interfering, kappa, beta in (
        ("ul", ul, ul_weights, ul_streams, decoded_later, tx.users, rx.bs),
        ("si", ul, ul_weights, beams, channels.residual_si, tx.bs, rx.bs),
        ("dl", dl, dl_weights, beams, 1 - np.eye(len(dl.users)), tx.bs, rx.users),
        ("cci", dl, dl_weights, np.diag(point.amplitudes[0]), 1.0, tx.users, rx.users),
    ):
        if not (len(links.users) and streams.size):
            continue
        gains = getattr(channels.scaled, path)
        receivers = links.receivers
        if receivers is None:
            receivers = np.eye(len(gains))[links.users] * links.noise[:, None]
        on_interference = -(link_weights * links.shares)[:, None]
        on_streams = on_interference * interfering
        if path in ("ul", "dl"):  # these carry the signals
            on_streams += np.diag(link_weights / (1 + links.sinrs))
        combined = receivers @ gains
        at_links = (on_streams * (combined @ streams)) @ streams.conj().T
        at_links += kappa * on_interference * combined * (np.abs(streams) ** 2).sum(axis=1)
        on_antennas = beta * np.abs(receivers.T) ** 2 @ on_interference
        slopes = receivers.conj().T @ at_links + on_antennas * (gains @ streams @ streams.conj().T)
        yield path, slopes * np.sqrt(getattr(channels.snrs, path))
