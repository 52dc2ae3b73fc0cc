"""What a file of a network's solutions holds."""

import functools

from fdbench.files.solution_layout import PhaseVariable, SolutionTable
from fdbench.model.network.problem import Network
from fdbench.model.network.solution import NetworkSolution


def solution_table(network: Network) -> SolutionTable:
    precoders = *network.h.shape[:2], int(network.streams.sum())
    links = len(network.senders)
    optional = functools.partial(PhaseVariable, is_optional=True, may_serve_draws=True)
    arrays = {
        "modes": PhaseVariable((len(network.panels),), may_serve_draws=True),
        "w": PhaseVariable(precoders),
        "u": optional(precoders),
        "order": optional((links,), may_serve_phases=True, is_order=True),
        "cancels": optional((links, links), may_serve_phases=True),
    }
    return SolutionTable(arrays, NetworkSolution)
