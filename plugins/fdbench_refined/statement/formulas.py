"""The objective's formula and the network's constraints, as one function of the quantities."""

from typing import NoReturn

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.measurements import GivenQuantities, QuantityList

SHOWN = 6  # rates in a message


class Formulas:
    """It gives the objective's entries, signed so that more is better, and then the margins."""

    def __init__(self, listed: QuantityList) -> None:
        self.listed = listed
        self.network = listed.channels.network
        objective = fdbench.objective_formula(self.network)
        if objective is None:
            raise fdbench.Unsupported(f"it has no design for {self.network.objective}")
        self.objective = objective
        self.sign = 1.0 if objective.maximise else -1.0
        self.objectives = 0  # the number of the objective's entries, from the first call on
        self.constraints: list[str] = []

    def __call__(self, vector: Array) -> Array:
        entries = self.objective_entries(vector)
        quantities = GivenQuantities(self.listed, vector)
        try:
            with np.errstate(all="ignore"):
                margins = fdbench.constraints_of(self.network, quantities)
        except Exception as error:
            _fail(f"{type(self.network).__name__}.constraints", quantities, error)
        if not self.objectives:
            self.objectives = len(entries)
            self.constraints = [name for name, _ in margins]
        if (len(entries), len(margins)) != (self.objectives, len(self.constraints)):
            raise fdbench.Unsupported(
                "the objective and the constraints must have as many entries at every point"
            )
        return np.append(entries, [margin for _, margin in margins]) if margins else entries

    def objective_entries(self, vector: Array) -> Array:
        quantities = GivenQuantities(self.listed, vector)
        try:
            with np.errstate(all="ignore"):
                entries = np.ravel(self.objective.formula(self.network, quantities))
            if not (entries.size and entries.dtype.kind in "iuf" and np.isfinite(entries).all()):
                raise ValueError(f"it gives {entries.tolist()!r:.60}")
        except Exception as error:
            _fail(f"the formula of {self.objective.name}", quantities, error)
        return np.asarray(self.sign * entries, float)


def _fail(name: str, quantities: GivenQuantities, error: Exception) -> NoReturn:
    if isinstance(error, fdbench.Unsupported):
        raise error
    rates = ", ".join(f"{rate:.3g}" for rate in quantities.rates[:SHOWN])
    raise fdbench.InputError(
        f"{name} fails where the rates are {rates}{', …' * (len(quantities.rates) > SHOWN)}: "
        f"{error}. The optimiser needs finite numbers wherever the quantities are positive"
    ) from error
