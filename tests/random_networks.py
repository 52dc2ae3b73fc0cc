"""Generated networks for the tests."""

import numpy as np

import fdbench
from support import ROOT


def fading(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def all_terms():
    """A network with every term, a solution of it, and its rates link by link."""
    folder = ROOT / "tests" / "networks"
    variables = dict(np.load(folder / "all_terms.solution.npz"))
    rates = variables.pop("rates")
    network = fdbench.Network(**np.load(folder / "all_terms.npz"))
    return network, fdbench.NetworkSolution(**variables), rates


def small_network(seed=0, subcarriers=2, cls=fdbench.Network, **fields):
    """Links 0 and 1 go from the station to two users, 2 from a third to it, and 3 has no data."""
    rng = np.random.default_rng(seed)
    builder = fdbench.NetworkBuilder(subcarriers)
    builder.node("bs", [2, 2], power_dbm=30, noise_dbm=10)
    builder.node("near", 2, role="receives", noise_dbm=10)
    builder.node("far", 1, role="receives", noise_dbm=10)
    builder.node("up", 1, role="sends", power_dbm=27)
    builder.link("bs", "near", streams=2)
    builder.link("bs", "far")
    builder.link("up", "bs", downlink=False)
    builder.link("bs")
    return builder.build(cls, **{"h": fading(rng, subcarriers, 8, 8), **fields})


def random_solution(network, seed=0, **variables):
    """One phase, in which the station's first panel receives."""
    shape = 1, *network.h.shape[:2], network.streams.sum()
    mode = (network.roles == 1) | (np.arange(len(network.panels)) == 1)
    precoders = fading(np.random.default_rng(seed), *shape)
    solution = fdbench.NetworkSolution([1.0], [mode], precoders, **variables)
    return fdbench.clip_to_limits(network, solution)


def network_with_every_term(rng, cls=fdbench.Network, si_db=0.0, **fields):
    """It has joint senders and receivers, and a signal without data."""
    h = np.sqrt(2) * fading(rng, 2, 10, 10)
    h[:, :4, :4] *= 10 ** (si_db / 20)
    every_term = {
        "antennas": [4, 2, 2, 1, 1],
        "panels": [2, 2, 1, 1, 2, 1, 1],
        "roles": [2, 2, 2, 2, 0, 0, 1],
        "h": h,
        "senders": np.eye(5)[[0, 0, 4, 1, 0, 1]] + np.outer(np.arange(6) == 0, np.arange(5) == 1),
        "receivers": [
            [0, 0, 1, 0, 0],
            [0, 0, 0, 1, 0],
            [1, 1, 0, 0, 0],
            [1, 0, 0, 0, 0],
            [0, 0, 0, 0, 0],
            [1, 0, 0, 0, 0],
        ],
        "streams": [2, 1, 1, 2, 1, 1],
        "downlink": [1, 1, 0, 0, 1, 0],
        "may_cancel": rng.random((6, 6)) < 0.6,
        "power_dbm": rng.uniform(25, 35, 5),
        "noise_dbm": rng.uniform(10, 20, 5),
        "tx_distortion_db": rng.uniform(-30, -15, 5),
        "rx_distortion_db": rng.uniform(-30, -15, 5),
        "digital_db": rng.uniform(0, 10, (5, 5)),
        "err": rng.uniform(0, 0.02, (10, 10)),
        "clutter": 0.15 * fading(rng, 2, 10, 10),
        "rate_weights": rng.uniform(0.5, 2, 6),
        "eta": 1.5,
    }
    return cls(**every_term | fields)
