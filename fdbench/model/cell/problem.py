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
    """The hardware's parameters as plain ratios."""

    tx: float  # κ
    rx: float  # β
    user_tx: float  # κᵤ
    user_rx: float  # βᵤ
    residual_si: float  # d, the share of the SI's power that digital cancellation leaves

    @property
    def distorts(self) -> bool:
        """Whether there is any distortion."""
        return any(self[:4])


_IDEAL = Impairments(0.0, 0.0, 0.0, 0.0, 1.0)
_distortion_levels = operator.attrgetter(*DISTORTIONS)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(BaseProblem):
    """One draw of a cell: a base station with two half-arrays, L UL users and K DL users.

    It is read-only, and takes its fields by keyword. The halves have N₁ and N₂ antennas, and each
    user has one. K or L may be 0. Channels are complex amplitude gains with the path loss in
    them. Where a parameter has a value for each user, one number may stand for all.

    The fields from `g_si_reverse` on go beyond the paper's model, and are absent by default.

    A system beyond this model is a subclass, with more fields, `effective` and `violations`. Its
    class attribute `system_label`, such as "the surface", says in tables what it adds.

    Attributes:
        h_ul: antennas × L. Column l is what the array receives from UL user l.
        h_dl: antennas × K. DL user k receives `h_dl[:, k].conj() @ w`.
        g_cci: L × K, from UL user l to DL user k.
        g_si: N₁ × N₂. Half 1 receives `ρ g_si w₂`, and half 2 receives `ρ g_siᴴ w₁`.
        si_db: ρ² in dB, the level of the self-interference (SI).
        noise_ul_dbm: The noise at each antenna of the base station over the whole band, in dBm.
        noise_dl_dbm: The same at each DL user.
        p_bs_dbm: The limit on the base station's power, averaged over the block, in dBm.
        p_ul_dbm: The same for each UL user: one value, or L.
        peak_db: By how many dB the power in one phase may exceed those limits.
        rate_floor: Each user's least rate in bit/s/Hz: one value, or L + K with the UL users
            first. It does not apply in max-min.
        eta: Max-min maximises the least of the UL rates and the DL rates over `eta`.
        err_ul: L. The variance of the estimation error of each entry of a column of `h_ul`.
        err_dl: K. The same for `h_dl`.
        err_cci: L × K. The same for `g_cci`.
        g_si_reverse: N₂ × N₁. Half 2 then receives `ρ g_si_reverse w₁`. The word "transpose"
            gives `g_siᵀ`, and "hermitian" or None gives `g_siᴴ`.
        rate_weights: One value, or L + K with the UL users first. Sum-rate maximises the weighted
            sum, and proportional-fair takes them as exponents. The other objectives ignore them.
        tx_distortion_db: κ in dB, at most 0, or None: the noise that each antenna of the base
            station adds, over the power that it sends.
        rx_distortion_db: β, the same over the power that it receives.
        user_tx_distortion_db: κᵤ, as κ for the UL users.
        user_rx_distortion_db: βᵤ, as β for the DL users.
        digital_db: Digital cancellation in dB. It leaves the share `d = 10^(−digital_db/10)` of
            the SI, and all of its distortion.
        objective: The name of the objective. The default is "sum-rate".
        objective_options: That objective's options by name, such as `circuit_power_w`.

    Raises:
        InputError: If a field has the wrong shape, or a value that is out of range or not finite.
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
        in_halves = sum(self.halves)
        for name, channel in ("h_ul", self.h_ul), ("h_dl", self.h_dl):
            if channel.shape[1] == in_halves:  # if it is transposed, no size may be taken from it
                require_shape(name, channel, (in_halves, "users"), "antennas of g_si x users")
        antennas = self.antennas
        ul = self.ul_users
        dl = self.dl_users
        self.require_size(antennas, ul, dl)
        require_shape("h_dl", self.h_dl, (antennas, dl), "as many antennas as h_ul")
        require_shape("g_cci", self.g_cci, (ul, dl), "UL users x DL users")
        if in_halves != antennas or min(self.halves) < 1:
            raise InputError(
                f"g_si is {shape_text(self.g_si.shape)}, but its sides are the two halves "
                f"of the array and must add up to the {antennas} antennas of h_ul"
            )
        if self.g_si_reverse is not None:
            object.__setattr__(self, "g_si_reverse", _reverse_path(self.g_si, self.g_si_reverse))

    @staticmethod
    def require_size(antennas: int, ul_users: int, dl_users: int) -> None:
        """Refuse a cell that is empty or past the limits. Call it before allocating one.

        Args:
            antennas: The number of antennas in both halves, at most 256.
            ul_users: L, at most 64.
            dl_users: K, at most 64.

        Raises:
            InputError: If a size is past its limit, or there is no user.
        """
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
        """The shapes of the parameters that can differ between users, by their names.

        Args:
            ul_users: L.
            dl_users: K.
        """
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

        Args:
            **changes: The new values, by the names of the fields.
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
        """The same cell as a `Network`, with the same rates.

        Node 0 is the base station, and its halves are panels 0 and 1. The UL users and their links
        follow, and then the DL users'. A system's own variables and rules are left out.
        """
        return network_of(self)

    def normalised(self) -> Self:
        """The problem with the same rates, whose noise powers and power limits are all 1 W.

        Each channel is multiplied by √(P/σ²), where P is its sender's power limit and σ² its
        receiver's noise, and each error variance by P/σ². `g_si` and `g_si_reverse` also take in
        ρ, so `si_db` is 0. The other fields keep their values, and distortion and `digital_db`
        still apply. A solver then works with powers near 1, and `denormalised` is the way back::

            unit = problem.normalised()
            solution = problem.denormalised(my_method(unit))

        A system's class must define this method itself. It calls `super().normalised()`, and
        scales its own fields with `replace`. It also overrides `denormalised` if an extra has a
        unit.

        Raises:
            Unsupported: For a system without this method, and for any objective but sum-rate and
                max-min, since it may depend on watts. To get the channels all the same, call
                `replace(objective="sum-rate", objective_options={})` first.
        """
        require_normalised_form(self)
        require_rate_objective(self)
        return self.replace(**normalised_fields(self))

    def denormalised(self, solution: Any) -> Any:
        """A solution of `self.normalised()` as one of this problem, with the same rates.

        Call it on the original problem. It multiplies `w` by the root of the base station's power
        limit, and `p_ul` by each user's limit. All other fields are kept.

        Args:
            solution: A `Solution` of the normalised problem, or a `NetworkSolution` of its network.

        Returns:
            The solution in watts.

        Raises:
            InputError: If `w` or `p_ul` does not fit the problem's sizes.
            Unsupported: For a system that does not define `normalised`.
        """
        require_normalised_form(self)
        return in_watts(self, solution)

    @property
    def antennas(self) -> int:
        """The number of antennas in both halves, N₁ + N₂."""
        return int(self.h_ul.shape[0])

    @property
    def ul_users(self) -> int:
        """L, the number of UL users."""
        return int(self.h_ul.shape[1])

    @property
    def dl_users(self) -> int:
        """K, the number of DL users."""
        return int(self.h_dl.shape[1])

    @property
    def halves(self) -> tuple[int, int]:
        """(N₁, N₂), the number of antennas in each half-array. Half 1 comes first in a channel."""
        return self.g_si.shape[0], self.g_si.shape[1]

    @property
    def noise_ul(self) -> float:
        """The noise power at each antenna of the base station, in W."""
        return float(watts(self.noise_ul_dbm))

    @property
    def noise_dl(self) -> float:
        """The noise power at each DL user, in W."""
        return float(watts(self.noise_dl_dbm))

    @property
    def bs_power_limit(self) -> float:
        """The limit on the base station's average power, in W."""
        return float(watts(self.p_bs_dbm))

    @property
    def ul_power_limits(self) -> Reals:
        """The L limits on the UL users' average powers, in W."""
        return np.full(self.ul_users, watts(self.p_ul_dbm), dtype=float)

    @property
    def peak_ratio(self) -> float:
        """`peak_db` as a plain ratio: a phase's power limit over the average one."""
        return float(10.0 ** (self.peak_db / 10.0))

    @property
    def floors(self) -> Reals:
        """The L + K least rates in force, in bit/s/Hz, UL users first. They are zero in max-min."""
        floor = 0.0 if self.objective == MAX_MIN else self.rate_floor
        return np.full(self.ul_users + self.dl_users, floor, dtype=float)

    @property
    def impairments(self) -> "Impairments":
        """The hardware's parameters as plain ratios, in a named tuple.

        Its `tx`, `rx`, `user_tx` and `user_rx` are κ, β, κᵤ and βᵤ, or 0 where they are absent.
        `residual_si` is d, the share of the SI's power that digital cancellation leaves.
        `distorts` says whether any of the first four is over 0.
        """
        levels = _distortion_levels(self)
        if levels == (None,) * 4 and not self.digital_db:  # the judge asks often
            return _IDEAL
        ratios = [0.0 if db is None else 10.0 ** (db / 10.0) for db in levels]
        return Impairments(*ratios, 10.0 ** (-self.digital_db / 10.0))  # type: ignore[call-arg]

    def transmitting(self, mode: Any) -> NDArray[np.bool_]:
        """Which antennas transmit in a mode.

        Args:
            mode: A 1 for each half that transmits, such as (0, 1), or J × 2 for several phases.

        Returns:
            A truth value for each antenna, or J rows of them.
        """
        return np.repeat(np.asarray(mode, dtype=bool), self.halves, axis=-1)

    def si_channel(self, mode: Any) -> Complexes:
        """The SI channel of a mode, with ρ in it and before digital cancellation.

        Args:
            mode: A 1 for each half that transmits, such as (0, 1).

        Returns:
            Receiving antennas × transmitting antennas. It is empty if both halves do the same.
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
