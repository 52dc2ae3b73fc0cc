"""The start that all schemes share."""

import math
from typing import Literal

import numpy as np

from fdbench_conic import Array
from fdbench_sca.cell import Cell
from fdbench_sca.design import Design
from fdbench_sca.links import zero_forcing_directions
from fdbench_sca.point import Point

Start = Literal["default", "split", "even"]

# The start is uneven on purpose: two phases that start equal stay equal.
OTHER_PHASE_AMPLITUDE = 0.3


def start_point(cell: Cell, design: Design, start: Start | Array = "default") -> Point:
    """Return the `Point` from which all published schemes start.

    It has equal phases, unless the design fixes their lengths, and regularised zero-forcing beams.
    Every transmitter is raised to its power limit, peak or average.

    Args:
        cell: The `Cell`.
        design: The `Design`.
        start: By default, user i is strongest in the (i mod n)-th of the n phases that serve it.
            With `"split"`, UL users have power only in the first of their phases and DL users only
            in the last, unless they have a phase with the full array. With `"even"`, every user has
            the same amplitude in all its phases. An array of phases × users gives the relative
            amplitudes themselves, for the design as it stands.
    """
    return Point(cell, *start_variables(cell, design, start))


def start_variables(
    cell: Cell, design: Design, start: Start | Array = "default"
) -> tuple[Design, Array, list[Array], Array]:
    """Return the variables of `start_point`, without the cost of its rates.

    Args:
        cell, design, start: As for `fdbench_sca.start_point`.

    Returns:
        The design, the phase lengths, the beams and the UL amplitudes. They are within the peak
        limits only.
    """
    if isinstance(start, str):
        design = design.for_cell(cell)
        start = _named_amplitudes(cell, design, start)
    return design, *_from_amplitudes(cell, design, np.asarray(start, dtype=float))


def _named_amplitudes(cell: Cell, design: Design, start: Start) -> Array:
    assert design.served is not None
    amplitudes = np.zeros(design.served.shape)
    for user, served in enumerate(design.served.T):
        if not (phases := np.flatnonzero(served)).size:
            continue
        uplink = user < cell.ul_users
        if start == "split":
            amplitudes[_split_phase(design, phases, uplink), user] = 1.0
        elif start == "even":
            amplitudes[phases, user] = 1.0
        else:
            number = user if uplink else user - cell.ul_users
            amplitudes[phases, user] = OTHER_PHASE_AMPLITUDE
            amplitudes[phases[number % len(phases)], user] = 1.0
    return amplitudes


def _split_phase(design: Design, phases: Array, uplink: bool) -> int:
    """A full-array phase if the user has one; else the first for UL and the last for DL."""
    full = [phase for phase in phases if len(set(design.modes[phase])) == 1]
    return int((full or list(phases))[0 if uplink else -1])


def _from_amplitudes(
    cell: Cell, design: Design, amplitudes: Array
) -> tuple[Array, list[Array], Array]:
    """The times, beams and UL amplitudes, from the users' relative amplitudes in each phase."""
    phases = len(design.modes)
    beams = []
    for mode, wanted in zip(design.modes, amplitudes[:, cell.ul_users :], strict=True):
        channels = cell.channels[mode].dl
        served = wanted > 0
        matrix = np.zeros(channels.shape, dtype=complex)
        if served.any():
            directions = zero_forcing_directions if design.zero_forcing else _regularised_directions
            matrix[:, served] = directions(channels[:, served]) * wanted[served]
            matrix /= np.linalg.norm(matrix)
        beams.append(matrix)
    times = np.full(phases, 1 / phases) if design.times is None else np.array(design.times)
    # Point scales each transmitter back to its average limit. Starting lower would leave the
    # headroom of peak_db unused: at high SINR, the UL bound raises a power by next to nothing.
    peak_amplitude = math.sqrt(cell.peak)
    beams = [matrix * peak_amplitude for matrix in beams]
    return times, beams, amplitudes[:, : cell.ul_users] * peak_amplitude


def _regularised_directions(channels: Array) -> Array:
    """The columns of H (HᴴH + K I)⁻¹, at unit length."""
    left, singular, right = np.linalg.svd(channels, full_matrices=False)
    directions = (left * (singular / (singular**2 + channels.shape[1]))) @ right
    unit: Array = directions / np.linalg.norm(directions, axis=0)
    return unit
