"""Energy efficiency."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import fdbench


class EnergyEfficiency(fdbench.Objective):
    """Bits delivered for each joule that all transmitters together consume.

    In bit/J, it is::

        bandwidth_hz · sum rate / (mean power sent / amplifier_efficiency + circuit_power_w)

    Args:
        **options: Values for those three keys, which `fdbench list energy-efficiency` explains.
    """

    name = "energy-efficiency"
    label = "energy efficiency"
    unit = "bit/J"

    amplifier_efficiency: Annotated[
        float,
        Field(
            ge=1e-6,
            le=1,
            title="Amplifier efficiency",
            description="the power that a transmitter sends over that which its amplifier draws",
        ),
    ] = 0.35
    circuit_power_w: Annotated[
        float,
        Field(
            gt=0,
            le=1e9,
            title="Circuit power (W)",
            description="the power that the whole cell consumes beside its amplifiers, in W",
        ),
    ] = 1.0
    bandwidth_hz: Annotated[
        float,
        Field(
            gt=0,
            le=1e15,
            title="Bandwidth (Hz)",
            description="the bandwidth, in Hz; it does not change the noise",
        ),
    ] = 10e6

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        return self._efficiency(quantities.rates.sum(), quantities.powers.sum())

    def value(
        self,
        problem: fdbench.Problem | fdbench.Network,
        solution: fdbench.Solution | fdbench.NetworkSolution,
        verdict: fdbench.Verdict,
    ) -> float:
        if isinstance(solution, fdbench.NetworkSolution):
            sent = (np.abs(solution.w) ** 2).sum(axis=(2, 3)).mean(axis=1)
        else:
            sent = (np.abs(solution.w) ** 2).sum(axis=(1, 2)) + np.sum(solution.p_ul, axis=1)
        return self._efficiency(verdict.sum_rate, float(solution.tau @ sent))

    def _efficiency(self, sum_rate: float, sent: float) -> float:
        consumed = sent / self.amplifier_efficiency + self.circuit_power_w
        return self.bandwidth_hz * sum_rate / consumed
