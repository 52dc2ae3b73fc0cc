"""A cell whose noise powers and power limits are all 1 W, and the way back."""

from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.model.cell.solution import Solution
from fdbench.model.errors import InputError
from fdbench.model.network.solution import NetworkSolution
from fdbench.model.normalised import ONE_WATT_DBM, scaled

POWER_LIMITS = ("p_bs_dbm", "p_ul_dbm")
NOISE_POWERS = ("noise_ul_dbm", "noise_dl_dbm")
LEVELS = {**dict.fromkeys((*POWER_LIMITS, *NOISE_POWERS), ONE_WATT_DBM), "si_db": 0.0}


def normalised_fields(cell: Any) -> dict[str, Any]:
    """Of a Problem. Each path gains its sender's power limit over its receiver's noise."""
    ul_gains = cell.ul_power_limits / cell.noise_ul
    dl_gain = cell.bs_power_limit / cell.noise_dl
    cci_gains = cell.ul_power_limits[:, None] / cell.noise_dl
    si_amplitude = 10.0 ** (cell.si_db / 20.0) * np.sqrt(cell.bs_power_limit / cell.noise_ul)
    return {
        **LEVELS,
        "h_ul": cell.h_ul * np.sqrt(ul_gains),
        "h_dl": cell.h_dl * np.sqrt(dl_gain),
        "g_cci": cell.g_cci * np.sqrt(cci_gains),
        "g_si": cell.g_si * si_amplitude,
        "g_si_reverse": None if cell.g_si_reverse is None else cell.g_si_reverse * si_amplitude,
        "err_ul": cell.err_ul * ul_gains,
        "err_dl": cell.err_dl * dl_gain,
        "err_cci": cell.err_cci * cci_gains,
    }


def in_watts(cell: Any, solution: Any) -> Any:
    """Of a Problem and a solution of its normalised form, as a cell or as a network."""
    if isinstance(solution, NetworkSolution):
        return cell.as_network().denormalised(solution)
    if not isinstance(solution, Solution):
        raise InputError(f"expected a Solution, not {type(solution).__name__}")
    amplitudes = np.full(cell.antennas, np.sqrt(cell.bs_power_limit))
    return replace(
        solution,
        w=scaled("w", solution.w, amplitudes, axis=-2),
        p_ul=scaled("p_ul", solution.p_ul, cell.ul_power_limits, axis=-1),
    )
