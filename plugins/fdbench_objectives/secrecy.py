"""The secrecy rate."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeInt

import fdbench


class Secrecy(fdbench.Objective):
    """The least of the links' rates less what the best eavesdropper gets, and at least 0.

    Each eavesdropper listens alone, and removes no signal. A link is no secret from its own nodes.
    """

    name = "secrecy"
    label = "secrecy rate"
    unit = "bit/s/Hz"
    fallback_objective = "max-min"

    eavesdroppers: Annotated[
        tuple[NonNegativeInt, ...],
        BeforeValidator(lambda numbers: np.ravel(numbers).tolist()),
        Field(
            title="Eavesdroppers",
            description="their nodes' numbers; by default, all that neither send nor receive",
        ),
    ] = ()

    def formula(self, network: fdbench.Network, quantities: fdbench.Quantities) -> Any:
        """It is not clipped at 0, so that an optimiser can climb from below."""
        ends = network.senders | network.receivers
        nodes = self.eavesdroppers or np.flatnonzero(~ends.any(axis=0)).tolist()
        if not nodes or max(nodes) >= len(network.antennas):
            raise fdbench.InputError(
                "secrecy needs a node that neither sends nor receives a link, or the key "
                f"eavesdroppers with numbers of nodes from 0 to {len(network.antennas) - 1}"
            )
        rates = quantities.rates
        return [
            rates[link] - (0.0 if ends[link, node] else quantities.rate_at(link, node))
            for link in np.flatnonzero(network.has_data).tolist()
            for node in nodes
        ]

    def value(self, problem: Any, solution: Any, verdict: fdbench.Verdict) -> float:
        return max(0.0, super().value(problem, solution, verdict))
