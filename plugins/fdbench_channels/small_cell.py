"""The small cell of Nguyen et al.: 3GPP path loss, Rayleigh fading, Rician self-interference."""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

import fdbench
from fdbench_channels.arrays import correlated, near_field
from fdbench_channels.propagation import (
    LEAST_DISTANCE,
    LINE_OF_SIGHT,
    NO_LINE_OF_SIGHT,
    Reals,
    path_gain,
    rayleigh,
)

Polar = list[tuple[Annotated[float, Field(gt=0)], float]] | None

_LAYOUT_STREAM = 1
_FADING_STREAM = 2


def _about(description: str, **limits: Any) -> Any:
    return Field(description=description, **limits)


class SmallCell(fdbench.Scenario):
    """One base station with users around it, by the paper's parameter table.

    With d in kilometres, the path loss in dB is 103.8 + 20.9 log₁₀ d to the base station, and 145.4
    + 37.5 log₁₀ d between users, who count as at least 1 m apart. Fading is Rayleigh, and `g_si` is
    Rician with unit power.

    A draw depends only on the seed, its number, the sizes and the geometry. Powers, `si_db` and
    `delta` leave its fading as it is.

    Args:
        **options: Values for its keys, which `fdbench list small-cell` explains.
    """

    name = "small-cell"

    antennas: Annotated[
        int, _about("the base station's antennas; half 2 takes an odd one", ge=2)
    ] = 16
    ul_users: Annotated[int, _about("the number of UL users", ge=0)] = 8
    dl_users: Annotated[int, _about("the number of DL users", ge=0)] = 8
    min_distance: Annotated[
        float,
        _about(
            "the inner radius of the ring over which users are uniform, in metres",
            title="Least distance (m)",
            gt=0,
            le=1e6,
        ),
    ] = 10.0
    radius: Annotated[
        float,
        _about("the outer radius of that ring, in metres", title="Cell radius (m)", gt=0, le=1e6),
    ] = 100.0
    placement: Annotated[
        Literal["redrawn", "fixed"],
        _about("whether the users are placed anew, or keep one layout for all draws"),
    ] = "redrawn"
    draws_per_layout: Annotated[
        int, _about("the draws that share one placement of the users; --layouts sets it", ge=1)
    ] = 1
    ul_positions: Annotated[
        Polar,
        _about("the UL users' positions as [[metres, degrees], ...], in place of random ones"),
    ] = None
    dl_positions: Annotated[Polar, _about("the DL users' positions, in the same form")] = None
    rician_db: Annotated[
        float,
        _about(
            "the Rician factor of `g_si`, in dB",
            title="Rician factor of the SI (dB)",
            ge=-300,
            le=300,
        ),
    ] = 5.0
    isolation_db: Annotated[
        float,
        _about(
            "extra loss in dB, applied to `g_si` so that `si_db` keeps its value",
            title="Extra isolation (dB)",
            ge=-300,
            le=300,
        ),
    ] = 0.0
    si_model: Annotated[
        Literal["ones", "near-field"],
        _about(
            "the line-of-sight part of `g_si`; `near-field` is e^(−j2πd)/d for elements d "
            "wavelengths apart, at unit mean power, and makes the reverse path the transpose"
        ),
    ] = "ones"
    element_spacing: Annotated[
        float,
        _about(
            "the distance between neighbouring antennas, in wavelengths",
            title="Antenna spacing (wavelengths)",
            gt=0,
            le=1e6,
        ),
    ] = 0.5
    array_gap: Annotated[
        float,
        _about(
            "the distance between the two halves, which lie on one line, in wavelengths",
            title="Gap between the halves (wavelengths)",
            ge=1e-6,
            le=1e6,
        ),
    ] = 2.0
    antenna_correlation: Annotated[
        float,
        _about(
            "the fading at antennas n apart correlates by this to the power n, with the phase of "
            "the user's direction; the gap between the halves is not counted",
            title="Antenna correlation",
            ge=0,
            le=1,
        ),
    ] = 0.0
    delta: Annotated[
        float,
        _about(
            "the size δ of the estimation errors: a link's error variance is δ · snr^(−υ) times "
            "its mean gain",
            title="Estimation error size δ",
            ge=0,
        ),
    ] = 0.0
    upsilon: Annotated[
        float,
        _about("the exponent υ of that variance", title="Estimation error exponent υ", ge=0, le=10),
    ] = 1.0
    error_snr_db: Annotated[
        float | None,
        _about(
            "the snr in that variance, in dB; by default it is the link's own mean SNR at full "
            "power, or with `errors=common` the base station's power limit over the DL noise",
            ge=-300,
            le=300,
        ),
    ] = None
    errors: Annotated[
        Literal["per-link", "common"],
        _about("`common` gives all links one error variance, δ · snr^(−υ), as the paper does"),
    ] = "per-link"
    noise_ul_dbm: Annotated[
        float, _about("the noise power at a base station's antenna, in dBm")
    ] = -104.0
    noise_dl_dbm: Annotated[float, _about("the noise power at a DL user, in dBm")] = -104.0
    p_bs_dbm: Annotated[float, _about("the base station's average power limit, in dBm")] = 26.0
    p_ul_dbm: Annotated[
        float | list[float],
        _about("the UL users' average power limit, in dBm, for all or for each"),
    ] = 23.0

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        fdbench.Problem.require_size(self.antennas, self.ul_users, self.dl_users)
        if self.min_distance > self.radius:
            raise fdbench.InputError(
                f"min_distance ({self.min_distance:g} m) is past radius ({self.radius:g} m)"
            )
        for side in "ul", "dl":
            given = getattr(self, f"{side}_positions")
            users = getattr(self, f"{side}_users")
            if given is not None and len(given) != users:
                raise fdbench.InputError(
                    f"{side}_positions places {len(given)} users, but {side}_users is {users}"
                )

    def layout(self, draw: int) -> int:
        placed = self.ul_positions is not None and self.dl_positions is not None
        return 0 if placed or self.placement == "fixed" else draw // self.draws_per_layout

    def positions(self, seed: int, draw: int) -> tuple[Reals, Reals]:
        rng = np.random.default_rng([seed, self.layout(draw), _LAYOUT_STREAM])
        return (
            self._place(rng, self.ul_users, self.ul_positions),
            self._place(rng, self.dl_users, self.dl_positions),
        )

    def _place(self, rng: np.random.Generator, users: int, given: Polar) -> Reals:
        area, turn = rng.random((2, users))
        distance = np.sqrt(self.min_distance**2 + area * (self.radius**2 - self.min_distance**2))
        if given:
            distance, degrees = np.array(given).T
            turn = degrees / 360
        angle = 2 * np.pi * turn
        return np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])

    def draw(self, seed: int, draw: int) -> fdbench.Problem:
        ul_at, dl_at = self.positions(seed, draw)
        apart = np.maximum(np.hypot(*(ul_at[None] - dl_at[:, None]).T), LEAST_DISTANCE)
        ul_gains = path_gain(*LINE_OF_SIGHT, np.hypot(*ul_at.T))
        dl_gains = path_gain(*LINE_OF_SIGHT, np.hypot(*dl_at.T))
        cci_gains = path_gain(*NO_LINE_OF_SIGHT, apart)

        rng = np.random.default_rng([seed, draw, _FADING_STREAM])
        half = self.antennas // 2
        factor = 10 ** (self.rician_db / 10)
        line_of_sight: Any = 1.0
        if self.si_model == "near-field":
            line_of_sight = near_field(
                half, self.antennas - half, self.element_spacing, self.array_gap
            )
        problem = fdbench.Problem(
            h_ul=self._fading(rng, ul_at) * np.sqrt(ul_gains),
            h_dl=self._fading(rng, dl_at) * np.sqrt(dl_gains),
            g_cci=rayleigh(rng, self.ul_users, self.dl_users) * np.sqrt(cci_gains),
            g_si=(np.sqrt(factor) * line_of_sight + rayleigh(rng, half, self.antennas - half))
            * np.sqrt(10 ** (-self.isolation_db / 10) / (1 + factor)),
            g_si_reverse="transpose" if self.si_model == "near-field" else None,
            noise_ul_dbm=self.noise_ul_dbm,
            noise_dl_dbm=self.noise_dl_dbm,
            p_bs_dbm=self.p_bs_dbm,
            p_ul_dbm=np.array(self.p_ul_dbm),
        )
        if not self.delta:
            return problem
        if self.errors == "common":
            variance = self._error(np.ones(1), problem.bs_power_limit / problem.noise_dl)
            return problem.replace(err_ul=variance, err_dl=variance, err_cci=variance)
        ul_powers = problem.ul_power_limits
        return problem.replace(
            err_ul=self._error(ul_gains, ul_powers / problem.noise_ul),
            err_dl=self._error(dl_gains, problem.bs_power_limit / problem.noise_dl),
            err_cci=self._error(cci_gains, ul_powers[:, None] / problem.noise_dl),
        )

    def _fading(self, rng: np.random.Generator, positions: Reals) -> NDArray[np.complex128]:
        fading = rayleigh(rng, self.antennas, len(positions))
        if not self.antenna_correlation:
            return fading
        cosines = positions[:, 0] / np.hypot(*positions.T)  # the array lies along x
        return correlated(
            fading, self.antenna_correlation, 2 * np.pi * self.element_spacing * cosines
        )

    def _error(self, gains: Reals, power_over_noise: Reals | float) -> Reals:
        fixed = self.error_snr_db
        snr = gains * power_over_noise if fixed is None else 10 ** (fixed / 10)
        return self.delta * snr**-self.upsilon * gains
