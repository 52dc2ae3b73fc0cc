"""A point of the search."""

from typing import NamedTuple

import numpy as np

from fdbench_conic import Array


class Iterate(NamedTuple):
    """A solution in normalised units."""

    times: Array
    modes: Array  # J × P
    precoders: Array  # J × S × A × streams
    orders: Array  # J × F
    cancellable: Array  # J × F × F: the cancellations that are used wherever the order allows

    def phases(self, chosen: Array) -> "Iterate":
        """With these phases, of which some may be repeated. Repeated ones share their time."""
        times = self.times[chosen] / np.bincount(chosen)[chosen]
        return Iterate(times / times.sum(), *(each[chosen] for each in self[1:]))
