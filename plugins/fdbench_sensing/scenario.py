"""The small cell, with radar targets."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fdbench_channels import SmallCell
from fdbench_sensing.system import WithTargets

_ECHO_STREAM = 4


class SensingCell(SmallCell):
    """A small cell whose beams must also reach targets at given angles."""

    name = "sensing"

    antennas: Annotated[
        int, Field(ge=2, description="the base station's antennas, in both halves")
    ] = 8
    ul_users: Annotated[int, Field(ge=0, description="the number of UL users")] = 2
    dl_users: Annotated[int, Field(ge=0, description="the number of DL users")] = 2
    target_angles: Annotated[
        float | list[float], Field(description="the targets' angles, in degrees from broadside")
    ] = (-30.0, 40.0)  # type: ignore[assignment]
    threshold: Annotated[
        float,
        Field(
            ge=0,
            title="Least beam gain per target",
            description="each target's least beam gain, where 1 is one antenna at full power",
        ),
    ] = 0.5
    echo_db: Annotated[
        float,
        Field(
            ge=-1000,
            le=0,
            title="Echo gain (dB)",
            description="the power gain of each target's echo, in dB; its phase is random",
        ),
    ] = -120.0

    def draw(self, seed: int, draw: int) -> WithTargets:
        angles = np.array(self.target_angles, dtype=float, ndmin=1)
        turns = np.random.default_rng([seed, draw, _ECHO_STREAM]).random(len(angles))
        return WithTargets(
            **vars(super().draw(seed, draw)),
            target_angles=angles,
            echoes=10 ** (self.echo_db / 20) * np.exp(2j * np.pi * turns),
            threshold=self.threshold,
        )
