"""The common mistakes with a network: in its values, and in a scheme for it."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.model.interface import Mistake
from fdbench.model.network.problem import RECEIVES, SENDS, Network
from fdbench.model.network.solution import NetworkSolution
from fdbench.model.parameters import LEAST_DB, MOST_NOISE_DBM, MOST_POWER_DBM
from fdbench.model.problem import watts

EXACT_CHANNELS = {"err": 0.0}


def implausible_values(network: Network) -> Iterator[str]:
    for name, most in ("noise_dbm", MOST_NOISE_DBM), ("power_dbm", MOST_POWER_DBM):
        for value in np.unique(getattr(network, name)).tolist():
            if 0 < value < LEAST_DB or value > most:
                yield f"{name} = {value:g} is {watts(value):.3g} W; it is in dBm, not in W or mW"
    nodes = network.antenna_nodes
    can_receive = ~network.transmitting(network.roles == SENDS)
    can_send = network.transmitting(network.roles != RECEIVES)
    for link in np.flatnonzero(network.has_data)[:1000]:
        rows = network.receivers[link, nodes] & can_receive
        columns = network.senders[link, nodes] & can_send
        if not (rows.any() and columns.any()):
            yield f"link {link} can have no rate: the roles let none of its nodes send, or receive"
        elif not network.h[:, rows][:, :, columns].any():
            yield f"h is zero along link {link}; h[s, r, t] is the path from t to r"


def mistakes(network: Network, solution: NetworkSolution) -> Iterator[Mistake]:
    changes: dict[str, Mapping[str, Any]] = {
        "it takes the channel estimates as exact": EXACT_CHANNELS,
        "it leaves out the distortion": {"tx_distortion_db": None, "rx_distortion_db": None},
        "it leaves out digital_db": {"digital_db": 0.0},
        "it leaves out the clutter": {"clutter": None},
        "a conjugate too many, since antenna r receives h[s, r, t] times what t sends": {
            "h": network.h.conj()
        },
    }
    for cause, fields in changes.items():
        with contextlib.suppress(Exception):  # a subclass may refuse the change
            yield Mistake(cause, network.replace(**fields), solution)
    links = len(network.senders)
    meant: dict[str, dict[str, Any]] = {
        "it assumes linear receivers; say so with cancels": {"cancels": np.zeros((links, links))},
        "it assumes the best combiners, but its solution has others in u": {"u": None},
        "it decodes the links from last to first; say so with order": {
            "order": np.arange(links)[::-1]
        },
        "it does not weigh the phases by their lengths tau": {"tau": np.ones_like(solution.tau)},
        "an antenna's power is its mean over the subcarriers, and not its sum": {
            "w": solution.w * math.sqrt(network.subcarriers)
        },
    }
    for cause, variables in meant.items():
        yield Mistake(cause, network, replace(solution, **variables))
