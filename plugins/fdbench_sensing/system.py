"""The problem: the DL beams must also send a least power toward each target."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

import fdbench

Array = NDArray[Any]
GAIN_TOLERANCE = 1e-6  # relative


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class WithTargets(fdbench.Problem):
    """A cell whose DL beams must also send a least power toward each of T radar targets.

    The whole array is one line at half-wavelength spacing, so a target at the angle φ has the
    steering vector a with the entries e^(jπ n sin φ). Its beam gain is Σ_j tau_j ‖aᵀ W_j‖² over the
    base station's power limit. One antenna at full power gives 1, and no beam gives more than the
    number of antennas. The other fields are those of `Problem`.

    Attributes:
        target_angles: The T angles φ, in degrees from broadside.
        echoes: Each target's complex amplitude gain α, out and back. It adds α a aᵀ to the SI
            between the halves, which `si_db` does not scale.
        threshold: Each target's least beam gain. A solution with less is invalid.
    """

    system_label = "the targets"

    target_angles: Array
    echoes: Array
    threshold: float

    def __post_init__(self) -> None:
        super().__post_init__()
        shape = np.shape(self.target_angles)
        if len(shape) != 1 or np.shape(self.echoes) != shape:
            raise fdbench.InputError("target_angles and echoes must have one value for each target")
        if not (np.isfinite(self.target_angles).all() and np.isfinite(self.echoes).all()):
            raise fdbench.InputError("target_angles and echoes must be finite")
        if not self.threshold >= 0:
            raise fdbench.InputError(f"threshold must be at least 0, not {self.threshold}")

    @property
    def steering(self) -> Array:
        """The steering vectors, T × antennas."""
        sines = np.sin(np.radians(self.target_angles))
        vectors: Array = np.exp(1j * np.pi * np.outer(sines, np.arange(self.antennas)))
        return vectors

    def si_channel(self, mode: Any) -> Array:
        """Return the SI channel of a mode, with the targets' echoes.

        The echoes do not depend on the solution, so they stand here, where every scheme sees them.

        Args:
            mode: A pair such as `(0, 1)`, with 1 for a half that transmits.
        """
        steering = self.steering
        sending = self.transmitting(mode)
        echo = (steering[:, ~sending].T * self.echoes) @ steering[:, sending]
        channel: Array = super().si_channel(mode) + echo
        return channel

    def normalised(self) -> Self:
        """The echoes are scaled as the SI is. The threshold is a ratio already."""
        echoes = self.echoes * np.sqrt(self.bs_power_limit / self.noise_ul)
        return super().normalised().replace(echoes=echoes)

    def beam_gains(self, tau: Array, w: Array) -> Array:
        """Compute the beam gain of each target.

        Args:
            tau: The J phase lengths.
            w: The beams in √W, J × antennas × K.
        """
        gains: Array = tau @ (np.abs(self.steering @ w) ** 2).sum(axis=2) / self.bs_power_limit
        return gains

    def violations(self, solution: fdbench.Solution) -> Iterator[str]:
        gains = self.beam_gains(solution.tau, solution.w)
        for angle, gain in zip(self.target_angles, gains, strict=True):
            if gain < self.threshold * (1 - GAIN_TOLERANCE):
                yield (
                    f"the beam gain of the target at {angle:g} degrees is {gain:.6g}, under the "
                    f"threshold of {self.threshold:g}"
                )


def needs_sensing(problem: fdbench.Problem) -> bool:
    return isinstance(problem, WithTargets) and problem.threshold > 0 and problem.echoes.size > 0
