"""The numbers in which objectives and constraints are stated."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial, singledispatch
from typing import Any, NamedTuple

import numpy as np

from fdbench.model.arrays import Complexes, Reals, frozen_array
from fdbench.model.errors import InputError
from fdbench.model.network.limits import node_powers, powers_through, require_gains
from fdbench.model.network.problem import Mask, Network
from fdbench.model.network.rates import Phase, phase_rates
from fdbench.model.network.reception import Reception
from fdbench.model.network.solution import NetworkSolution, with_checked_arrays
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution
from fdbench.model.verdict import Verdict

Numbers = int | Iterable[int]


class NetworkForm(NamedTuple):
    network: Network
    solution: NetworkSolution
    effective: Callable[[int], Network]  # the network with the channels of one phase


@singledispatch
def network_form(problem: Any, solution: Any) -> NetworkForm:
    """Of a problem and its solution. A model that can be seen as a network registers its own."""
    if not (isinstance(problem, Network) and isinstance(solution, NetworkSolution)):
        raise InputError(
            f"expected a Network or a Problem with its solution, not {type(problem).__name__} "
            f"and {type(solution).__name__}"
        )
    checked = with_checked_arrays(problem, solution)
    return NetworkForm(problem, checked, partial(problem.effective, checked))


class Quantities:
    """What a solution achieves, for `Objective.formula` and `Network.constraints`.

    Each quantity is an average over the phases with the weights `tau`. It is computed when it is
    asked for, by the judge's formula, on the channels that `effective` gives. Nothing here checks
    that the solution is valid.

    Args:
        network: A `Network`. A `Problem` stands for `problem.as_network()`.
        solution: Its solution.

    Raises:
        InputError: If the solution has a wrong shape. The methods raise it for a link, node or
            path that the network does not have.
    """

    def __init__(self, network: BaseProblem, solution: BaseSolution) -> None:
        self._network, self._solution, effective = network_form(network, solution)
        self._effective = cache(effective)

    @cached_property
    def rates(self) -> Reals:
        """The rate of each of the F links in bit/s/Hz. That of a signal without data is 0."""
        nats = self._average(
            lambda phase: phase_rates(self._effective(phase), self._solution, phase)
        )
        return _by_link(self._network, nats / np.log(2.0))

    @cached_property
    def powers(self) -> Reals:
        """The average power that each of the N nodes sends, in W."""
        powers = self._solution.tau @ node_powers(self._network, self._solution.w)
        powers.flags.writeable = False
        return np.asarray(powers)

    def rate_at(self, link: int, nodes: Numbers, removed: Numbers = ()) -> float:
        """The rate at which some nodes together could decode a link, as an eavesdropper would.

        The nodes use the best combiner, on those of their antennas that do not send.

        Args:
            link: The number of the link.
            nodes: The number of a node, or those of several.
            removed: The numbers of the links that the nodes have removed first. They remove no
                others.

        Returns:
            The rate in bit/s/Hz.
        """
        _mask("link", [link], len(self._network.senders))
        listening = self._nodes(nodes)
        known = self._links(removed)
        nats = self._average(
            lambda phase: self._reception(phase, listening).information(link, known).mean()
        )
        return float(nats / np.log(2.0))

    def power_through(self, gains: Any) -> float:
        """The power that a `PowerRule` measures, `mean_s ‖gains_s W_s‖²`.

        Args:
            gains: Rows × A, or S × rows × A.

        Returns:
            The power in W.
        """
        checked = frozen_array("gains", gains, complex)
        require_gains("gains", checked, self._network)
        return float(self._solution.tau @ powers_through(checked, self._solution.w))

    def radar_sinr(self, target: int, nodes: Numbers | None = None, removed: Numbers = ()) -> float:
        """The SINR of one echo, `mean_s tr(W_sᴴ Cᴴ Ψ_s⁻¹ C W_s)` with C its path.

        Ψ holds all links and all other echoes. For a point target, this is the SINR behind the best
        receive beam.

        Args:
            target: The number of the path in `clutter`.
            nodes: The number of the node that listens, or those of several. By default they are
                all that the path reaches.
            removed: The numbers of the links that the nodes have removed first.

        Returns:
            The plain ratio, not in dB.
        """
        if not len(self._network.clutter):
            raise InputError("a radar SINR needs a target's echo in clutter, and there is none")
        _mask("target", [target], len(self._network.clutter))
        chosen = None if nodes is None else self._nodes(nodes)
        known = self._links(removed)

        def in_phase(phase: int) -> float:
            network = self._effective(phase)
            reached = network.antenna_nodes[network.clutter[target].any(axis=1)]
            listening = self._nodes(reached) if chosen is None else chosen
            return float(self._reception(phase, listening).echo_sinr(target, known).mean())

        return float(self._average(in_phase))

    def _average(self, in_phase: Callable[[int], Any]) -> Any:
        tau = self._solution.tau
        return tau @ [in_phase(phase) for phase in range(len(tau))]

    def _nodes(self, nodes: Numbers) -> Mask:
        return _mask("nodes", nodes, len(self._network.antennas))

    def _links(self, removed: Numbers) -> Mask:
        return _mask("removed", removed, len(self._network.senders))

    def _reception(self, phase: int, nodes: Mask) -> Reception:
        return Phase(self._effective(phase), self._solution, phase).reception(nodes)


def formula_arguments(
    problem: BaseProblem, solution: BaseSolution, verdict: Verdict
) -> tuple[Network, Quantities]:
    """The rates are the verdict's, since a cell's solution may lack the combiners behind them."""
    quantities = Quantities(problem, solution)
    network = quantities._network
    quantities.rates = _by_link(network, np.append(verdict.ul_rates, verdict.dl_rates))
    return network, quantities


def _by_link(network: Network, rates: Reals) -> Reals:
    """From those of the `rate_links` to one for each link."""
    by_link = np.zeros(len(network.senders))
    by_link[network.rate_links] = rates
    by_link.flags.writeable = False
    return by_link


def link_rate(
    network: Network, solution: NetworkSolution, link: int, nodes: Numbers, removed: Numbers = ()
) -> float:
    """Compute `Quantities(network, solution).rate_at(link, nodes, removed)`, in bit/s/Hz.

    Args:
        network: The `Network`.
        solution: Its `NetworkSolution`.
        link: The number of the link.
        nodes: The number of a node, or those of several.
        removed: The numbers of the links that the nodes have removed first.
    """
    return _of_network(network, solution).rate_at(link, nodes, removed)


def interference_covariance(
    network: Network, solution: NetworkSolution, phase: int, nodes: Numbers, removed: Numbers = ()
) -> Complexes:
    """Compute Ψ, the covariance of all that some nodes receive, with noise and distortion.

    Args:
        network: The `Network`.
        solution: Its `NetworkSolution`.
        phase: The number of the phase.
        nodes: The number of a node, or those of several.
        removed: The numbers of the links whose signals are left out. Their distortion and their
            clutter remain.

    Returns:
        Ψ in W, S × R × R, for S subcarriers and the R antennas of these nodes that do not send in
        this phase.
    """
    quantities = _of_network(network, solution)
    _mask("phase", [phase], len(quantities._solution.tau))
    root = quantities._reception(phase, quantities._nodes(nodes)).root(quantities._links(removed))
    return np.asarray(root @ root.conj().mT)


def _of_network(network: Network, solution: NetworkSolution) -> Quantities:
    if not (isinstance(network, Network) and isinstance(solution, NetworkSolution)):
        raise InputError("expected a Network and a NetworkSolution")
    return Quantities(network, solution)


def _mask(name: str, numbers: Numbers, count: int) -> Mask:
    listed = list(numbers) if isinstance(numbers, Iterable) else [numbers]
    for number in listed:
        is_whole = isinstance(number, int | np.integer) and not isinstance(number, bool)
        if not (is_whole and 0 <= number < count):
            raise InputError(f"{name} must be numbered from 0 to {count - 1}, not {number!r:.40}")
    return np.isin(np.arange(count), listed)
