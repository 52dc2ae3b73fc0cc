"""An example plugin, with one of each kind."""

import fdbench
from fdbench_example.balanced import Balanced
from fdbench_example.correlated import CorrelatedCell
from fdbench_example.efficiency import EnergyEfficiency


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [Balanced]


@fdbench.hookimpl
def fdbench_scenarios() -> list[type[fdbench.Scenario]]:
    return [CorrelatedCell]


@fdbench.hookimpl
def fdbench_metrics() -> list[type[fdbench.Metric]]:
    return [EnergyEfficiency]
