"""From a finished search to its solution, or to the reason why it has none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_refined.search.ascents import Ascents, Feasible
from fdbench_refined.search.decoding import cancellations
from fdbench_refined.search.polish import has_converged

SOLVER = "l-bfgs"
NO_RATE = 1e-11  # bit/s/Hz
SHORTEST = 1e-4  # a shorter phase is dropped at the end, if that does no harm
FAINT = 1e-3  # and so is a link from a phase in which it has less of its rate


class Outcome(NamedTuple):
    solution: fdbench.NetworkSolution | None
    value: float  # signed so that more is better
    steps: int
    failure: str = ""
    nearest_rates: Sequence[float] = ()  # of the least infeasible point


def unserved_links(search: Ascents) -> list[int]:
    """Those that need a rate and have none, though each could be served by itself."""
    quantities = search.best.quantities if search.best else search.nearest
    assert quantities is not None
    statement = search.statement
    can_be_served = np.diag(statement.channels.link_gains) > 0
    has_none = quantities[0, : statement.listed.links] < NO_RATE
    return [int(link) for link in np.flatnonzero(statement.needs_rate & can_be_served & has_none)]


def outcome_of(search: Ascents, shut_out: list[int], remark: str) -> Outcome:
    statement = search.statement
    if shut_out:
        remark = "it needs more phases, or other modes, to give every link a rate"
    if search.best is None:
        assert search.nearest is not None
        cause = f"the nearest has {statement.shortfall(search.nearest)[1]}"
        if shut_out:
            cause = f"link {shut_out[0]} gets no rate; {remark}"
        failure = f"found no point that meets the floors and rules: {cause}"
        rates = search.nearest[0, : statement.listed.links].tolist()
        return Outcome(None, -np.inf, search.steps, failure, rates)
    best = _tidied(search, search.best)
    iterate = best.iterate
    network = statement.network
    is_served = (
        iterate.precoders.any(axis=(1, 2))
        @ np.eye(len(network.senders), dtype=bool)[network.stream_links]
    )
    # The receiver of a link that is not served would still have to decode what it cancels.
    cancellable = iterate.cancellable & (is_served[:, :, None] | statement.channels.same_receivers)
    solution = statement.channels.solution(
        iterate.times,
        iterate.modes,
        iterate.precoders,
        order=iterate.orders,
        cancels=cancellations(network, iterate.orders, cancellable),
        converged=has_converged(search, best.value),
        trace=[statement.formulas.sign * value for value in search.trace],
        solver=SOLVER,
        message=remark,
    )
    return Outcome(solution, best.value, search.steps)


def _tidied(search: Ascents, best: Feasible) -> Feasible:
    """Without what is left of phases and links that have faded out."""
    channels = search.statement.channels
    links = len(channels.has_data)
    rates = best.quantities[:, :links]
    is_faint = (rates[1:] < FAINT * np.minimum(rates[0], 1)) | (rates[1:] < 1e3 * NO_RATE)
    is_faint = (is_faint & channels.has_data)[:, None, None, channels.stream_links]
    for precoders in np.where(is_faint, 0, best.iterate.precoders), best.iterate.precoders:
        iterate = best.iterate._replace(precoders=precoders)
        search.latest = None
        search.consider(iterate.phases(np.flatnonzero(iterate.times > SHORTEST)))
        if search.latest and search.latest.value >= best.value - 1e-10 * abs(best.value):
            return search.latest
    return best
