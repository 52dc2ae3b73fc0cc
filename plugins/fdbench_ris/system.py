"""The problem: a cell whose every path has a second one, over a surface of M elements."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import fdbench

Array = NDArray[Any]
MODULUS_TOLERANCE = 1e-6


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class WithSurface(fdbench.Problem):
    """A cell with a reflecting surface of M passive elements.

    Each path to the surface is the same in both directions. A solution's extra `reflection` has the
    M coefficients θ, of modulus 1, or a row of them for each phase. Without it there is no surface.
    Below, Θ = diag(θ). The other fields are those of `Problem`.

    Attributes:
        bs_surface: B, the channel between the base station and the surface, antennas × M. It adds B
            Θ Bᵀ to the SI between the halves, which `si_db` does not scale.
        ul_surface: U, the channels of the UL users, M × L. They add B Θ U to `h_ul`.
        dl_surface: V, the channels of the DL users, M × K. They add the conjugate of B Θ V to
            `h_dl`, and Uᵀ Θ V to `g_cci`.
    """

    system_label = "the surface"

    bs_surface: Array
    ul_surface: Array
    dl_surface: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        elements = np.shape(self.bs_surface)[-1:]
        for name, shape in (
            ("bs_surface", (self.antennas, *elements)),
            ("ul_surface", (*elements, self.ul_users)),
            ("dl_surface", (*elements, self.dl_users)),
        ):
            if np.shape(getattr(self, name)) != shape:
                raise fdbench.InputError(f"{name} must be {' x '.join(map(str, shape))}")

    @property
    def elements(self) -> int:
        """M, the number of the surface's elements."""
        return int(self.bs_surface.shape[1])

    def reflected(self, reflection: Array) -> fdbench.Problem:
        """Return the plain `Problem` whose channels include the paths over the surface.

        Args:
            reflection: The M coefficients θ. Zeros leave the surface out.
        """
        toward_bs = self.bs_surface * reflection
        half = self.halves[0]
        echo = toward_bs[:half] @ self.bs_surface[half:].T / 10 ** (self.si_db / 20)
        reverse = self.g_si.conj().T if self.g_si_reverse is None else self.g_si_reverse
        fields = {
            field.name: getattr(self, field.name) for field in dataclasses.fields(fdbench.Problem)
        }
        if reflection.any():
            fields |= {
                "h_ul": self.h_ul + toward_bs @ self.ul_surface,
                "h_dl": self.h_dl + (toward_bs @ self.dl_surface).conj(),
                "g_cci": self.g_cci + (self.ul_surface.T * reflection) @ self.dl_surface,
                "g_si": self.g_si + echo,
                "g_si_reverse": reverse + echo.T,
            }
        return fdbench.Problem(**fields)

    def normalised(self) -> Self:
        """The paths over the surface are scaled so that each product gains as its direct path."""
        at_bs = (self.bs_power_limit / self.noise_ul) ** 0.25
        scaled = {
            "bs_surface": self.bs_surface * at_bs,
            "ul_surface": self.ul_surface * np.sqrt(self.ul_power_limits / self.noise_ul) / at_bs,
            "dl_surface": self.dl_surface * np.sqrt(self.bs_power_limit / self.noise_dl) / at_bs,
        }
        return super().normalised().replace(**scaled)

    def effective(self, solution: fdbench.Solution, phase: int) -> fdbench.Problem:
        if "reflection" not in solution.extras:
            return self
        rows = np.broadcast_to(solution.extras["reflection"], (len(solution.tau), self.elements))
        return self.reflected(rows[phase])

    def violations(self, solution: fdbench.Solution) -> Iterator[str]:
        if "reflection" not in solution.extras:
            return
        reflection = solution.extras["reflection"]
        if reflection.shape not in ((self.elements,), (len(solution.tau), self.elements)):
            yield f"reflection must have {self.elements} coefficients, or a row of them a phase"
        elif (error := np.abs(np.abs(reflection) - 1).max()) > MODULUS_TOLERANCE:
            yield f"the modulus of a coefficient in reflection is {error:.3g} away from 1"
