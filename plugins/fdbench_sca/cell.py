"""The problem in units where every noise power and every average power limit is 1."""

import math
from dataclasses import dataclass

import numpy as np

import fdbench
from fdbench_sca.affine import Array

Mode = tuple[int, int]  # 1 where a half transmits
BITS_PER_NAT = 1 / math.log(2)


@dataclass(frozen=True)
class Channels:
    """What is left of the channels in one mode."""

    ul: Array  # receiving antennas × L
    dl: Array  # transmitting antennas × K
    si: Array  # receiving × transmitting antennas


class Cell:
    """Without `robust`, the channel estimates count as exact."""

    def __init__(self, problem: fdbench.Problem, robust: bool) -> None:
        self.problem = problem
        self.ul_users, self.dl_users = problem.ul_users, problem.dl_users
        self.users = self.ul_users + self.dl_users
        self.peak = problem.peak_ratio
        self.floors = problem.floors / BITS_PER_NAT
        self.weights = np.repeat([1.0, problem.eta], [self.ul_users, self.dl_users])

        ul_snr = problem.ul_power_limits / problem.noise_ul
        dl_snr = problem.bs_power_limit / problem.noise_dl
        si_snr = problem.bs_power_limit / problem.noise_ul
        # Powers picked up per unit of power sent.
        self.ul_errors = robust * problem.err_ul * ul_snr
        self.dl_errors = robust * problem.err_dl * dl_snr
        self.cci = (np.abs(problem.g_cci) ** 2 + robust * problem.err_cci) * (
            problem.ul_power_limits[:, None] / problem.noise_dl
        )
        self.channels: dict[Mode, Channels] = {}
        for mode in (0, 0), (0, 1), (1, 0), (1, 1):
            transmitting = problem.transmitting(mode)
            self.channels[mode] = Channels(
                ul=problem.h_ul[~transmitting] * np.sqrt(ul_snr),
                dl=problem.h_dl[transmitting] * math.sqrt(dl_snr),
                si=problem.si_channel(mode) * math.sqrt(si_snr),
            )

    def reachable(self, mode: Mode) -> Array:
        """Which users, UL first, have a channel in this mode."""
        channels = self.channels[mode]
        gains = [(np.abs(side) ** 2).sum(axis=0) for side in (channels.ul, channels.dl)]
        return np.concatenate(gains) > 1e-30
