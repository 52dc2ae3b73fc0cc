"""The judge's rates for many networks at once, with gradients."""

import copy
import math
from collections.abc import Iterable
from functools import partial
from typing import Any, Self, cast

import numpy as np

from fdbench.model.arrays import frozen_array, shape_text
from fdbench.model.errors import InputError, Unsupported
from fdbench.model.models import view_of
from fdbench.model.namespaces import Array, as_type, like, namespace_of, on_host
from fdbench.model.network.decodings import Decoder, least_rates, receivers_of
from fdbench.model.network.limits import usable_entries
from fdbench.model.network.paths import Paths, paths_to
from fdbench.model.network.problem import SENDS, SWITCHES, Indices, Mask, Network
from fdbench.model.network.reception import Reception
from fdbench.model.network.solution import NetworkSolution
from fdbench.model.network.values import flags
from fdbench.model.problem import BaseProblem

SHARED_FIELDS = ("antennas", "panels", "roles", "senders", "receivers", "streams", "may_cancel")


class Batch:
    """B networks with the same nodes and links, whose rates are computed together.

    It is for training: the rates are the judge's, with every term, and PyTorch and JAX can
    differentiate them. `batch[draws]` is the batch of some of the networks, by a slice or an array
    of their numbers, and is much cheaper than a new one. `len(batch)` is B.

    Args:
        networks: The networks. A `Problem` stands for `problem.as_network()`. They may differ in
            their channels, noise, distortion, cancellation and errors.

    Raises:
        InputError: If there is none, or if they differ in their nodes, links or sizes.
        Unsupported: For a system with its own `effective`.
    """

    def __init__(self, networks: Iterable[BaseProblem]) -> None:
        if not isinstance(networks, Iterable):
            raise InputError(f"expected a list of networks, not {type(networks).__name__}")
        listed = [_as_network(each) for each in networks]
        if not listed:
            raise InputError("a batch needs at least one network")
        self._first = listed[0]
        self._size = len(listed)
        for number, network in enumerate(listed):
            _require_same_structure(self._first, network, number)
        self._paths: dict[bytes, Paths] = {}  # by the nodes that receive together
        for nodes in receivers_of(self._first):
            antennas = self._receiving(nodes)
            terms = zip(*(paths_to(network, antennas) for network in listed), strict=True)
            self._paths[nodes.tobytes()] = Paths(*map(np.stack, terms)).without_zeros()

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, draws: Any) -> Self:
        numbers = np.arange(self._size)[draws if isinstance(draws, slice) else _numbers(draws)]
        if not numbers.size:
            raise InputError("a batch needs at least one network")
        some = copy.copy(self)
        some._size = len(numbers)
        some._paths = {
            nodes: paths.map(lambda term: term[numbers]) for nodes, paths in self._paths.items()
        }
        return some

    def rates(self, tau: Any, modes: Any, w: Any) -> Any:
        """Compute the rates of one solution for each network.

        The receivers use the best combiners, decode in the order of the links, and cancel all that
        `may_cancel` allows. As in the judge, `w` counts as zero where its link cannot send. Limits
        on time and power are not checked.

        The work is always in double precision, which strong SI needs. A `w` in single precision
        gets its rates in single precision.

        Args:
            tau: The phase lengths, B × J, or J for all the networks.
            modes: B × J × P, or J × P for all the networks, with 1 for each panel that sends. They
                have no gradient, and `jax.jit` must get them as constants.
            w: The precoders in √W, B × J × S × A × all streams, in NumPy, PyTorch or JAX.

        Returns:
            B × the links with data, in bit/s/Hz and in the order of the links. It is an array of
            the kind of `w`, on its device, with gradients for `w` and `tau`.

        Raises:
            InputError: If a shape is wrong, a mode is against a role, or the library or device of
                `w` has no double precision.
        """
        network = self._first
        if not hasattr(w, "shape"):
            w = frozen_array("w", w, complex)
        xp = namespace_of(w)
        _require_double_precision(w)
        phases = w.shape[1] if len(w.shape) == 5 and w.shape[1] else "J"
        shape = self._size, phases, *network.h.shape[:2], int(network.streams.sum())
        _require_shape("w", w, [shape], "networks x phases x subcarriers x antennas x streams")
        lengths = _checked_lengths(tau, w)
        modes = self._checked_modes(modes, w.shape[1])

        usable = like(w, usable_entries(network, modes))
        precoders = xp.where(usable, as_type(w, xp.complex128), 0.0)
        usual_order = NetworkSolution(tau, modes, w)
        nats = 0.0
        for phase in range(w.shape[1]):
            sending = network.transmitting(modes[:, phase])
            decoder_at = partial(self._decoder_at, precoders[:, phase], sending)
            in_phase = least_rates(network, usual_order, phase, decoder_at)
            nats = nats + lengths[..., phase, None] * in_phase
        rates = nats / math.log(2.0)
        return as_type(rates, xp.float32) if w.dtype in (xp.float32, xp.complex64) else rates

    def _receiving(self, nodes: Mask) -> Indices:
        """The antennas of these nodes that can receive."""
        network = self._first
        only_sends = network.transmitting(network.roles == SENDS)
        return np.flatnonzero(nodes[network.antenna_nodes] & ~only_sends)

    def _decoder_at(self, precoders: Array, sending: Mask, nodes: Mask) -> Decoder:
        listening = ~sending[:, self._receiving(nodes)]
        paths = self._paths[nodes.tobytes()].where(listening).map(partial(like, precoders))
        reception = Reception(
            paths, precoders, self._first.stream_links, np.asarray(sending.any(axis=0))
        )
        return lambda decoding: reception.information(decoding.link, decoding.removed)

    def _checked_modes(self, given: Any, phases: int) -> Mask:
        """B × J × P, or 1 × J × P for all."""
        modes = flags("modes", on_host(given))
        roles = self._first.roles
        shape = self._size, phases, len(roles)
        _require_shape("modes", modes, [shape, shape[1:]], "networks x phases x panels")
        against_role = (roles != SWITCHES) & (modes != roles)
        if against_role.any():
            raise InputError(f"modes is against the role of panel {against_role.nonzero()[-1][0]}")
        return np.asarray(modes.reshape(-1, *shape[1:]))


def _as_network(problem: object) -> Network:
    if not isinstance(problem, BaseProblem):
        raise InputError(f"a batch holds Network or Problem objects, not {type(problem).__name__}")
    if type(problem).effective is not BaseProblem.effective:
        raise Unsupported(f"a batch cannot follow {type(problem).__name__}.effective")
    return problem if isinstance(problem, Network) else cast(Network, view_of(problem))


def _require_same_structure(first: Network, other: Network, number: int) -> None:
    for name in SHARED_FIELDS:
        if not np.array_equal(getattr(first, name), getattr(other, name)):
            raise InputError(f"networks 0 and {number} of the batch differ in {name}")
    for name in "h", "clutter":
        if getattr(first, name).shape != getattr(other, name).shape:
            raise InputError(f"networks 0 and {number} of the batch differ in the shape of {name}")


def _numbers(draws: Any) -> Any:
    numbers = np.asarray(on_host(draws))
    if numbers.ndim != 1:
        raise InputError("a batch is indexed by a slice, or by a list of numbers")
    return numbers if numbers.size else slice(0)


def _require_double_precision(w: Array) -> None:
    try:
        has_doubles = like(w, np.zeros(1)).dtype == namespace_of(w).float64
    except TypeError:  # as PyTorch says of such a device
        has_doubles = False
    if not has_doubles:
        raise InputError(
            "the rates need double precision, which the library or device of w lacks; "
            "in JAX, call jax.config.update('jax_enable_x64', True)"
        )


def _checked_lengths(tau: Any, w: Array) -> Array:
    if namespace_of(tau) is np:
        tau = frozen_array("tau", tau, float)
    elif namespace_of(tau) is not namespace_of(w):
        raise InputError("tau must be an array of NumPy, or of the same library as w")
    _require_shape("tau", tau, [tuple(w.shape[:2]), (w.shape[1],)], "networks x phases")
    return like(w, tau)


def _require_shape(name: str, array: Array, shapes: list[tuple[Any, ...]], meaning: str) -> None:
    if tuple(array.shape) not in shapes:
        raise InputError(
            f"{name} is {shape_text(tuple(array.shape))}, but must be {shape_text(shapes[0])} "
            f"({meaning})"
        )
