"""One draw of a cell, with its limits and its objective."""

import dataclasses
import operator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fdbench.defaults import MAX_MIN
from fdbench.model.arrays import Complexes, Reals, frozen_array, require_shape, shape_text
from fdbench.model.cell.as_network import network_of
from fdbench.model.cell.normalised import in_watts, normalised_fields
from fdbench.model.errors import InputError
from fdbench.model.network.problem import Network
from fdbench.model.normalised import require_normalised_form, require_rate_objective
from fdbench.model.parameters import distortion, parameter, parameters_of
from fdbench.model.problem import BaseProblem, watts

MAX_ANTENNAS = 256
MAX_USERS = 64

CHANNELS = ("h_ul", "h_dl", "g_cci", "g_si")
ERRORS = ("err_ul", "err_dl", "err_cci")
DISTORTIONS = (
    "tx_distortion_db",
    "rx_distortion_db",
    "user_tx_distortion_db",
    "user_rx_distortion_db",
)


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
class Problem(BaseProblem):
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
    si_db: float = parameter(-110.0, "Residual SI (dB)", -1000, 300)
    noise_ul_dbm: float = parameter(-104.0, "Noise power at the BS (dBm)", -300, 300)
    noise_dl_dbm: float = parameter(-104.0, "Noise power at a DL user (dBm)", -300, 300)
    p_bs_dbm: float = parameter(26.0, "BS power limit (dBm)", -300, 300)
    p_ul_dbm: float | Reals = parameter(23.0, "UL power limit (dBm)", -300, 300)
    peak_db: float = parameter(0.0, "Peak-to-average power limit (dB)", 0, 100)
    rate_floor: float | Reals = parameter(1.0, "Minimum rate per user (bit/s/Hz)", 0)
    eta: float = parameter(1.0, "DL-to-UL rate ratio η", 1e-6, 1e6)
    err_ul: Reals = parameter(0.0, "UL estimation error variance", 0)
    err_dl: Reals = parameter(0.0, "DL estimation error variance", 0)
    err_cci: Reals = parameter(0.0, "CCI estimation error variance", 0)
    g_si_reverse: Any = None
    rate_weights: float | Reals = parameter(1.0, "Rate weights", 0, 1e12, is_optional=True)
    tx_distortion_db: float | None = distortion("BS transmit distortion κ (dB)")
    rx_distortion_db: float | None = distortion("BS receive distortion β (dB)")
    user_tx_distortion_db: float | None = distortion("User transmit distortion (dB)")
    user_rx_distortion_db: float | None = distortion("User receive distortion (dB)")
    digital_db: float = parameter(0.0, "Digital cancellation (dB)", 0, 1000, is_optional=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_channels()
        per_user = self.per_user_shapes(self.ul_users, self.dl_users)
        for name, declared in PARAMETERS.items():
            value = declared.value(getattr(self, name), per_user.get(name, ()))
            if name in ERRORS and isinstance(value, float):
                value = np.full(per_user[name], value)
                value.flags.writeable = False
            object.__setattr__(self, name, value)
        if not np.count_nonzero(self.rate_weights):
            raise InputError("rate_weights must have a value over 0")

    def _check_channels(self) -> None:
        for name in CHANNELS:
            channel = frozen_array(name, getattr(self, name), complex)
            if channel.ndim != 2:
                raise InputError(f"{name} must be a matrix, not {shape_text(channel.shape)}")
            object.__setattr__(self, name, channel)
        antennas = self.antennas
        ul = self.ul_users
        dl = self.dl_users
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
            for name in ERRORS:
                variances = np.unique(getattr(self, name))
                if len(variances) <= 1:
                    rules[name] = float(variances.sum())
        return dataclasses.replace(self, **rules | changes)

    def as_network(self) -> Network:
        """The same cell as a Network, with the same rates.

        Node 0 is the base station. The UL users and their links follow, and then the DL users'.
        """
        return network_of(self)

    def normalised(self) -> Self:
        """The problem with the same rates, whose noise powers and power limits are all 1 W."""
        require_normalised_form(self)
        require_rate_objective(self)
        return self.replace(**normalised_fields(self))

    def denormalised(self, solution: Any) -> Any:
        """A solution of `self.normalised()` as one of this problem, with the same rates."""
        require_normalised_form(self)
        return in_watts(self, solution)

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
        floor = 0.0 if self.objective == MAX_MIN else self.rate_floor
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


PARAMETERS = parameters_of(Problem)
SETTINGS = (*PARAMETERS, "g_si_reverse")  # what --set can change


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
