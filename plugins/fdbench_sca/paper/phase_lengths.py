"""The lengths of the phases, through the variables μ of (17) to (20)."""

import numpy as np

from fdbench_conic import Affine, Array, Program
from fdbench_sca.point import SHORTEST_PHASE


def share_block(program: Program, times: Array) -> Affine:
    """(19) and (20). Returns the variables μ/μ₀, where `times` holds τ₀ = 1/μ₀.

    Printed:  μ_j > 1,  1/μ₁ + 1/μ₂ ≤ 1.
    Solved:   t_j · μ_j/μ_j,0 ≥ 1,  Σ τ_j,0 t_j ≤ 1,  which implies (19).

    μ is also kept under 1/SHORTEST_PHASE, since it would overflow as a phase vanishes.
    """
    ones = np.ones(len(times))
    mu_ratio = program.scalars("mu ratios", ones)
    tau_ratio = program.scalars("tau ratios", ones)
    program.cones([ones], tau_ratio, mu_ratio)
    program.non_negative(1.0 - (tau_ratio * times).sum())
    program.non_negative(1.0 - mu_ratio * (SHORTEST_PHASE / times))
    return mu_ratio


def phase_lengths(times: Array, mu_ratio: Array) -> Array:
    """(17) and (18):  τ₂ = 1/μ₂,  τ₁ = 1 − 1/μ₂.  Any further phases are treated as the second."""
    lengths: Array = times / mu_ratio
    lengths[0] = 1 - lengths[1:].sum()
    return lengths
