"""The built-in objectives."""

import fdbench
from fdbench_objectives.energy import EnergyEfficiency
from fdbench_objectives.power import Power
from fdbench_objectives.radar import RadarSinr
from fdbench_objectives.rates import MaxMin, ProportionalFair, SumRate
from fdbench_objectives.secrecy import Secrecy

__all__ = ["EnergyEfficiency"]


@fdbench.hookimpl
def fdbench_objectives() -> list[type[fdbench.Objective]]:
    return [SumRate, MaxMin, EnergyEfficiency, Power, ProportionalFair, Secrecy, RadarSinr]
