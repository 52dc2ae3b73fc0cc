"""Questions about which users a phase serves. A mask `served` has the UL users first."""

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Cell, Point
from fdbench_schemes.refined.variables import Variables

ALIKE_CHANNELS = 0.05  # the least singular value of unit channels that count as alike


def served_users(point: Point) -> Array:
    """Phases × users: where each user gets a part of its rate that matters."""
    return point.sinrs > 1e-3 * np.minimum(point.rates, 1.0)


def powers_of(variables: Variables) -> Array:
    """Phases × users."""
    beam_powers = [(np.abs(matrix) ** 2).sum(axis=0) for matrix in variables.beams]
    return np.concatenate([variables.amplitudes**2, beam_powers], axis=1)


def only(variables: Variables, served: Array) -> Variables:
    """With all but these users switched off."""
    ul_users = variables.amplitudes.shape[1]
    phases = zip(variables.beams, served[:, ul_users:], strict=True)
    beams = [matrix * kept for matrix, kept in phases]
    return variables._replace(beams=beams, amplitudes=variables.amplitudes * served[:, :ul_users])


def users_with_power(cell: Cell, variables: Variables, phase: int) -> tuple[Array, Array]:
    """The UL users that the phase receives, in the order of decoding, and its DL users."""
    design = variables.design
    amplitudes = variables.amplitudes[phase]
    ul_users = amplitudes.nonzero()[0]
    if not len(cell.channels[design.modes[phase]].ul):
        ul_users = ul_users[:0]
    elif design.sic_order is not None:
        ul_users = np.array([user for user in design.sic_order if amplitudes[user]], dtype=int)
    return ul_users, np.nonzero(variables.beams[phase].any(axis=0))[0]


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
