"""The first orders of decoding, and the cancellations that go with them.

Where `may_cancel` allows cancellation at other links' receivers, as in DL NOMA, three choices are
searched: none of it; the weakest link first, wherever it is received at least as well as at its own
receiver; and all of it.
"""

from typing import NamedTuple

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_refined.channels import NormalisedChannels


class Decoding(NamedTuple):
    order: Array
    cancellable: Array


def cancellations(network: fdbench.Network, orders: Array, cancellable: Array) -> Array:
    """... × F × F: those that the orders ... × F allow. A signal without data comes before all."""
    places = np.where(network.has_data, np.argsort(orders), -1)
    return np.asarray(cancellable & (places[..., None, :] < places[..., None]))


def decodings(channels: NormalisedChannels, fixed_order: Array | None) -> list[Decoding]:
    """Without a fixed order, a receiver decodes the strongest link first and the heaviest last."""
    network = channels.network
    same = channels.same_receivers
    gains = channels.link_gains
    strengths = np.diag(gains)
    weights = network.rate_weights if network.objective != "max-min" else np.ones(len(same))
    usual = np.lexsort((-strengths, weights)) if fixed_order is None else fixed_order
    weakest_first = np.argsort(strengths, kind="stable")
    for group in np.unique(same, axis=0):
        weakest_first[group[weakest_first]] = usual[group[usual]]
    own = same | ~network.has_data
    choices: dict[bytes, Decoding] = {}
    for order, wanted in (
        (usual, own),
        (weakest_first, own | (gains >= strengths)),
        (weakest_first if fixed_order is None else usual, True),
    ):
        choice = Decoding(order.astype(np.int64), network.may_cancel & wanted)
        choices.setdefault(cancellations(network, *choice).tobytes(), choice)
    return list(choices.values())
