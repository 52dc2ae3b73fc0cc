"""The built-in objectives: `sum-rate`, `max-min` and `energy-efficiency`."""

import fdbench
from fdbench_objectives.energy import EnergyEfficiency
from fdbench_objectives.rates import MaxMin, SumRate

__all__ = ["EnergyEfficiency"]


@fdbench.hookimpl
def fdbench_objectives() -> list[type[fdbench.Objective]]:
    return [SumRate, MaxMin, EnergyEfficiency]
