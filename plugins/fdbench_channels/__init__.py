"""The built-in channel models."""

import fdbench
from fdbench_channels.small_cell import SmallCell

__all__ = ["SmallCell"]


@fdbench.hookimpl
def fdbench_scenarios() -> list[type[fdbench.Scenario]]:
    return [SmallCell]
