"""The quality of sensing."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import fdbench


class RadarSinr(fdbench.Objective):
    """The SINR of a target's echo at all nodes that it reaches, under the floors."""

    name = "radar-sinr"
    label = "radar SINR"
    unit = "dB"

    target: Annotated[
        int, Field(ge=0, title="Target", description="the number of the target's path in clutter")
    ] = 0

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        return 10 * np.log10(quantities.radar_sinr(self.target))
