"""One draw of a network: nodes with antennas, and links between them."""

import dataclasses
import inspect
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
from fdbench.model.problem import BaseProblem, gives_way, prefer_mixins, watts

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
    """A bound on a power that is quadratic in the precoders, for `Network.power_rules`.

    With W holding all the precoders of phase j and subcarrier s, the rule is::

        least ≤ Σ_j tau_j mean_s ‖gains_s W_j,s‖² ≤ most

    A beam gain, a harvested power and a limit for one antenna or subcarrier all have this form.

    Attributes:
        name: What is bounded, for the judge's message, such as "the power of antenna 0".
        gains: Rows × A, or S × rows × A.
        least: The lower bound, in W.
        most: The upper bound, in W.
        in_each_phase: Whether the rule holds for each phase by itself, without the sum over j.

    Raises:
        InputError: If a gain is not finite, or a bound is not one number. The shape of `gains` is
            checked against the network before a scheme runs, and by the judge.
    """

    name: str
    gains: Any
    least: float = 0.0
    most: float = math.inf
    in_each_phase: bool = False

    def __post_init__(self) -> None:
        gains = frozen_array(f"gains in the rule on {self.name}", self.gains, complex)
        is_real = not np.iscomplexobj(self.gains)
        object.__setattr__(self, "gains", gains.real if is_real else gains)
        for side in "least", "most":
            given = getattr(self, side)
            bound = np.asarray(given)
            if bound.size != 1 or bound.dtype.kind not in "iuf" or np.isnan(bound).any():
                raise InputError(
                    f"{side} in the rule on {self.name} must be one real number, not {given!r:.40}"
                )
            object.__setattr__(self, side, float(bound.item()))


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(BaseProblem):
    """One draw of a network: N nodes with A antennas in all, P panels, F links and S subcarriers.

    It is read-only, and takes its fields by keyword. `NetworkBuilder` makes one from named nodes
    and links. A value for each node, panel or link may be given as one for all, and is kept as an
    array. The antennas are numbered node by node.

    A system beyond this model is a subclass, with `effective`, `violations`, `power_rules` and
    `constraints`.

    Attributes:
        antennas: N. Each node's number of antennas.
        h: S × A × A, or A × A for one subcarrier. Antenna r receives `h[s, r, t]` times what
            antenna t sends, with no conjugate. A node's own block is its SI, loss included.
        senders: F × N, with 1 for each node that has the link's data.
        receivers: F × N, with 1 for each node that helps to decode the link. A link without any
            is a signal without data.
        power_dbm: N. The limit on a node's average power, in dBm.
        noise_dbm: N. The noise at each of a node's antennas over the whole band, in dBm.
        panels: P. The sizes of the groups of neighbouring antennas that switch together. By
            default each node is one panel.
        roles: P. 0 for a panel that only receives, 1 for one that only sends, and 2 for one that
            chooses in each phase.
        streams: F. Each link's number of streams, which are decoded jointly.
        downlink: F. 1 for a link that counts as DL, in tables, for `eta` and in half duplex.
        may_cancel: F × F, with 1 where the row's receiver can remove the column's link, or knows
            that signal without data. By default it is 1 for links with the same receivers.
        tx_distortion_db: N. κ in dB: the noise that an antenna adds, over the power that it
            sends. None or −inf stands for no distortion.
        rx_distortion_db: N. β, the same over the power that it receives.
        digital_db: N × N. By how many dB the row's node digitally cancels what the column's node
            sends. One value, or N values, go on the diagonal.
        err: A × A. The variance of the estimation error of each entry of `h`.
        clutter: C × A × A. Further flat paths, such as echoes. They add in power, and nothing
            cancels them.
        peak_db: By how many dB a node's power in one phase may exceed its limit.
        eta: Max-min maximises the least of the UL rates and the DL rates over `eta`.
        rate_floor: F. Each link's least rate in bit/s/Hz. It does not apply in max-min, or to a
            signal without data.
        rate_weights: F. Sum-rate maximises the weighted sum over the links with data.
        max_phases: The most phases that a solution may have, or None. One of length 0 does not
            count. With 1, a rate floor on one stream and subcarrier is an SINR target.
        objective: The name of the objective. The default is "sum-rate".
        objective_options: That objective's options by name, such as `circuit_power_w`.

    Raises:
        InputError: If a field has the wrong shape, or a value that is out of range or not finite.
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
    max_phases: Any = parameter(None, "Most phases", 1, is_optional=True)

    def __init_subclass__(cls, **arguments: Any) -> None:
        """Keep what a subclass itself calls `max_phases` or `constraints` as it would be alone."""
        super().__init_subclass__(**arguments)
        prefer_mixins(cls, Network, "constraints")
        for name in {"max_phases", "constraints"} & inspect.get_annotations(cls).keys():
            if not any(name in vars(base) for base in _systems(cls)):
                setattr(cls, name, dataclasses.field())  # a field that inherits no default
        own = vars(cls).get("max_phases")
        if isinstance(own, property) and own.fset is None:  # __init__ assigns to it
            cls.max_phases = own.setter(lambda self, value: None)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_max_phases()
        self._check_nodes()
        self._check_links()
        self._check_channels()
        self._check_parameters()

    def _keep(self, name: str, array: NDArray[Any]) -> None:
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    def _check_max_phases(self) -> None:
        if self.__dataclass_fields__["max_phases"] is not _MAX_PHASES:
            return  # the field is a subclass's own
        given = vars(self).pop("max_phases", None)  # so that the class's attribute shows
        is_infinite = np.array_equal([given], [np.inf])  # NumPy 2.0 cannot compare a bare text
        if gives_way(type(self), "max_phases") or given is None or is_infinite:
            return
        limit = PARAMETERS["max_phases"].value(given, ())
        if limit is not None:
            if limit % 1:
                raise InputError(f"max_phases must be a whole number, not {limit:g}")
            vars(self)["max_phases"] = int(limit)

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
        require_shape("senders", senders, ("F", nodes), "links x nodes")
        links = len(senders)
        self.require_size(int(self.antennas.sum()), links=links)
        receivers = np.atleast_2d(flags("receivers", self.receivers))
        require_shape("receivers", receivers, (links, nodes), "links x nodes")
        self._keep("senders", senders)
        self._keep("receivers", receivers)
        if not receivers.any():
            raise InputError("the network has no link with a receiver, and so no rate")
        if not senders.any(axis=1).all():
            raise InputError(f"link {senders.any(axis=1).argmin()} has no sender")
        streams = whole_numbers("streams", self.streams, 1, MAX_STREAMS)
        self._keep("streams", one_for_each("streams", streams, links, "link"))
        self._keep(
            "downlink", one_for_each("downlink", flags("downlink", self.downlink), links, "link")
        )
        allowed = same_receivers(receivers)
        if self.may_cancel is not None:
            allowed = square("may_cancel", flags("may_cancel", self.may_cancel), links, "links")
        self._keep("may_cancel", allowed)

    def _check_channels(self) -> None:
        antennas = int(self.antennas.sum())
        for name, count, meaning in ("h", "S", "subcarriers"), ("clutter", "C", "paths"):
            given = getattr(self, name)
            paths = frozen_array(name, () if given is None else given, complex)
            if paths.ndim == 2 and paths.size:
                paths = paths[None]
            elif name == "clutter" and not paths.size:
                paths = paths.reshape(0, antennas, antennas)
            shape = 1 if name == "h" and not paths.size else count, antennas, antennas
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
        if digital_db.squeeze().ndim < 2:
            digital_db = np.diag(one_for_each("digital_db", digital_db.ravel(), nodes, "node"))
        require_shape("digital_db", digital_db, (nodes, nodes), "nodes x nodes")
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
        """Refuse a network that is past the limits. Call it before allocating one.

        `h` and one phase's precoders may each hold 2²⁶ numbers.

        Args:
            antennas: A, at most 4,096.
            nodes: N, at most 2,048.
            links: F, at most 2,048.
            streams: The number of streams of all links, at most 4,096.
            subcarriers: S.

        Raises:
            InputError: If a size is past its limit.
        """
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

        Args:
            **changes: The new values, by the names of the fields.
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
            if np.array_equal(self.may_cancel, same_receivers(self.receivers)):
                rules["may_cancel"] = None
        return dataclasses.replace(self, **rules | changes)

    def normalised(self) -> Self:
        """The network with the same rates, whose noise powers and power limits are all 1 W.

        Each entry of `h` and `clutter` is multiplied by √(P/σ²), where P is the power limit of the
        sending node and σ² the noise of the receiving one, and each entry of `err` by P/σ². The
        other fields keep their values. `denormalised` is the way back.

        A system's class must define this method itself, as for `Problem.normalised`. Its
        `power_rules` must bound the same quantities as before, so it multiplies each column of
        their `gains` by √P.

        Raises:
            Unsupported: As `Problem.normalised` does: for a system without this method, and for any
                objective but sum-rate and max-min.
        """
        require_normalised_form(self)
        require_rate_objective(self)
        return self.replace(**normalised_fields(self))

    def denormalised(self, solution: Any) -> Any:
        """A solution of `self.normalised()` as one of this network, with the same rates.

        Call it on the original network. It multiplies each antenna's row of `w` by the root of its
        node's power limit, and divides its row of `u` by the root of its noise. All other fields
        are kept.

        Args:
            solution: A `NetworkSolution` of the normalised network.

        Returns:
            The solution in watts.

        Raises:
            InputError: If `w` or `u` does not have a row for each antenna.
            Unsupported: For a system that does not define `normalised`.
        """
        require_normalised_form(self)
        return in_watts(self, solution)

    def power_rules(self) -> Iterable[PowerRule]:
        """The `PowerRule` objects of a system. By default there are none.

        The judge checks them, and `refined` designs for them.
        """
        return ()

    def constraints(self, quantities: Any) -> Iterable[tuple[str, Any]]:
        """The constraints of a system on its quantities. By default there are none.

        The judge checks them, and `refined` designs for them. A solution is valid where no margin
        is negative. For rounding, a margin also passes if it is not negative once all quantities
        are 1e-9 larger, or smaller, in relative terms.

        Args:
            quantities: The solution's `Quantities`. Give the argument this name.

        Returns:
            For each constraint, a name such as "the leak to node 4", and its margin: a finite
            number, or an array of them.
        """
        return ()

    @property
    def subcarriers(self) -> int:
        """S, the number of subcarriers."""
        return len(self.h)

    @property
    def antenna_nodes(self) -> Indices:
        """For each of the A antennas, the number of its node."""
        return np.repeat(np.arange(len(self.antennas)), self.antennas)

    @property
    def stream_links(self) -> Indices:
        """For each column of the precoders, the number of its link."""
        return np.repeat(np.arange(len(self.streams)), self.streams)

    @property
    def has_data(self) -> Mask:
        """For each of the F links, whether it has a receiver."""
        return np.asarray(self.receivers.any(axis=1))

    @property
    def rate_links(self) -> Indices:
        """The numbers of the links with data, in the order of a verdict's rates: UL, then DL."""
        links = np.flatnonzero(self.has_data)
        return links[np.argsort(self.downlink[links], kind="stable")]

    @property
    def floors(self) -> Reals:
        """The least rates in force for the `rate_links`, in bit/s/Hz. They are zero in max-min."""
        floors: Reals = self.rate_floor[self.rate_links]
        return np.zeros_like(floors) if self.objective == MAX_MIN else floors

    @property
    def power_limits(self) -> Reals:
        """The N limits on the nodes' average powers, in W."""
        return np.asarray(watts(self.power_dbm))

    @property
    def noise(self) -> Reals:
        """The noise power at each of the N nodes, in W."""
        return np.asarray(watts(self.noise_dbm))

    @property
    def peak_ratio(self) -> float:
        """`peak_db` as a plain ratio: a phase's power limit over the average one."""
        return float(10.0 ** (self.peak_db / 10.0))

    def transmitting(self, mode: Any) -> Mask:
        """Which antennas send in a mode.

        Args:
            mode: A 1 for each of the P panels that sends, or J × P for several phases.

        Returns:
            A truth value for each antenna, or J rows of them.
        """
        return np.repeat(np.asarray(mode, dtype=bool), self.panels, axis=-1)


PARAMETERS = parameters_of(Network)
SETTINGS = (*PARAMETERS, "roles", "streams", "may_cancel")  # what --set can change
_MAX_PHASES = Network.__dataclass_fields__["max_phases"]


def max_phases_of(problem: BaseProblem) -> int | None:
    """Give the limit on the number of phases that the judge enforces, or `None`.

    It is a network's `max_phases`, unless a subclass uses that name for something of its own.

    Args:
        problem: A `Network`, or a `Problem`, which has no such limit.
    """
    if not isinstance(problem, Network) or gives_way(type(problem), "max_phases"):
        return None
    limit: int | None = problem.max_phases
    return limit


def _systems(cls: type) -> tuple[type, ...]:
    """The class and its bases below Network."""
    return cls.__mro__[: cls.__mro__.index(Network)]


def same_receivers(receivers: Mask) -> Mask:
    """F × F: true where two links have the same receivers."""
    firsts: dict[bytes, int] = {}
    groups = [firsts.setdefault(row.tobytes(), link) for link, row in enumerate(receivers)]
    return np.asarray(np.equal.outer(groups, groups))
