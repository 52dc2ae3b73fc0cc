"""What a scheme asks of the optimiser."""

from collections.abc import Sequence
from dataclasses import dataclass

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
