"""The optimiser behind `refined`, the best forms, and `hd` on networks.

Only the built-in schemes use it, so its names may change. Numba is imported on the first solve.

- `channels` scales a network, and `rates` computes its quantities and their gradient;
- `statement` turns the objective and the constraints into `planes` over the quantities;
- `lbfgs` ascends on their augmented Lagrangian, which is in `lagrangian`;
- `search` looks for the best of many local optima, in each design that `optimiser` names.
"""

import fdbench
from fdbench_refined.channels import (
    SENDS,
    SWITCHES,
    NormalisedChannels,
    adjoint,
    antenna_powers,
    power,
)
from fdbench_refined.options import NoFeasiblePoint, SearchOptions
from fdbench_refined.search.design import NetworkDesign, check_modes, named_design

__all__ = [
    "SENDS",
    "SWITCHES",
    "NetworkDesign",
    "NoFeasiblePoint",
    "NormalisedChannels",
    "SearchOptions",
    "adjoint",
    "antenna_powers",
    "best_solution",
    "check_modes",
    "named_design",
    "power",
]


def best_solution(
    network: fdbench.Network,
    searches: list[SearchOptions],
    seed: int,
    start: fdbench.NetworkSolution | None = None,
) -> fdbench.NetworkSolution:
    """The best that any of the searches finds. Its `iterations` are the steps of them all."""
    from fdbench_refined.optimiser import best_of  # which imports Numba

    return best_of(network, searches, seed, start)
