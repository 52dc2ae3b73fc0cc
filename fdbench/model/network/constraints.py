"""The constraints that a subclass of Network states on its quantities."""

import functools
import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from fdbench.model.errors import InputError
from fdbench.model.network.problem import Network
from fdbench.model.network.quantities import Quantities
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution
from fdbench.model.statements import finite_numbers, method_arguments, takes_quantities

log = logging.getLogger("fdbench")

ROUNDING = 1e-9  # relative, of the quantities. A margin's own scale is not known


def constraints_of(network: BaseProblem, quantities: Any) -> list[tuple[str, float]]:
    """Evaluate a network's `constraints`, as the judge does.

    Args:
        network: A `Network`, or a `Problem`, which has none.
        quantities: A `Quantities`, or an object with the same members.

    Returns:
        The name and the margin of each constraint. An array of margins gives one for each entry.
        There are none if the network's class uses the name `constraints` for something else.

    Raises:
        InputError: If a constraint is malformed, or its margin is not finite.
    """
    if not (isinstance(network, Network) and states_constraints(type(network))):
        return []
    method = f"{type(network).__name__}.constraints"
    stated = network.constraints(quantities)
    margins = []
    for pair in stated if isinstance(stated, Iterable) else [stated]:
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[0], str)):
            raise InputError(f"{method} must yield a name and a margin, not {pair!r:.60}")
        name, margin = pair
        entries = finite_numbers(f"the margin of {name} in {method}", margin)
        if len(entries) == 1:
            margins.append((name, entries[0]))
        else:
            margins += [(f"{name} (entry {at})", entry) for at, entry in enumerate(entries)]
    return margins


def _states_constraints(cls: Any) -> bool:
    """A subclass may be older than this method, and have something else of that name."""
    if not issubclass(cls, Network) or getattr(cls, "constraints", None) is Network.constraints:
        return False
    arguments = method_arguments(cls, "constraints")
    if arguments is None or len(arguments) != 1:
        return False
    counts = takes_quantities(cls, "constraints", arguments[0])
    if not counts and arguments[0].name != "solution":
        log.warning(
            "the judge ignores %s.constraints, whose argument is not named quantities", cls.__name__
        )
    return counts


states_constraints: Callable[[type], bool] = functools.cache(_states_constraints)


def constraint_violations(problem: BaseProblem, solution: BaseSolution) -> Iterator[str]:
    if not states_constraints(type(problem)):
        return
    quantities = Quantities(problem, solution)
    with np.errstate(all="ignore"):  # the message on a margin that is not finite says more
        margins = constraints_of(problem, quantities)
        if all(margin >= 0 for _, margin in margins):
            return
        rounded = [
            constraints_of(problem, _Scaled(quantities, factor))
            for factor in (1 - ROUNDING, 1 + ROUNDING)
        ]
    comparable = [each for each in rounded if len(each) == len(margins)]
    for at, (name, margin) in enumerate(margins):
        if margin < 0 and all(each[at][1] < 0 for each in comparable):
            yield f"the constraint on {name} is broken: its margin is {margin:.6g}"


class _Scaled:
    """Quantities that are all off by one factor."""

    def __init__(self, quantities: Quantities, factor: float) -> None:
        self._quantities = quantities
        self._factor = factor

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._quantities, name)
        if callable(member):
            return lambda *arguments, **keywords: self._factor * member(*arguments, **keywords)
        return self._factor * member
