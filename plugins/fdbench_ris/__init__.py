"""A cell with a reflecting surface (RIS): the scenario `ris` and the schemes for it.

It is written on public names alone, so it is also an example of a system of one's own.
"""

import fdbench
from fdbench_ris.scenario import SurfaceCell
from fdbench_ris.schemes import JointPhases, NoSurface, RandomPhases
from fdbench_ris.system import WithSurface

__all__ = ["WithSurface"]


@fdbench.hookimpl
def fdbench_schemes() -> list[type[fdbench.Scheme]]:
    return [NoSurface, RandomPhases, JointPhases]


@fdbench.hookimpl
def fdbench_scenarios() -> list[type[fdbench.Scenario]]:
    return [SurfaceCell]
