"""The limits on power. `peak` is P^∞/P^max, which the paper sets to 1."""

import math
from collections.abc import Sequence

import numpy as np

from fdbench_conic import Affine, Array, Program


def limit_ul_peak_power(program: Program, amplitudes: Affine, peak: float) -> None:
    """(8f) and (15b).

    Printed:  p ≥ 0,  p² ≤ P^∞ β̄_j,  where β̄_j is 0 in a phase with no receiving half.
    Solved:   0 ≤ p ≤ √peak.  Such a phase has no UL variables at all.
    """
    program.non_negative(amplitudes)
    program.non_negative(amplitudes * (-1 / math.sqrt(peak)) + 1.0)


def limit_dl_peak_power(program: Program, beams: Affine, norm: Affine | None, peak: float) -> None:
    """(8h), in place of (14b).

    Printed:  ‖w_j‖² ≤ P^∞  in (8h);  Σ_k ‖w_k,i,j‖² ≤ P^∞ ω_ij  for each half i in (14b).
    Solved:   ‖W‖ ≤ norm ≤ √peak  over the transmitting antennas, or ‖W‖² ≤ peak with no `norm`.

    (14b) would let a full-array phase send twice the peak power of (8h).
    """
    if norm is None:
        program.cones([beams], peak)
    else:
        program.cones([beams], norm, norm)
        program.non_negative(1.0 - norm / math.sqrt(peak))


def limit_average_power(
    program: Program, sent: Sequence[Affine], overlap: Affine, mu_ratio: Affine, times: Array
) -> None:
    """(28) and (29) with χ = β = 0, for every transmitter at once.

    `sent` holds each phase's amplitudes a_j, which are p_j for the UL users and ‖w_j‖ for the base
    station. `overlap` is p₁,0 p₁ or Re{w₁,0ᴴ w₁}.

    Printed:  a₁² + a₂²/μ₂ ≤ P^max + 2 overlap/μ₂,0 − a₁,0² μ₂/μ₂,0².
    Solved:   a₁² + e ≤ 1 + τ₂,0 (2 overlap − a₁,0² μ₂/μ₂,0),  with  τ₂,0 a₂² ≤ e · μ₂/μ₂,0.

    With peak = 1, the peak limits imply these constraints, whatever χ and β are. With a higher
    peak, χ and β would charge a phase for the whole block, which (8d) and (8g) do not.
    """
    budget = Affine(np.ones(len(overlap.value)))
    for phase in range(1, len(sent)):
        amplitudes = sent[phase] * np.sqrt(times[phase])
        energy = program.scalars(f"energies {phase}", amplitudes.value**2)
        program.cones([amplitudes], energy, mu_ratio[phase])
        budget += (2.0 * overlap - mu_ratio[phase] * overlap.value) * times[phase] - energy
    program.cones([sent[0]], budget)
