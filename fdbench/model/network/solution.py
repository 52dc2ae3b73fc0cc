"""What a scheme returns for a network, and the shapes that it must have to be judged."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdbench.model.arrays import Complexes, frozen_array, require_shape
from fdbench.model.errors import InputError
from fdbench.model.network.problem import Indices, Mask, Network, same_receivers
from fdbench.model.network.values import flags
from fdbench.model.solution import (
    BaseSolution,
    checked_extras,
    checked_lengths,
    checked_modes,
    checked_order,
)
from fdbench.text import counted

# The judge runs outside any timeout, so its work is limited. It counts operations, roughly.
MAX_WORK = 3e11
WORK_OF_A_CALL = 5e5  # what it costs to decode a link, however small its matrices are
MAX_ROOT_ENTRIES = 2**27  # of one receiver's interference


@dataclass(frozen=True, eq=False)
class NetworkSolution(BaseSolution):
    """A way to run a network in J phases. The judge checks it and computes its rates.

    The network has A antennas, P panels, F links and S subcarriers.

    Attributes:
        tau: The J phase lengths, as shares of the block. They are non-negative, with a sum of at
            most 1.
        modes: J × P, with 1 for each panel that sends.
        w: The precoders in √W, J × S × A × all streams, with the columns link by link. An antenna's
            power is its **mean** over the subcarriers.
        u: Each link's combiner on its receiving antennas, in the shape of `w`. Where it is absent
            or zero, the best one is used.
        order: Each phase's links, first decoded first, J × F. One row serves all phases. The
            default is 0, 1, ...
        cancels: The part of the network's `may_cancel` that is in use, J × F × F, or F × F for all
            phases. A link with data can be removed only if it is earlier in `order`. By default,
            all that is allowed is in use.
        extras: The further variables of a subclass of `Network`, as arrays by name.
        iterations, feasibility_iterations, converged, trace, feasibility_trace: As in `Solution`.
        solver, fallbacks, replayed, message: As in `Solution`.
    """

    u: Any = None
    order: Any = None
    cancels: Any = None


def with_checked_arrays(network: Network, solution: NetworkSolution) -> NetworkSolution:
    tau = checked_lengths(solution.tau)
    phases = len(tau)
    links = len(network.senders)
    _require_work(network, solution, phases, phases * network.has_data)
    modes = checked_modes(solution.modes, (phases, len(network.panels)), "phases x panels")
    shape = phases, *network.h.shape[:2], int(network.streams.sum())

    def precoder_like(name: str, given: Any) -> Complexes:
        array: Complexes = frozen_array(name, given, complex)
        require_shape(name, array, shape, "phases x subcarriers x antennas x streams")
        return array

    cancels = None
    if solution.cancels is not None:
        cancels = flags("cancels", solution.cancels)
        if cancels.shape == (links, links):
            cancels = np.broadcast_to(cancels, (phases, links, links))
        require_shape("cancels", cancels, (phases, links, links), "phases x links x links")
    checked = replace(
        solution,
        tau=tau,
        modes=modes,
        w=precoder_like("w", solution.w),
        u=None if solution.u is None else precoder_like("u", solution.u),
        order=checked_order("order", solution.order, (phases, links), "links"),
        cancels=cancels,
        extras=checked_extras(solution.extras, NetworkSolution),
    )
    _require_work(network, solution, phases, _decodings(network, checked))
    return checked


def _decodings(network: Network, solution: NetworkSolution) -> Indices:
    """How often each link's receiver decodes: that link, and those of others that it cancels."""
    phases = len(solution.tau)
    elsewhere = network.may_cancel & network.has_data & ~same_receivers(network.receivers)
    counts = np.full(len(elsewhere), phases)
    for phase in range(phases if elsewhere.any() else 0):
        counts += (cancellations(network, solution, phase) & elsewhere).sum(axis=1)
    return np.asarray(counts * network.has_data)


def _require_work(
    network: Network, solution: NetworkSolution, phases: int, decodings: Indices
) -> None:
    receiving = (network.receivers @ network.antennas).astype(float)
    columns = (1 + len(network.clutter)) * (network.streams.sum() + network.antennas.sum())
    root_entries = network.subcarriers * columns * receiving
    calls = decodings.sum()
    if solution.u is not None:  # a combiner is applied to one subcarrier at a time
        calls += phases * network.has_data.sum() * (network.subcarriers - 1)
    # Each receiver also multiplies its rows of the channels by all precoders.
    precoder_entries = network.subcarriers * network.antennas.sum() * network.streams.sum()
    products = phases * (2 + len(network.clutter)) * precoder_entries * network.has_data.sum()
    work = decodings @ (root_entries * receiving) + WORK_OF_A_CALL * calls + products
    if work > MAX_WORK or root_entries.max() > MAX_ROOT_ENTRIES:
        raise InputError(f"this network with {counted(phases, 'phase')} is past the judge's limit")


def places(network: Network, solution: NetworkSolution, phase: int) -> Indices:
    """Of each link in the order of decoding. A signal without data comes before all."""
    order = np.arange(len(network.senders)) if solution.order is None else solution.order[phase]
    return np.where(network.has_data, np.argsort(order), -1)


def allowed_cancellations(network: Network, solution: NetworkSolution, phase: int) -> Mask:
    place = places(network, solution, phase)
    return np.asarray(network.may_cancel & (place < place[:, None]))


def cancellations(network: Network, solution: NetworkSolution, phase: int) -> Mask:
    """True where the row's link is decoded after the column's has been removed."""
    allowed = allowed_cancellations(network, solution, phase)
    return allowed if solution.cancels is None else np.asarray(allowed & solution.cancels[phase])
