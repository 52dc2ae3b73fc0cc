"""The built-in channel models.

`small-cell` draws a cell, and can be subclassed. The others draw networks.
"""

import fdbench
from fdbench_channels.cell_free import CellFree
from fdbench_channels.isac import Isac
from fdbench_channels.mimo import Mimo
from fdbench_channels.secure import Secure
from fdbench_channels.small_cell import SmallCell
from fdbench_channels.subband import Subband
from fdbench_channels.subband_coverage import SubbandCoverage

__all__ = ["SmallCell"]


@fdbench.hookimpl
def fdbench_scenarios() -> list[type[fdbench.Scenario]]:
    return [SmallCell, Mimo, CellFree, Subband, SubbandCoverage, Isac, Secure]
