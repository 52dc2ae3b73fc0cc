"""Transmit power."""

from typing import Any

import numpy as np

import fdbench


class Power(fdbench.Objective):
    """The total average transmit power, as small as the floors allow."""

    name = "power"
    unit = "dBm"
    maximise = False

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        return 30 + 10 * np.log10(quantities.powers.sum())
