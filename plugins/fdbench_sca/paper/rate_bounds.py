"""The lower bounds on the rates: (21) for the UL and (26) for the DL.

Both take the form  [r₀ (2 − μ/μ₀) + gain] / μ₀,  where z₀ is the current SINR, r₀ = ln(1 + z₀),
and the gain is zero at the current point. The robust bounds (43) and (44) are the same formulas
with the estimation errors counted in the interference plus noise.
"""

import numpy as np

from fdbench_conic import Affine, Array, Program
from fdbench_sca.links import Links


def rate_tangent(rates: Array, mu_ratio: Affine) -> Affine:
    """The part that (21) and (26) share, times μ₀.

    Printed:  −ϖ μ + 2 r₀/μ₀  in (21), with ϖ = r₀/μ₀²;  λ μ + 2 r₀/μ₀  in (26), with λ = −r₀/μ₀².
    Solved:   r₀ (2 − μ/μ₀).
    """
    return (2.0 - mu_ratio) * rates


def mse_gain(
    program: Program, name: str, links: Links, signal: Affine, interference: list[Affine | Array]
) -> Affine:
    """The rest of (21), times μ₀.

    Printed:  −z₀ − φ(w, p) + 2 z₀ p/p₀,  with  φ = tr((p² h hᴴ + Ψ_l) (Ψ_l,0⁻¹ − Ψ_l−1,0⁻¹)).

    Those terms are as large as the SINR, and cancel in rounding. By the matrix inversion lemma, the
    difference of the inverses is (1 + z₀) u uᴴ for the current MMSE receiver u. So with s = p/p₀,
    and I the interference plus noise after u relative to its current value,

        φ = z₀/(1 + z₀) · (z₀ s² + I).

    Solved:   z₀/(1 + z₀) · (2 Re s − 1 − z₀ |s − 1|² − I),  which equals 1 − (1 + z₀) MSE.

    The bracket is a variable that a cone holds under that expression.
    """
    gain = program.scalars(name, np.zeros(len(links.users)))
    squares = [(signal - 1.0) * np.sqrt(links.sinrs), *interference]
    program.cones(squares, 2.0 * signal.real - 1.0 - gain)
    return gain * links.shares


def dl_gain(
    program: Program, name: str, links: Links, signal: Affine, interference: list[Affine | Array]
) -> Affine:
    """The rest of (26), times μ₀, with its constraints (23b), (24) and (25).

    Printed:  1/(ϑ₀ + 1) − ϑ / (ϑ₀ (ϑ₀ + 1)),  subject to  ψ ≤ ϑ γ_s(w),  ϑ > 0  and
              γ_s(w) = 2 Re{hᴴw₀} Re{hᴴw} − Re{hᴴw₀}² > 0.

    ϑ₀ is set to 1/z₀ at every step. With s = hᴴw / hᴴw₀, γ_s is |hᴴw₀|² (2 Re s − 1), and (24) is
    divided by ψ₀ = ϑ₀ |hᴴw₀|².

    Solved:   z₀/(1 + z₀) · (1 − ϑ/ϑ₀),  subject to  ψ/ψ₀ ≤ ϑ/ϑ₀ · (2 Re s − 1).

    The cone keeps both of its factors non-negative, which gives (23b) and (25).
    """
    vartheta_ratio = program.scalars(name, np.ones(len(links.users)))
    program.cones(interference, 2.0 * signal.real - 1.0, vartheta_ratio)
    return (vartheta_ratio - 1.0) * -links.shares
