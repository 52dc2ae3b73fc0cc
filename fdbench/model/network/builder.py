"""Build a network from named nodes and links."""

import logging
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdbench.model.arrays import MAX_ENTRIES, Complexes, frozen_array, require_shape
from fdbench.model.errors import InputError
from fdbench.model.network.problem import (
    MAX_ANTENNAS,
    RECEIVES,
    SENDS,
    SWITCHES,
    Mask,
    Network,
    same_receivers,
)
from fdbench.model.network.values import one_for_each, whole_numbers

log = logging.getLogger("fdbench")

ROLES = {"receives": RECEIVES, "sends": SENDS, "either": SWITCHES}

Names = str | Iterable[str]


class _Node(NamedTuple):
    antennas: slice
    panels: list[int]
    roles: list[int]
    levels: dict[str, float]  # its values of the fields that each node has


class _Link(NamedTuple):
    senders: list[str]
    receivers: list[str]
    cancels: list[str] | None
    values: dict[str, float]  # its values of the fields that each link has


class _Channel(NamedTuple):
    gains: Complexes
    digital_db: float
    err: float

    def differs_from(self, other: "_Channel") -> bool:
        return any(np.any(mine != its) for mine, its in zip(self, other, strict=True))


class NetworkBuilder:
    """Builds a `Network` from named nodes, channels and links.

    Nodes and links are numbered from 0 as they are added. A channel that is not given is zero.

    Args:
        subcarriers: The number of subcarriers.
    """

    def __init__(self, subcarriers: int = 1) -> None:
        self._subcarriers = int(whole_numbers("subcarriers", subcarriers, 1, MAX_ENTRIES)[0])
        self._nodes: dict[str, _Node] = {}
        self._links: dict[str, _Link] = {}
        self._channels: dict[tuple[str, str], _Channel] = {}  # by source and target
        self._antennas = 0

    def node(
        self,
        name: str,
        antennas: int | Sequence[int] = 1,
        *,
        role: Names = "either",
        power_dbm: float | None = None,
        noise_dbm: float | None = None,
        tx_distortion_db: float = -math.inf,
        rx_distortion_db: float = -math.inf,
    ) -> int:
        """Add a node, and return its number.

        Args:
            name: Its name in the other calls.
            antennas: The number of its antennas, or a list of the sizes of its panels. A panel is a
                group of neighbouring antennas that switch together.
            role: `"sends"`, `"receives"` or `"either"`, for all panels or in a list for each. With
                `"either"`, a panel chooses in each phase.
            power_dbm: The limit on its average power. A node that can send needs it.
            noise_dbm: Its noise power over the whole band. A node that can receive needs it.
            tx_distortion_db: κ, the distortion of an antenna over the power that it sends. By
                default there is none.
            rx_distortion_db: β, the distortion of an antenna over the power that it receives. By
                default there is none.
        """
        if name in self._nodes:
            raise InputError(f"there is already a node named {name!r}")
        panels = whole_numbers("antennas", antennas, 1, MAX_ANTENNAS).tolist()
        given = np.array([ROLES[each] for each in _known("role", role, ROLES)])
        roles = one_for_each("role", given, len(panels), "panel").tolist()
        if power_dbm is None and set(roles) != {RECEIVES}:
            raise InputError(f"the node {name!r} can send, so it needs power_dbm")
        if noise_dbm is None and set(roles) != {SENDS}:
            raise InputError(f"the node {name!r} can receive, so it needs noise_dbm")
        levels = {
            "power_dbm": power_dbm or 0.0,
            "noise_dbm": noise_dbm or 0.0,
            "tx_distortion_db": tx_distortion_db,
            "rx_distortion_db": rx_distortion_db,
        }
        first = self._antennas
        self._antennas += sum(panels)
        self._nodes[name] = _Node(slice(first, self._antennas), panels, roles, levels)
        return len(self._nodes) - 1

    def channel(
        self,
        source: str,
        target: str,
        gains: Any,
        *,
        reciprocal: bool = False,
        digital_db: float = 0.0,
        err: float = 0.0,
    ) -> None:
        """Add a channel: the target receives `gains` times what the source sends.

        A node's channel to itself is its SI, loss included. A second channel between the same
        nodes takes the place of the first, with a warning. Paths do not add up.

        Args:
            source: The name of the node that sends.
            target: The name of the node that receives.
            gains: The complex amplitude gains, the target's antennas × the source's, with no
                conjugate. One such matrix serves all subcarriers, or a first axis counts them. A
                vector will do if either node has one antenna.
            reciprocal: Whether to add the way back too, with the transpose of `gains` and the same
                `err`, and without digital cancellation. It is refused if another way back has
                been given.
            digital_db: How much the target cancels digitally of what the source sends.
            err: The variance of the estimation error of each entry of `gains`.
        """
        _known("node", [source, target], self._nodes)
        sides = sum(self._nodes[target].panels), sum(self._nodes[source].panels)
        name = f"the channel from {source} to {target}"
        matrix = frozen_array(name, gains, complex)
        if matrix.ndim < 2 and 1 in sides and matrix.size == math.prod(sides):
            matrix = matrix.reshape(sides)
        shape = sides if matrix.ndim < 3 else (self._subcarriers, *sides)
        require_shape(name, matrix, shape, f"antennas of {target} x antennas of {source}")
        if reciprocal and source != target:
            back = _Channel(matrix.mT, 0.0, err)
            if (earlier := self._channels.get((target, source))) and earlier.differs_from(back):
                raise InputError(
                    f"there is already a channel from {target} to {source}, "
                    "which reciprocal=True would replace"
                )
            self._channels[target, source] = back
        channel = _Channel(matrix, digital_db, err)
        if (earlier := self._channels.get((source, target))) and earlier.differs_from(channel):
            log.warning("%s is given twice, and the second takes the place of the first", name)
        self._channels[source, target] = channel

    def link(
        self,
        senders: Names,
        receivers: Names = (),
        *,
        name: str | None = None,
        streams: int = 1,
        downlink: bool = True,
        cancels: Names | None = None,
        rate_floor: float = 0.0,
        rate_weight: float = 1.0,
    ) -> int:
        """Add a link, and return its number.

        Args:
            senders: The name of the node that has the link's data, or the names of several that
                send it together.
            receivers: The name of the node that decodes it, or the names of several that do so
                together. A link without receivers is a signal without data, such as a radar's.
            name: Its name for `cancels`. The default is `"link 0"`, `"link 1"` and so on.
            streams: The number of its streams, which are decoded jointly.
            downlink: Whether it counts as DL in tables, for `eta` and for `hd`.
            cancels: The names of the links that its receiver can remove. By default they are those
                with the same receivers, and `[]` is linear reception.
            rate_floor: Its least rate, in bit/s/Hz.
            rate_weight: Its weight in the sum rate.
        """
        name = f"link {len(self._links)}" if name is None else name
        if name in self._links:
            raise InputError(f"there is already a link named {name!r}")
        values = {
            "streams": streams,
            "downlink": downlink,
            "rate_floor": rate_floor,
            "rate_weights": rate_weight,
        }
        self._links[name] = _Link(
            _known("node", senders, self._nodes),
            _known("node", receivers, self._nodes),
            None if cancels is None else _listed(cancels),
            values,
        )
        return len(self._links) - 1

    def antennas_of(self, name: str) -> slice:
        """Return a node's antennas, as a slice into `h`, `clutter` and the precoders.

        Args:
            name: The name of the node.
        """
        _known("node", name, self._nodes)
        return self._nodes[name].antennas

    def build(self, cls: type[Network] = Network, **fields: Any) -> Any:
        """Return the network.

        Args:
            cls: `Network`, or a subclass of it.
            **fields: Further fields, such as `clutter`. They also take the place of any that the
                builder has made.
        """
        if not self._links:
            raise InputError("the network has no links")
        nodes = list(self._nodes.values())
        links = list(self._links.values())
        cls.require_size(
            self._antennas, nodes=len(nodes), links=len(links), subcarriers=self._subcarriers
        )
        receivers = _rows([link.receivers for link in links], self._nodes)
        built = {
            "antennas": [sum(node.panels) for node in nodes],
            "panels": [size for node in nodes for size in node.panels],
            "roles": [role for node in nodes for role in node.roles],
            "senders": _rows([link.senders for link in links], self._nodes),
            "receivers": receivers,
            "may_cancel": self._may_cancel(receivers),
            **{key: [node.levels[key] for node in nodes] for key in nodes[0].levels},
            **{key: [link.values[key] for link in links] for key in links[0].values},
            **self._channel_fields(),
        }
        return cls(**built | fields)

    def _may_cancel(self, receivers: Mask) -> Mask:
        stated = [link.cancels for link in self._links.values()]
        named = _rows([_known("link", names or (), self._links) for names in stated], self._links)
        return np.where([[names is None] for names in stated], same_receivers(receivers), named)

    def _channel_fields(self) -> dict[str, Any]:
        numbers = {name: number for number, name in enumerate(self._nodes)}
        h = np.zeros((self._subcarriers, self._antennas, self._antennas), complex)
        err = np.zeros(h.shape[1:])
        digital_db = np.zeros((len(numbers), len(numbers)))
        for (source, target), channel in self._channels.items():
            rows = self._nodes[target].antennas
            columns = self._nodes[source].antennas
            h[:, rows, columns] = channel.gains
            err[rows, columns] = channel.err
            digital_db[numbers[target], numbers[source]] = channel.digital_db
        return {"h": h, "err": err, "digital_db": digital_db}


def _rows(chosen: Sequence[list[str]], names: Collection[str]) -> Mask:
    """A row for each list and a column for each name, true where the list has that name."""
    numbers = {name: number for number, name in enumerate(names)}
    rows = np.zeros((len(chosen), len(names)), bool)
    for row, listed in zip(rows, chosen, strict=True):
        row[[numbers[name] for name in listed]] = True
    return rows


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _known(kind: str, names: Names, known: Collection[str]) -> list[str]:
    listed = _listed(names)
    for name in listed:
        if name not in known:
            raise InputError.unknown(kind, str(name), known)
    return listed
