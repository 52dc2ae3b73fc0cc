"""One draw of a network: nodes with antennas, and links between them."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fdbench.defaults import MAX_MIN
from fdbench.model.arrays import MAX_ENTRIES, Reals, frozen_array, require_shape
from fdbench.model.errors import InputError
from fdbench.model.network.normalised import in_watts, normalised_fields
from fdbench.model.network.values import flags, one_for_each, square, whole_numbers
from fdbench.model.normalised import require_normalised_form, require_rate_objective
from fdbench.model.parameters import distortion, parameter, parameters_of
from fdbench.model.problem import BaseProblem, watts

Indices = NDArray[np.int_]
Mask = NDArray[np.bool_]

MAX_ANTENNAS = 4096
MAX_NODES = 2048
MAX_LINKS = 2048
MAX_STREAMS = 4096
RECEIVES, SENDS, SWITCHES = range(3)  # the roles of a panel
CHANNELS = ("h", "clutter")
STRUCTURE = (
    *("antennas", "panels", "roles"),
    *("senders", "receivers", "streams", "downlink", "may_cancel"),
)
PER_NODE = ("power_dbm", "noise_dbm", "tx_distortion_db", "rx_distortion_db")
PER_LINK = ("rate_floor", "rate_weights")


@dataclass(frozen=True, eq=False)
class PowerRule:
    """least ≤ Σ_j tau_j mean_s ‖gains_s W_j,s‖² ≤ most, in W, where W holds all the precoders.

    A beam gain, a harvested power and a limit for one antenna all have this form. `gains` is
    rows × A, or S × rows × A. With `in_each_phase`, the rule holds for each phase by itself.
    """

    name: str
    gains: Any
    least: float = 0.0
    most: float = math.inf
    in_each_phase: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(BaseProblem):
    """N nodes with A antennas in all, P panels, F links and S subcarriers. Read-only.

    A value for each node, panel or link may be given as one for all. It is kept as an array.

    antennas     N           each node's number of antennas
    h            S × A × A   antenna r receives h[s, r, t] times what antenna t sends
    panels       P           the sizes of the runs of antennas that switch together
    roles        P           0 only receives, 1 only sends, 2 does either in a phase
    senders      F × N       1 for the nodes that have the link's data
    receivers    F × N       1 for the nodes that decode it together; none for a signal without data
    streams      F           each link's number of streams, which are decoded jointly
    downlink     F           1 if it counts as DL, in tables and for eta
    may_cancel   F × F       1 where the row's receiver can remove the column's link; by default,
                             for links with the same receivers
    power_dbm    N           the limit on a node's average power
    noise_dbm    N           its noise in the whole band
    tx_distortion_db, rx_distortion_db   N   κ and β, or −inf for none
    digital_db   N × N       digital cancellation at the row's node of what the column's node sends.
                             One value, or one for each node, is that of the nodes' own signals
    err          A × A       the variance of the estimation error of each entry of h
    clutter      C × A × A   further flat paths that add in power, such as echoes
    peak_db, eta             as in the cell
    rate_floor, rate_weights   F   the same; they do not count for a signal without data

    A system beyond this model is a subclass, with `effective`, `violations` and `power_rules`.
    """

    antennas: Any
    h: Any
    senders: Any
    receivers: Any
    power_dbm: Any = parameter(dataclasses.MISSING, "Power limit (dBm)", -300, 300)
    noise_dbm: Any = parameter(dataclasses.MISSING, "Noise power (dBm)", -300, 300)
    panels: Any = None
    roles: Any = SWITCHES
    streams: Any = 1
    downlink: Any = 1
    may_cancel: Any = None
    tx_distortion_db: Any = distortion("Transmit distortion κ (dB)")
    rx_distortion_db: Any = distortion("Receive distortion β (dB)")
    digital_db: Any = parameter(0.0, "Digital cancellation (dB)", 0, 1000, is_optional=True)
    err: Any = parameter(0.0, "Estimation error variance", 0, is_optional=True)
    clutter: Any = None
    peak_db: float = parameter(0.0, "Peak-to-average power limit (dB)", 0, 100)
    eta: float = parameter(1.0, "DL-to-UL rate ratio η", 1e-6, 1e6)
    rate_floor: Any = parameter(0.0, "Minimum rate per link (bit/s/Hz)", 0)
    rate_weights: Any = parameter(1.0, "Rate weights", 0, 1e12, is_optional=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_nodes()
        self._check_links()
        self._check_channels()
        self._check_parameters()

    def _keep(self, name: str, array: NDArray[Any]) -> None:
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    def _check_nodes(self) -> None:
        self._keep("antennas", whole_numbers("antennas", self.antennas, 1, MAX_ANTENNAS))
        self.require_size(int(self.antennas.sum()), nodes=len(self.antennas))
        given = self.antennas if self.panels is None else self.panels
        panels = whole_numbers("panels", given, 1, MAX_ANTENNAS)
        if len(panels) == 1:
            panels = panels.repeat(max(1, self.antennas.sum() // panels[0]))
        ends = np.cumsum(panels)
        if ends[-1] != self.antennas.sum() or not np.isin(np.cumsum(self.antennas), ends).all():
            raise InputError("panels must split each node's antennas into runs, node by node")
        self._keep("panels", panels)
        roles = whole_numbers("roles", self.roles, RECEIVES, SWITCHES)
        self._keep("roles", one_for_each("roles", roles, len(panels), "panel"))

    def _check_links(self) -> None:
        nodes = len(self.antennas)
        senders = np.atleast_2d(flags("senders", self.senders))
        links = len(senders)
        self.require_size(int(self.antennas.sum()), links=links)
        receivers = np.atleast_2d(flags("receivers", self.receivers))
        for name, matrix in ("senders", senders), ("receivers", receivers):
            require_shape(name, matrix, (links, nodes), "links x nodes")
            self._keep(name, matrix)
        if not receivers.any():
            raise InputError("the network has no link with a receiver, and so no rate")
        if not senders.any(axis=1).all():
            raise InputError(f"link {senders.any(axis=1).argmin()} has no sender")
        streams = whole_numbers("streams", self.streams, 1, MAX_STREAMS)
        self._keep("streams", one_for_each("streams", streams, links, "link"))
        self._keep(
            "downlink", one_for_each("downlink", flags("downlink", self.downlink), links, "link")
        )
        allowed = _same_receivers(receivers)
        if self.may_cancel is not None:
            allowed = square("may_cancel", flags("may_cancel", self.may_cancel), links, "links")
        self._keep("may_cancel", allowed)

    def _check_channels(self) -> None:
        antennas = int(self.antennas.sum())
        for name, meaning in ("h", "subcarriers"), ("clutter", "paths"):
            given = getattr(self, name)
            paths = frozen_array(name, () if given is None else given, complex)
            if paths.ndim == 2 and paths.size:
                paths = paths[None]
            elif name == "clutter" and not paths.size:
                paths = paths.reshape(0, antennas, antennas)
            count = len(paths) if paths.ndim == 3 else 1
            shape = max(count, 1) if name == "h" else count, antennas, antennas
            require_shape(name, paths, shape, f"{meaning} x antennas x antennas")
            self._keep(name, paths)
        self.require_size(antennas, subcarriers=len(self.h), streams=int(self.streams.sum()))

    def _check_parameters(self) -> None:
        for name in "peak_db", "eta":
            object.__setattr__(self, name, PARAMETERS[name].value(getattr(self, name), ()))
        nodes = len(self.antennas)
        for name in PER_NODE:
            self._keep(name, one_for_each(name, self._levels(name), nodes, "node"))
        for name in PER_LINK:
            self._keep(name, one_for_each(name, self._levels(name), len(self.senders), "link"))
        self._keep("err", square("err", self._levels("err"), self.h.shape[1], "antennas"))
        digital_db = self._levels("digital_db")
        if digital_db.shape != (nodes, nodes):
            digital_db = np.diag(one_for_each("digital_db", digital_db, nodes, "node"))
        self._keep("digital_db", digital_db)
        if not self.rate_weights[self.has_data].any():
            raise InputError("rate_weights must have a value over 0 for a link with data")

    def _levels(self, name: str) -> Reals:
        """A parameter's values within their range. A distortion may also be absent."""
        declared = PARAMETERS[name]
        given = getattr(self, name)
        if isinstance(given, str | bool | None):
            declared.value(given, ())  # which refuses all but an absent distortion
            return np.array(-np.inf)
        if declared.default is not None:
            return declared.checked(given)
        try:
            is_absent = np.isneginf(given)
        except (TypeError, ValueError):
            raise InputError(f"{name} is not an array of real numbers") from None
        return np.where(is_absent, -np.inf, declared.checked(np.where(is_absent, 0.0, given)))

    @staticmethod
    def require_size(
        antennas: int, *, nodes: int = 1, links: int = 1, streams: int = 1, subcarriers: int = 1
    ) -> None:
        """Refuse a network that is past the limits. Call it before allocating one."""
        for count, limit, what in (
            (antennas, MAX_ANTENNAS, "antennas"),
            (nodes, MAX_NODES, "nodes"),
            (links, MAX_LINKS, "links"),
            (streams, MAX_STREAMS, "streams"),
            (subcarriers * antennas**2, MAX_ENTRIES, "entries of h"),
            (subcarriers * antennas * streams, MAX_ENTRIES, "entries of a phase's precoders"),
        ):
            if count > limit:
                raise InputError(f"{count:,} {what} are past the limit of {limit:,}")

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed.

        Where the nodes or links change, a field that has its default follows them, and so does one
        that has the same value for all.
        """
        rules: dict[str, Any] = {}
        if changes.keys() & set(STRUCTURE):
            for name in *PER_NODE, *PER_LINK, "roles", "streams", "downlink", "err":
                values = getattr(self, name)
                if (values == values.flat[0]).all():
                    rules[name] = values.flat[0]
            own = self.digital_db[0, 0]
            if np.array_equal(self.digital_db, own * np.eye(len(self.antennas))):
                rules["digital_db"] = own
            if np.array_equal(self.panels, self.antennas):
                rules["panels"] = None
            if np.array_equal(self.may_cancel, _same_receivers(self.receivers)):
                rules["may_cancel"] = None
        return dataclasses.replace(self, **rules | changes)

    def normalised(self) -> Self:
        """The network with the same rates, whose noise powers and power limits are all 1 W."""
        require_normalised_form(self)
        require_rate_objective(self)
        return self.replace(**normalised_fields(self))

    def denormalised(self, solution: Any) -> Any:
        """A solution of `self.normalised()` as one of this network, with the same rates."""
        require_normalised_form(self)
        return in_watts(self, solution)

    def power_rules(self) -> Iterable[PowerRule]:
        """Those of a subclass. The judge checks them, and `refined` designs for them."""
        return ()

    @property
    def subcarriers(self) -> int:
        return len(self.h)

    @property
    def antenna_nodes(self) -> Indices:
        """The node of each antenna."""
        return np.repeat(np.arange(len(self.antennas)), self.antennas)

    @property
    def stream_links(self) -> Indices:
        """The link of each column of the precoders."""
        return np.repeat(np.arange(len(self.streams)), self.streams)

    @property
    def has_data(self) -> Mask:
        """For each link, whether it has a receiver."""
        return np.asarray(self.receivers.any(axis=1))

    @property
    def rate_links(self) -> Indices:
        """The links with data in the order of a verdict's rates: those of the UL, then the DL's."""
        links = np.flatnonzero(self.has_data)
        return links[np.argsort(self.downlink[links], kind="stable")]

    @property
    def floors(self) -> Reals:
        """The floors in force, for the `rate_links`. Zero for max-min."""
        floors: Reals = self.rate_floor[self.rate_links]
        return np.zeros_like(floors) if self.objective == MAX_MIN else floors

    @property
    def power_limits(self) -> Reals:
        """Of each node's average power, in W."""
        return np.asarray(watts(self.power_dbm))

    @property
    def noise(self) -> Reals:
        """At each node, in W."""
        return np.asarray(watts(self.noise_dbm))

    @property
    def peak_ratio(self) -> float:
        """A phase's power limit over the average one."""
        return float(10.0 ** (self.peak_db / 10.0))

    def transmitting(self, mode: Any) -> Mask:
        """Which antennas send in a mode, which has a 1 for each panel that does."""
        return np.repeat(np.asarray(mode, dtype=bool), self.panels, axis=-1)


PARAMETERS = parameters_of(Network)
SETTINGS = (*PARAMETERS, "roles", "streams", "may_cancel")  # what --set can change


def _same_receivers(receivers: Mask) -> Mask:
    _, groups = np.unique(receivers, axis=0, return_inverse=True)
    return np.asarray(np.equal.outer(groups.ravel(), groups.ravel()))
