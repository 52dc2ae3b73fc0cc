"""Small cells for `fdbench check`."""

from typing import Any

import numpy as np

from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.model.cell.problem import Problem
from fdbench.model.interface import Examples


def _cell(halves: tuple[int, int] = (2, 2), ul: int = 1, dl: int = 1, **fields: Any) -> Problem:
    """Rayleigh channels at about 50 dB over the noise."""
    rng = np.random.default_rng(7)

    def fading(gain: float, *shape: int) -> Any:
        return gain * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))

    return Problem(
        h_ul=fading(1e-4, sum(halves), ul),
        h_dl=fading(1e-4, sum(halves), dl),
        g_cci=fading(1e-7, ul, dl),
        g_si=fading(0.7, *halves),
        **{"si_db": -130.0, "rate_floor": 0.0, **fields},
    )


def examples() -> Examples:
    return Examples(
        plain={SUM_RATE: _cell(dl=2, rate_floor=1.0), MAX_MIN: _cell(ul=2, objective=MAX_MIN)},
        edges={
            "no UL users": _cell(ul=0, dl=2),
            "no DL users": _cell(ul=2, dl=0, objective=MAX_MIN),
            "more users than antennas": _cell((1, 1), 3, 4),
            "unequal halves": _cell((1, 2)),
            "strong self-interference": _cell(si_db=-10.0),
            "peak power and eta": _cell(objective=MAX_MIN, peak_db=3.0, eta=2.0),
            "per-user power limits": _cell(ul=2, dl=0, p_ul_dbm=np.array([10.0, 23.0])),
        },
        ignorable={
            "estimation errors": _cell(err_ul=1e-12, err_dl=1e-12, err_cci=1e-16),
            "distortion and weights": _cell(
                si_db=-70.0,
                digital_db=40.0,
                tx_distortion_db=-50.0,
                rx_distortion_db=-50.0,
                user_tx_distortion_db=-30.0,
                user_rx_distortion_db=-30.0,
                g_si_reverse="transpose",
                rate_weights=[1.0, 2.0],
            ),
        },
        smallest=_cell(),
        variations={
            "strong self-interference": {"si_db": -10.0},
            "peak power and eta": {"peak_db": 3.0, "eta": 2.0},
        },
    )
