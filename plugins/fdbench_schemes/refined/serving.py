"""Questions about which users a phase serves. A mask `served` has the UL users first."""

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Cell, Point

ALIKE_CHANNELS = 0.05  # the least singular value of unit channels that count as alike


def served_users(point: Point) -> Array:
    """Phases × users: where each user gets a part of its rate that matters."""
    return point.sinrs > 1e-3 * np.minimum(point.rates, 1.0)


def users_with_power(point: Point, phase: int) -> tuple[Array, Array]:
    """The UL users that the phase receives, in the order of decoding, and its DL users."""
    cell = point.cell
    powers = point.powers[phase]
    order = np.array(point.design.sic_order or range(cell.ul_users), dtype=int)
    receives = len(cell.channels[point.design.modes[phase]].ul) > 0
    return order[(powers[order] > 0) & receives], powers[cell.ul_users :].nonzero()[0]


def serves_enough(cell: Cell, served: Array) -> bool:
    """Whether the phases serve somebody, and everybody who needs a rate."""
    return bool(served.any() and served[:, cell.needs_rate].any(axis=0).all())


def is_full_duplex(cell: Cell, served: Array) -> bool:
    return bool(served[: cell.ul_users].any() and served[cell.ul_users :].any())


def users_compete(cell: Cell, mode: tuple[int, int], served: Array) -> bool:
    """Whether a phase may do better with fewer users.

    It may if it is FD, if its users differ in weight, or if it cannot separate its DL users.
    """
    if is_full_duplex(cell, served) or len(set(cell.rate_weights[served])) > 1:
        return True
    channels = cell.channels[mode].dl[:, served[cell.ul_users :]]
    unit = channels / np.linalg.norm(channels, axis=0)
    return bool(np.linalg.matrix_rank(unit, ALIKE_CHANNELS) < unit.shape[1])
