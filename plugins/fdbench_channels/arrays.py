"""What the geometry of a linear array does to its channels. Lengths are in wavelengths."""

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]


def near_field(first: int, second: int, spacing: float, gap: float) -> Complexes:
    """The line of sight between two halves on one line: e^(−j2πd)/d, at unit mean power.

    `gap` lies between the last element of the first half and the first of the second.
    """
    distances = gap + spacing * (np.arange(first)[::-1, None] + np.arange(second))
    entries: Complexes = np.exp(-2j * np.pi * distances) / distances
    return entries / float(np.sqrt(np.mean(np.abs(entries) ** 2)))


def correlated(fading: Complexes, correlation: float, phases: NDArray[np.float64]) -> Complexes:
    """Independent fading made exponentially correlated: E[h_m h_n*] = r^(m − n) for m ≥ n.

    Each user's r has the magnitude `correlation`, and its entry of `phases`, in radians.
    """
    steps = correlation * np.exp(1j * phases)
    innovation = np.sqrt(1 - correlation**2)
    result = fading.copy()
    for antenna in range(1, len(result)):
        result[antenna] = steps * result[antenna - 1] + innovation * fading[antenna]
    return result


def steering(antennas: int, degrees: float) -> Complexes:
    """Toward an angle from broadside, at half a wavelength's spacing. Each entry has size 1."""
    return np.asarray(np.exp(1j * np.pi * np.sin(np.radians(degrees)) * np.arange(antennas)))
