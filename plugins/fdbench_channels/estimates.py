"""The base of the network scenarios: channels that are known only as estimates."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

import fdbench
from fdbench_channels.propagation import Paths, Reals, Site, channels_and_gains


class EstimatedChannels(fdbench.Scenario):
    """Splits the mean power g of each path between its estimate and the error.

    With ε = 10^(error_db / 10), the estimate has the variance (1 − ε) g and the error ε g, as after
    MMSE estimation. So the true channel, their sum, has the variance g at any error level. A node
    knows its own SI channel exactly.
    """

    error_db: Annotated[
        float | None,
        Field(
            ge=-300,
            lt=0,
            description="the variance of the estimation error over the mean gain of its path, in "
            "dB; the estimate has the rest, and without this key it is exact",
            title="Estimation error (dB)",
        ),
    ] = None

    def _estimates(
        self,
        sites: Sequence[Site],
        rng: np.random.Generator,
        gain: Callable[[Paths], Reals],
        subcarriers: int = 1,
        taps: int = 1,
        shadowing_db: float = 0.0,
    ) -> dict[str, Any]:
        """The fields `h` and `err` of a network."""
        h, gains = channels_and_gains(sites, rng, gain, subcarriers, taps, shadowing_db)
        share = 0.0 if self.error_db is None else 10 ** (self.error_db / 10)
        if share:
            h[:, gains > 0] *= np.sqrt(1 - share)
        return {"h": h, "err": share * gains}
