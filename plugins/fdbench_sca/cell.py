"""The problem in units where every noise power and every average power limit is 1."""

import dataclasses
from collections.abc import Iterable, Set
from functools import cached_property
from typing import Any

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_sca.goals import BITS_PER_NAT, Goal, MaxMin, SumRate
from fdbench_sca.interference import DESCRIBED_FIELDS, Mode, describe

# The other fields of Problem that the engine designs for.
SUPPORTED = {"objective", "objective_options", "rate_floor", "rate_weights", "eta", "peak_db"}


def fields_in_use(instance: Any, cls: Any = None, known: Set[str] = frozenset()) -> set[str]:
    """The fields of a dataclass that have no default or differ from it, but for the known ones."""
    return {
        field.name
        for field in dataclasses.fields(cls or instance)
        if field.init and field.name not in known
        if field.default is dataclasses.MISSING
        or np.any(getattr(instance, field.name) != field.default)
    }


def require_support(features: Set[str], supported: Set[str], method: str) -> None:
    if unknown := features - supported:
        raise fdbench.Unsupported(f"{method} has no design for {', '.join(sorted(unknown))}")


def warm_up_problem() -> fdbench.Problem:
    """Return the smallest cell with both directions, for a scheme's `warm_up`."""
    channel = np.full((2, 1), 1e-5 + 0j)
    nothing = np.zeros((1, 1), complex)
    return fdbench.Problem(h_ul=channel, h_dl=channel, g_cci=nothing, g_si=nothing)


class Cell:
    """A problem in units where every noise power and every average power limit is 1.

    Users are numbered UL first, and rates are in nats.

    Args:
        problem: The `Problem`.
        robust: Whether to design for the estimation errors. Without it, the estimates count as
            exact.
        compiled: Whether steps that say `replayable = True` are replayed in compiled code.

    Attributes:
        ul_users, dl_users, users: L, K and L + K.
        channels: For each mode, such as `(0, 1)`, the scaled channels `ul`, `dl`, `si` and `cci`.
        peak: The peak power limit over the average one.
        goal: The problem's objective, as a `Goal`.
        margin: The `Goal` of the search for a point that meets the floors.
        max_min: Whether the objective is max-min.
        floors: Each user's least rate.
        needs_rate: A mask of the users that must get a rate, for a floor or for max-min.
        weights: What max-min divides each user's rate by: 1 in the UL and `eta` in the DL.
        rate_weights: Each user's weight in the sum rate, scaled to a mean of 1.
        mean_weight: The mean of those weights before they were scaled.
        recorders: The recordings of this solve, for each class of step.

    Raises:
        Unsupported: If the problem uses a field that the engine does not know.
    """

    def __init__(self, problem: fdbench.Problem, robust: bool, compiled: bool = False) -> None:
        self.problem = problem
        self.robust = robust
        self.compiled = compiled
        self.recorders: dict[type, Any] = {}  # for each class of step
        # A subclass's own fields are left to the schemes that list it in `problem_types`.
        self._other_fields = fields_in_use(problem, fdbench.Problem, known=DESCRIBED_FIELDS)
        require_support(self._other_fields, SUPPORTED, "the engine")
        self.channels = describe(problem, robust)
        self.ul_users = problem.ul_users
        self.dl_users = problem.dl_users
        self.users = self.ul_users + self.dl_users
        self.peak = problem.peak_ratio
        self.floors = problem.floors / BITS_PER_NAT
        self.weights = np.repeat([1.0, problem.eta], [self.ul_users, self.dl_users])
        # The rate weights have a mean of 1 here, so that tolerances keep their meaning.
        self.rate_weights = np.ones(self.users)
        self.mean_weight = 1.0
        if problem.objective == "sum-rate":
            self.mean_weight = float(np.mean(problem.rate_weights))
            self.rate_weights *= problem.rate_weights / self.mean_weight
        weights = None if (self.rate_weights == 1).all() else self.rate_weights
        sum_rate = SumRate(self.floors, weights)
        self.goal: Goal = sum_rate
        self.max_min = problem.objective == "max-min"
        if self.max_min:
            self.goal = MaxMin(np.arange(self.users), np.zeros(self.users), self.weights)
        floored = sum_rate.floored_users
        self.margin = MaxMin(floored, self.floors[floored], np.ones(len(floored)))
        self.needs_rate: Array = (self.floors > 0) | self.max_min

    @cached_property
    def features(self) -> set[str]:
        """The fields of `Channels` that are in use, and those of the problem beyond them."""
        return self._other_fields.union(*map(fields_in_use, self.channels.values()))

    def reachable(self, mode: Mode) -> Array:
        """Return a mask of the users, UL first, that have a channel in a mode.

        Args:
            mode: A pair such as `(0, 1)`, with 1 for a half that transmits.
        """
        channels = self.channels[mode]
        gains = [(np.abs(side) ** 2).sum(axis=0) for side in (channels.ul, channels.dl)]
        return np.concatenate(gains) > 1e-30

    def shortfall(self, rates: Iterable[Array]) -> str:
        """Return the message of a search that found no point that meets the floors.

        Args:
            rates: The users' rates at the end of each attempt.
        """
        margin = max(map(self.margin.value, rates)) * BITS_PER_NAT
        return f"found no point that meets the floors: the best is {-margin:.3g} bit/s/Hz short"
