"""The rates of one phase, with estimation errors counted as noise.

Self-interference can be 120 dB over the noise, so no covariance is ever formed: the UL works on
the QR factor of its square root, and interference is summed directly, never as total minus signal.

Distortion follows Day, Margetts, Bliss and Schniter (2012), to first order in κ and β.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fdbench.model.arrays import Complexes, Reals, power
from fdbench.model.cell.problem import Problem
from fdbench.model.cell.solution import Receiver, Solution
from fdbench.model.errors import InputError


def phase_rates(problem: Problem, solution: Solution, phase: int) -> Reals:
    """ln(1 + SINR) of each user, those of the UL first."""
    mode = solution.modes[phase]
    ul_powers = solution.p_ul[phase]
    order = np.arange(problem.ul_users) if solution.sic_order is None else solution.sic_order[phase]
    transmitting = problem.transmitting(mode)
    users = np.count_nonzero(ul_powers)
    antennas = np.count_nonzero(~transmitting)
    if solution.receiver == "zf" and users > antennas:
        raise InputError(
            f"the zf receiver cannot separate {users} UL users with {antennas} receiving "
            f"antennas in phase {phase}"
        )
    beams = np.where(transmitting[:, None], solution.w[phase], 0)
    uplink = ul_sinrs(problem, mode, beams, ul_powers, solution.receiver, order)
    sinrs: Reals = np.concatenate([uplink, dl_sinrs(problem, beams, ul_powers)])
    return np.log1p(sinrs)


def dl_sinrs(problem: Problem, beams: Complexes, ul_powers: Reals) -> Reals:
    """|h_kᴴ w_k|² / (Σ_{i≠k} |h_kᴴ w_i|² + err_k ‖W‖² + Σ_l p_l (|g_lk|² + err_lk) + σ²).

    Distortion adds κ h_kᴴ diag(Q) h_k + κᵤ c_k + βᵤ (h_kᴴ Q h_k + c_k + σ²), where Q = W Wᴴ and
    c_k = Σ_l p_l |g_lk|².
    """
    received = power(problem.h_dl.conj().T @ beams)
    signal = received.diagonal().copy()
    np.fill_diagonal(received, 0.0)
    interference_plus_noise: Reals = (
        received.sum(axis=1)
        + problem.err_dl * power(beams).sum()
        + ul_powers @ (power(problem.g_cci) + problem.err_cci)
        + problem.noise_dl
    )
    if (levels := problem.impairments).distorts:
        cci = ul_powers @ power(problem.g_cci)
        interference_plus_noise += (
            levels.tx * power(beams).sum(axis=1) @ power(problem.h_dl)
            + levels.user_tx * cci
            + levels.user_rx * (signal + received.sum(axis=1) + cci + problem.noise_dl)
        )
    return signal / interference_plus_noise


def ul_sinrs(
    problem: Problem,
    mode: Reals,
    beams: Complexes,
    ul_powers: Reals,
    receiver: Receiver,
    order: NDArray[np.int_],
) -> Reals:
    """p_l h_lᴴ Ψ_l⁻¹ h_l for the MMSE receivers; the SINR after the projection for `zf`."""
    sinrs = np.zeros(problem.ul_users)
    transmitting = problem.transmitting(mode)
    active = order[ul_powers[order] > 0]
    if transmitting.all() or not active.size:
        return sinrs
    noise = np.sqrt(problem.noise_ul + ul_powers @ problem.err_ul)
    channels = problem.h_ul[~transmitting][:, active]
    signals = channels * np.sqrt(ul_powers[active])
    leakage = _leakage(problem, problem.si_channel(mode), beams[transmitting], signals) / noise
    channels = channels / noise
    if receiver == "zf":
        sinrs[active] = ul_powers[active] * _zero_forcing_gains(channels, leakage)
    else:
        signals = channels * np.sqrt(ul_powers[active])
        sinrs[active] = _mmse_sinrs(signals, leakage, cancel=receiver == "mmse-sic")
    return sinrs


def _leakage(problem: Problem, si: Complexes, beams: Complexes, signals: Complexes) -> Complexes:
    """A root of what no receiver can cancel, with U = Σ p_i h_i h_iᴴ over all UL users:

    d G Q Gᴴ + κ G diag(Q) Gᴴ + κᵤ U + β diag(U + G Q Gᴴ + σ² I)
    """
    levels = problem.impairments
    echoes = si @ beams
    if not levels.distorts:
        return echoes * math.sqrt(levels.residual_si)
    received = power(signals).sum(axis=1) + power(echoes).sum(axis=1) + problem.noise_ul
    return np.hstack(
        [
            echoes * math.sqrt(levels.residual_si),
            si * np.sqrt(levels.tx * power(beams).sum(axis=1)),
            signals * math.sqrt(levels.user_tx),
            np.diag(np.sqrt(levels.rx * received)),
        ]
    )


def _mmse_sinrs(signals: Complexes, leakage: Complexes, *, cancel: bool) -> Reals:
    antennas, users = signals.shape
    order = np.arange(users)
    disturbs = order > order[:, None] if cancel else order != order[:, None]
    # Householder QR is most accurate with the large rows first.
    roots = np.empty((users, leakage.shape[1] + users + antennas, antennas), dtype=complex)
    roots[:, : leakage.shape[1]] = leakage.conj().T
    roots[:, leakage.shape[1] : -antennas] = disturbs[:, :, None] * signals.conj().T
    roots[:, -antennas:] = np.eye(antennas)
    factors = np.asarray(np.linalg.qr(roots, mode="r"))
    whitened = np.linalg.solve(factors.conj().transpose(0, 2, 1), signals.T[:, :, None])
    sinrs: Reals = power(whitened.astype(complex, copy=False)).sum(axis=(1, 2))
    return sinrs


def _zero_forcing_gains(channels: Complexes, leakage: Complexes) -> Reals:
    """The SINR per watt of each user, heard through its channel projected off the others'."""
    lengths = np.linalg.norm(channels, axis=0)
    directions = channels / np.where(lengths > 0, lengths, 1.0)
    gains = np.zeros(channels.shape[1])
    for user, direction in enumerate(directions.T):
        others = np.delete(directions, user, axis=1)
        basis, singular, _ = np.linalg.svd(others, full_matrices=False)
        basis = basis[:, singular > 1e-13]
        remainder = direction - basis @ (basis.conj().T @ direction)
        size = np.linalg.norm(remainder)
        if size > 1e-13:
            interference_plus_noise = 1.0 + power(remainder.conj() @ leakage / size).sum()
            gains[user] = (size * lengths[user]) ** 2 / interference_plus_noise
    return gains
