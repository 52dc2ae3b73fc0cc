"""The problem: the DL beams must also send a least power toward each target."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fdbench

Array = NDArray[Any]
GAIN_TOLERANCE = 1e-6  # relative


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class WithTargets(fdbench.Problem):
    """The whole array is one line at half-wavelength spacing, with the steering vectors a.

    target_angles   T   in degrees from broadside
    echoes          T   each target's amplitude gain α, out and back: it adds α a aᵀ to the SI
    threshold           each target's least beam gain, Σ_j tau_j ‖aᵀ W_j‖² over the base station's
                        power limit. One antenna at full power gives 1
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
        if not self.threshold >= 0:
            raise fdbench.InputError(f"threshold must be at least 0, not {self.threshold}")

    @property
    def steering(self) -> Array:
        """Targets × antennas."""
        sines = np.sin(np.radians(self.target_angles))
        vectors: Array = np.exp(1j * np.pi * np.outer(sines, np.arange(self.antennas)))
        return vectors

    def si_channel(self, mode: Any) -> Array:
        """The echo does not depend on the solution, so it goes where every scheme sees it."""
        steering = self.steering
        sending = self.transmitting(mode)
        echo = (steering[:, ~sending].T * self.echoes) @ steering[:, sending]
        channel: Array = super().si_channel(mode) + echo
        return channel

    def beam_gains(self, tau: Array, w: Array) -> Array:
        """For each target."""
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
