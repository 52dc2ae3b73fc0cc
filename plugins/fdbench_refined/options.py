"""What a scheme asks of the optimiser, and what it is told if that cannot be found."""

from collections.abc import Sequence
from dataclasses import dataclass

import fdbench
from fdbench_refined.search.design import NetworkDesign


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    robust: bool = False
    effort: float = 1.0
    designs: Sequence[NetworkDesign] = ()  # with none, the search chooses the modes
    free_times: bool = True
    free_order: bool = True
    phases: int | None = None  # the most; None: two, or as many as it takes to serve every link
    half_duplex: bool = False


class NoFeasiblePoint(fdbench.Infeasible):
    nearest_rates: Sequence[Sequence[float]] = ()  # of each search's least infeasible point
