"""The small cell, with obstacles on its direct paths and a surface beside it."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fdbench_channels import SmallCell
from fdbench_ris.system import Array, WithSurface

LOSS_AT_ONE_METRE_DB = 30.0
LOSS_PER_DECADE_DB = 22.0
RICIAN_FACTOR = 10.0
_SURFACE_STREAM = 3


class SurfaceCell(SmallCell):
    """A small cell with a reflecting surface of unit-modulus elements.

    A path to the surface loses 30 + 22 log₁₀ d dB over d metres, and is Rician with a factor of 10.
    These paths have no estimation error.
    """

    name = "ris"

    antennas: Annotated[
        int, Field(ge=2, description="the base station's antennas, in both halves")
    ] = 8
    ul_users: Annotated[int, Field(ge=0, description="the number of UL users")] = 2
    dl_users: Annotated[int, Field(ge=0, description="the number of DL users")] = 2
    elements: Annotated[
        int,
        Field(
            ge=1,
            le=4096,
            title="Number of surface elements",
            description="the surface's elements, which lie on a line at half-wavelength spacing",
        ),
    ] = 64
    surface_distance: Annotated[
        float,
        Field(
            ge=1,
            le=1e6,
            title="Distance to the surface (m)",
            description="metres from the base station to the surface, broadside to its array",
        ),
    ] = 20.0
    blockage_db: Annotated[
        float,
        Field(
            ge=0,
            le=300,
            title="Loss on the direct paths (dB)",
            description="extra loss on the direct paths, `h_ul` and `h_dl`, in dB",
        ),
    ] = 25.0

    def draw(self, seed: int, draw: int) -> WithSurface:
        cell = super().draw(seed, draw)
        blockage = 10 ** (-self.blockage_db / 20)
        ul_at, dl_at = self.positions(seed, draw)
        rng = np.random.default_rng([seed, draw, _SURFACE_STREAM])
        fields: dict[str, Any] = vars(cell) | {
            "h_ul": cell.h_ul * blockage,
            "h_dl": cell.h_dl * blockage,
            "err_ul": cell.err_ul * blockage**2,
            "err_dl": cell.err_dl * blockage**2,
        }
        return WithSurface(
            **fields,
            # The surface lies broadside to the array, so all antennas share its line of sight.
            bs_surface=self._paths(rng, np.zeros((self.antennas, 2))).T,
            ul_surface=self._paths(rng, ul_at),
            dl_surface=self._paths(rng, dl_at),
        )

    def _paths(self, rng: np.random.Generator, positions: Array) -> Array:
        """Elements × positions: Rician, from a half-wavelength line along x at (0, distance)."""
        offsets = positions - [0.0, self.surface_distance]
        metres = np.maximum(np.hypot(*offsets.T), 1.0)
        delays = np.outer(np.arange(self.elements), offsets[:, 0] / metres)
        line_of_sight = np.exp(1j * np.pi * delays)
        parts = rng.normal(scale=0.5**0.5, size=(self.elements, 2 * len(positions)))
        gains = 10 ** (-(LOSS_AT_ONE_METRE_DB + LOSS_PER_DECADE_DB * np.log10(metres)) / 10)
        paths: Array = RICIAN_FACTOR**0.5 * line_of_sight + parts.view(complex)
        return np.asarray(paths * np.sqrt(gains / (1 + RICIAN_FACTOR)))
