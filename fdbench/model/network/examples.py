"""Small networks for `fdbench check`."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.model.interface import Examples
from fdbench.model.network.builder import NetworkBuilder
from fdbench.model.network.problem import Network


def _network(
    links: Sequence[tuple[str, str]] = (("u", "a"), ("a", "d")),
    subcarriers: int = 1,
    si_db: float = -130.0,
    **fields: Any,
) -> Network:
    """Two stations a and b with two panels each, a sending user u, and receiving users d and e.

    A link is given as the letters of its senders and of its receivers. The channels are Rayleigh,
    at about 40 dB over the noise.
    """
    rng = np.random.default_rng(7)
    builder = NetworkBuilder(subcarriers)
    named = sorted({name for link in links for name in "".join(link)})
    antennas = {name: 4 if name in "ab" else 2 for name in named}
    for name in named:
        role = {"u": "sends", "d": "receives", "e": "receives"}.get(name, "either")
        panels = [2, 2] if name in "ab" else 2
        builder.node(name, panels, role=role, power_dbm=20, noise_dbm=-100)
    for source, target in itertools.product(named, named):
        gain_db = (
            si_db if source == target else -110.0 if source == "u" and target in "de" else -80.0
        )
        shape = subcarriers, antennas[target], antennas[source]
        fading = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
        builder.channel(source, target, 10 ** (gain_db / 20) * fading)
    for senders, receivers in links:
        builder.link(list(senders), list(receivers), downlink=senders != "u")
    network: Network = builder.build(**fields)
    return network


def examples() -> Examples:
    return Examples(
        plain={SUM_RATE: _network(rate_floor=1.0), MAX_MIN: _network(objective=MAX_MIN)},
        edges={
            "one link": _network([("u", "d")]),
            "several streams and subcarriers": _network(subcarriers=2, streams=2),
            "joint sending and receiving": _network([("u", "ab"), ("ab", "d")]),
            "a signal without data": _network([("a", ""), ("a", "d")], objective=MAX_MIN),
            "cancelling at another receiver": _network([("a", "d"), ("a", "e")], may_cancel=1),
            "strong self-interference": _network(si_db=-10.0),
            "peak power and eta": _network(objective=MAX_MIN, peak_db=3.0, eta=2.0),
        },
        ignorable={
            "estimation errors": _network(err=1e-12),
            "distortion, clutter and weights": _network(
                si_db=-70.0,
                digital_db=40.0,
                tx_distortion_db=-50.0,
                rx_distortion_db=-50.0,
                clutter=np.full((8, 8), 1e-6),
                rate_weights=[1.0, 2.0],
            ),
        },
        smallest=_network(),
        variations={"peak power and eta": {"peak_db": 3.0, "eta": 2.0}},
    )
