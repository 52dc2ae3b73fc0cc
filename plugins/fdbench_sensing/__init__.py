"""A cell whose beams must also reach radar targets: the scenario `sensing` and its schemes.

It is written on public names alone, so it is also an example of a system of one's own.
"""

import fdbench
from fdbench_sensing.power_split import PowerSplit
from fdbench_sensing.sca import SensingSca
from fdbench_sensing.scenario import SensingCell
from fdbench_sensing.system import WithTargets

__all__ = ["WithTargets"]


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [SensingSca, PowerSplit]


@fdbench.hookimpl
def fdbench_scenarios() -> list[type[fdbench.Scenario]]:
    return [SensingCell]
