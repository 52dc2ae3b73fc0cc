"""A network whose noise powers and power limits are all 1 W, and the way back."""

from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.model.errors import InputError
from fdbench.model.normalised import ONE_WATT_DBM, scaled
from fdbench.model.solution import BaseSolution

POWER_LIMITS = ("power_dbm",)
NOISE_POWERS = ("noise_dbm",)
LEVELS = dict.fromkeys((*POWER_LIMITS, *NOISE_POWERS), ONE_WATT_DBM)


def normalised_fields(network: Any) -> dict[str, Any]:
    """Of a Network. Each path gains its sender's power limit over its receiver's noise."""
    nodes = network.antenna_nodes
    gains = network.power_limits[nodes] / network.noise[nodes, None]
    return {
        **LEVELS,
        "h": network.h * np.sqrt(gains),
        "clutter": network.clutter * np.sqrt(gains),
        "err": network.err * gains,
    }


def in_watts(network: Any, solution: Any) -> Any:
    """Of a Network and a solution of its normalised form.

    There each antenna's signal is divided by the root of its noise, so a combiner must be too.
    """
    if not (isinstance(solution, BaseSolution) and hasattr(solution, "u")):
        raise InputError(f"expected a NetworkSolution, not {type(solution).__name__}")
    nodes = network.antenna_nodes
    changes = {"w": scaled("w", solution.w, np.sqrt(network.power_limits[nodes]), axis=-2)}
    if solution.u is not None:
        changes["u"] = scaled("u", solution.u, 1 / np.sqrt(network.noise[nodes]), axis=-2)
    return replace(solution, **changes)  # type: ignore[arg-type]
