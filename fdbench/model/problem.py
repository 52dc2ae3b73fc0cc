"""One draw of a cell, with its limits and its objective."""

import dataclasses
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fdbench.model import objective_names
from fdbench.model.arrays import Complexes, Reals, frozen_array, require_shape, shape_text
from fdbench.model.errors import InputError
from fdbench.model.parameters import ABSENT, DISTORTIONS, PARAMETERS, parameter_value

if TYPE_CHECKING:
    from fdbench.model.solution import Solution

MAX_ANTENNAS = 256
MAX_USERS = 64

CHANNELS = ("h_ul", "h_dl", "g_cci", "g_si")
_EXACT: Any = 0.0  # becomes an array of zeros


def watts(dbm: Any) -> Any:
    return 10.0 ** ((dbm - 30.0) / 10.0)


class Impairments(NamedTuple):
    tx: float  # κ
    rx: float  # β
    user_tx: float  # κᵤ
    user_rx: float  # βᵤ
    residual_si: float  # d, the share of the SI's power that digital cancellation leaves

    @property
    def distorts(self) -> bool:
        return any(self[:4])


_IDEAL = Impairments(0.0, 0.0, 0.0, 0.0, 1.0)
_distortion_levels = operator.attrgetter(*DISTORTIONS)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A base station with two half-arrays, L uplink users and K downlink users. Read-only.

    Channels are linear amplitude gains, path loss included.

    h_ul        antennas × L   column l is what the array receives from UL user l
    h_dl        antennas × K   DL user k receives h_dl[:, k]ᴴ w
    g_cci       L × K          UL user l to DL user k
    g_si        N₁ × N₂        half 1 receives ρ g_si w₂; half 2 receives ρ g_siᴴ w₁
    si_db                      ρ² in dB
    p_bs_dbm, p_ul_dbm         limits on power averaged over the block; p_ul_dbm may be L values
    peak_db                    how far one phase's power may exceed those limits
    rate_floor                 bit/s/Hz, except in max-min; may be L + K values, UL users first
    eta                        max-min maximises min(UL rates, DL rates / eta)
    err_ul, err_dl, err_cci    L, K, L × K: variance of the estimation error per entry

    These go beyond the paper's model, and are absent by default:

    g_si_reverse   N₂ × N₁     half 2 receives ρ g_si_reverse w₁; or "transpose", for g_siᵀ
    rate_weights               L + K values, UL users first: sum-rate maximises the weighted sum
    tx_distortion_db, rx_distortion_db   κ and β: noise per antenna, over its power sent or received
    user_tx_distortion_db, user_rx_distortion_db   κᵤ and βᵤ, the same for the users
    digital_db                 digital cancellation, which removes SI but none of its distortion

    A system beyond this model is a subclass, with more fields, `effective` and `violations`. Its
    `system_label`, such as "the surface", says in tables what it adds.
    """

    h_ul: Complexes
    h_dl: Complexes
    g_cci: Complexes
    g_si: Complexes
    si_db: float = -110.0
    noise_ul_dbm: float = -104.0
    noise_dl_dbm: float = -104.0
    p_bs_dbm: float = 26.0
    p_ul_dbm: float | Reals = 23.0
    peak_db: float = 0.0
    rate_floor: float | Reals = 1.0
    eta: float = 1.0
    err_ul: Reals = _EXACT
    err_dl: Reals = _EXACT
    err_cci: Reals = _EXACT
    objective: str = "sum-rate"
    objective_options: Mapping[str, Any] = field(default_factory=dict)
    g_si_reverse: Any = None
    rate_weights: float | Reals = 1.0
    tx_distortion_db: float | None = None
    rx_distortion_db: float | None = None
    user_tx_distortion_db: float | None = None
    user_rx_distortion_db: float | None = None
    digital_db: float = 0.0

    def __post_init__(self) -> None:
        objective_names.require_known(self.objective)
        self._check_channels()
        per_user = self.per_user_shapes(self.ul_users, self.dl_users)
        for name in PARAMETERS:
            value = getattr(self, name)
            if name in DISTORTIONS and isinstance(value, str | None) and value in (None, "none"):
                value = None
            else:
                usual = -50 if name in DISTORTIONS else getattr(Problem, name)
                value = parameter_value(name, value, per_user.get(name, ()), usual)
            if name.startswith("err_") and isinstance(value, float):
                value = np.full(per_user[name], value)
                value.flags.writeable = False
            object.__setattr__(self, name, value)
        if not (
            self.rate_weights if isinstance(self.rate_weights, float) else self.rate_weights.any()
        ):
            raise InputError("rate_weights must have a value over 0")
        for name, value in own_fields(self).items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                object.__setattr__(self, name, value := value.copy())
                value.flags.writeable = False

    def _check_channels(self) -> None:
        for name in CHANNELS:
            channel = frozen_array(name, getattr(self, name), complex)
            if channel.ndim != 2:
                raise InputError(f"{name} must be a matrix, not {shape_text(channel.shape)}")
            object.__setattr__(self, name, channel)
        antennas, ul, dl = self.antennas, self.ul_users, self.dl_users
        self.require_size(antennas, ul, dl)
        require_shape("h_dl", self.h_dl, (antennas, dl), "as many antennas as h_ul")
        require_shape("g_cci", self.g_cci, (ul, dl), "UL users x DL users")
        if sum(self.halves) != antennas or min(self.halves) < 1:
            raise InputError(
                f"g_si is {shape_text(self.g_si.shape)}, but its sides are the two halves "
                f"of the array and must add up to the {antennas} antennas of h_ul"
            )
        if self.g_si_reverse is not None:
            object.__setattr__(self, "g_si_reverse", _reverse_path(self.g_si, self.g_si_reverse))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying and pickling make arrays writable again.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)
        # A worker need not load the objective's plugin.
        objective_names.known.add(str(self.objective))

    @staticmethod
    def require_size(antennas: int, ul_users: int, dl_users: int) -> None:
        """Refuse a cell that is empty or past the limits. Call it before allocating one."""
        if antennas > MAX_ANTENNAS:
            raise InputError(f"{antennas} antennas are past the limit of {MAX_ANTENNAS}")
        if max(ul_users, dl_users) > MAX_USERS:
            raise InputError(
                f"{ul_users} + {dl_users} users are past the limit of {MAX_USERS} + {MAX_USERS}"
            )
        if ul_users + dl_users == 0:
            raise InputError("the cell has no users: ul_users and dl_users are both 0")

    @staticmethod
    def per_user_shapes(ul_users: int, dl_users: int) -> dict[str, tuple[int, ...]]:
        """The shapes of the parameters that can differ between users."""
        return {
            "p_ul_dbm": (ul_users,),
            "rate_floor": (ul_users + dl_users,),
            "rate_weights": (ul_users + dl_users,),
            "err_ul": (ul_users,),
            "err_dl": (dl_users,),
            "err_cci": (ul_users, dl_users),
        }

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed.

        A reverse SI path that is the transpose of `g_si` follows a new `g_si`. An error variance
        that is the same for all users holds for new users too.
        """
        rules: dict[str, Any] = {}
        if "g_si" in changes and np.array_equal(self.g_si_reverse, self.g_si.T):
            rules["g_si_reverse"] = "transpose"
        if "g_cci" in changes:
            for name in "err_ul", "err_dl", "err_cci":
                variances = np.unique(getattr(self, name))
                if len(variances) <= 1:
                    rules[name] = float(variances.sum())
        return dataclasses.replace(self, **rules | changes)

    def effective(self, solution: "Solution", phase: int) -> "Problem":
        """The channels that this phase of a solution sees. The judge asks once for each phase.

        A subclass computes them from `solution.extras`, which a base scheme leaves empty.
        """
        return self

    def violations(self, solution: "Solution") -> Iterable[str]:
        """A sentence for each of a subclass's own rules that the solution breaks."""
        return ()

    @property
    def antennas(self) -> int:
        return int(self.h_ul.shape[0])

    @property
    def ul_users(self) -> int:
        return int(self.h_ul.shape[1])

    @property
    def dl_users(self) -> int:
        return int(self.h_dl.shape[1])

    @property
    def halves(self) -> tuple[int, int]:
        """The number of antennas in each half-array."""
        return self.g_si.shape[0], self.g_si.shape[1]

    @property
    def noise_ul(self) -> float:
        """In W."""
        return float(watts(self.noise_ul_dbm))

    @property
    def noise_dl(self) -> float:
        """In W."""
        return float(watts(self.noise_dl_dbm))

    @property
    def bs_power_limit(self) -> float:
        """The limit on the base station's average power, in W."""
        return float(watts(self.p_bs_dbm))

    @property
    def ul_power_limits(self) -> Reals:
        """The limit on each UL user's average power, in W."""
        return np.full(self.ul_users, watts(self.p_ul_dbm), dtype=float)

    @property
    def peak_ratio(self) -> float:
        """A phase's power limit over the average one."""
        return float(10.0 ** (self.peak_db / 10.0))

    @property
    def floors(self) -> Reals:
        """The floors in force, in bit/s/Hz, UL users first. Zero for max-min."""
        floor = 0.0 if self.objective == "max-min" else self.rate_floor
        return np.full(self.ul_users + self.dl_users, floor, dtype=float)

    @property
    def impairments(self) -> "Impairments":
        """The hardware's parameters as plain ratios."""
        levels = _distortion_levels(self)
        if levels == (None,) * 4 and not self.digital_db:  # the judge asks often
            return _IDEAL
        ratios = [0.0 if db is None else 10.0 ** (db / 10.0) for db in levels]
        return Impairments(*ratios, 10.0 ** (-self.digital_db / 10.0))  # type: ignore[call-arg]

    def transmitting(self, mode: Any) -> NDArray[np.bool_]:
        """Which antennas transmit in a mode such as (0, 1)."""
        return np.repeat(np.asarray(mode, dtype=bool), self.halves, axis=-1)

    def si_channel(self, mode: Any) -> Complexes:
        """The self-interference channel of a mode, with ρ: receiving × transmitting.

        Digital cancellation is not in it.
        """
        first, second = (bool(half) for half in mode)
        if first == second:
            return np.zeros((0, self.antennas) if first else (self.antennas, 0), dtype=complex)
        channel: Complexes = self.g_si
        if first:
            channel = channel.conj().T if self.g_si_reverse is None else self.g_si_reverse
        return channel * float(10.0 ** (self.si_db / 20.0))


_BASE_FIELDS = frozenset(each.name for each in dataclasses.fields(Problem))


def own_fields(problem: Problem) -> dict[str, Any]:
    """Those that a subclass adds."""
    if type(problem) is Problem:
        return {}
    names = (each.name for each in dataclasses.fields(problem) if each.init)
    return {name: getattr(problem, name) for name in names if name not in _BASE_FIELDS}


def option_variables(problem: Problem, options: Iterable[str]) -> dict[str, str]:
    """The name in files of each of an objective's options. It must not be that of a field."""
    return {key: f"objective_{key}" if key in vars(problem) else key for key in options}


def in_use(problem: Problem, name: str) -> bool:
    value = getattr(problem, name)
    return name not in ABSENT or isinstance(value, np.ndarray) or value != ABSENT[name]


def _reverse_path(g_si: Complexes, given: Any) -> Complexes | None:
    if isinstance(given, str):
        if given not in ("transpose", "hermitian"):
            raise InputError(
                f"g_si_reverse must be a matrix, transpose or hermitian, not {given!r:.40}"
            )
        if given == "hermitian":
            return None
        given = g_si.T
    reverse: Complexes = frozen_array("g_si_reverse", given, complex)
    require_shape("g_si_reverse", reverse, g_si.T.shape, "half 2 x half 1")
    return reverse


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected one Problem, such as fdbench.problems()[0], not {type(problem).__name__}"
        )
