"""A cell as a network with the same rates.

Node 0 is the base station, and its halves are panels 0 and 1. The UL users follow, and then the DL
users. Each user has one link, in the same order.
"""

from typing import Any

import numpy as np

from fdbench.model.arrays import Reals
from fdbench.model.errors import Unsupported
from fdbench.model.network.problem import RECEIVES, SENDS, SWITCHES, Network
from fdbench.model.parameters import parameters_of
from fdbench.model.problem import model_type

# The fields of Problem that `network_of` accounts for. It refuses a cell that uses any other.
CONVERTED_FIELDS = (
    {"h_ul", "h_dl", "g_cci", "g_si", "g_si_reverse", "si_db", "digital_db"}
    | {"err_ul", "err_dl", "err_cci"}
    | {"noise_ul_dbm", "noise_dl_dbm", "p_bs_dbm", "p_ul_dbm", "peak_db"}
    | {"tx_distortion_db", "rx_distortion_db", "user_tx_distortion_db", "user_rx_distortion_db"}
    | {"rate_floor", "rate_weights", "eta", "objective", "objective_options"}
)


def _require_converted(cell: Any) -> None:
    """A field is in use unless it is None, or an optional parameter at its default."""
    cls = model_type(type(cell))
    for name in cls.__dataclass_fields__.keys() - CONVERTED_FIELDS:
        value = getattr(cell, name)
        declared = parameters_of(cls).get(name)
        if not (value is None or (declared and declared.is_left_out(value))):
            raise Unsupported(f"this cell sets {name}, which its form as a network would lose")


def network_of(cell: Any) -> Network:
    """Of a Problem. A system's own variables and rules are not in it."""
    _require_converted(cell)
    first, second = cell.halves
    users = cell.ul_users + cell.dl_users
    bs = slice(cell.antennas)
    ul = slice(bs.stop, bs.stop + cell.ul_users)
    dl = slice(ul.stop, None)
    h = np.zeros((cell.antennas + users,) * 2, complex)
    h[:first, first : bs.stop] = cell.si_channel((0, 1))
    h[first : bs.stop, :first] = cell.si_channel((1, 0))
    h[bs, ul] = cell.h_ul
    h[dl, bs] = cell.h_dl.conj().T
    h[dl, ul] = cell.g_cci.T
    err = np.zeros(h.shape)
    err[bs, ul] = cell.err_ul
    err[dl, bs] = cell.err_dl[:, None]
    err[dl, ul] = cell.err_cci.T

    def by_node(of_bs: float | None, of_ul: Any, of_dl: Any) -> Reals:
        parts = (of_bs, 1), (of_ul, cell.ul_users), (of_dl, cell.dl_users)
        return np.concatenate(
            [np.full(count, -np.inf if value is None else value) for value, count in parts]
        )

    is_downlink = np.arange(users) >= cell.ul_users
    the_user = np.eye(users, 1 + users, 1)
    the_bs = np.eye(1, 1 + users)
    return Network(
        antennas=[cell.antennas, *[1] * users],
        h=h,
        panels=[first, second, *[1] * users],
        roles=[SWITCHES, SWITCHES, *np.where(is_downlink, RECEIVES, SENDS)],
        senders=np.where(is_downlink[:, None], the_bs, the_user),
        receivers=np.where(is_downlink[:, None], the_user, the_bs),
        downlink=is_downlink,
        power_dbm=by_node(cell.p_bs_dbm, cell.p_ul_dbm, 0.0),
        noise_dbm=by_node(cell.noise_ul_dbm, cell.noise_dl_dbm, cell.noise_dl_dbm),
        tx_distortion_db=by_node(cell.tx_distortion_db, cell.user_tx_distortion_db, None),
        rx_distortion_db=by_node(cell.rx_distortion_db, None, cell.user_rx_distortion_db),
        digital_db=by_node(cell.digital_db, 0.0, 0.0),
        err=err,
        peak_db=cell.peak_db,
        eta=cell.eta,
        rate_floor=cell.rate_floor,
        rate_weights=cell.rate_weights,
        objective=cell.objective,
        objective_options=cell.objective_options,
    )
