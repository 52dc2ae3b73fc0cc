"""From a user's solution to the points at which a scheme's designs start."""

import math
from collections.abc import Iterable

import numpy as np

import fdbench
from fdbench_sca.cell import Cell
from fdbench_sca.design import Design
from fdbench_sca.interference import Mode
from fdbench_sca.links import zero_forcing_directions
from fdbench_sca.point import SHORTEST_PHASE, Point
from fdbench_sca.start import start_point

# No step can give power to a user that has none. So one that needs a rate and has no power in any
# phase starts at this share of its usual amplitude.
UNSERVED_AMPLITUDE = 0.03


def points_from(cell: Cell, designs: Iterable[Design], start: fdbench.Solution) -> list[Point]:
    """Turn a user's start into a `Point` of each design that has its modes.

    Args:
        cell: The `Cell`.
        designs: The scheme's designs.
        start: A `Solution` whose variables are NumPy arrays, as `solve_from` gets it.

    Raises:
        InputError: If no design has the start's modes, or no phase of it has any length.
    """
    if not start.tau.any():
        raise fdbench.InputError("the start has no phase with any length")
    designs = list(designs)
    points = [
        _point(cell, design, start, phases)
        for design in (each.for_cell(cell) for each in designs)
        if (phases := _matching_phases(cell, design, start))
    ]
    if not points:
        raise fdbench.InputError(
            f"the start has the modes {fdbench.mode_name(start.modes)}, and this scheme has only "
            + ", ".join(dict.fromkeys(map(str, designs)))
        )
    return points


def _matching_phases(cell: Cell, design: Design, start: fdbench.Solution) -> list[int]:
    """The start's phase for each of the design's, or nothing. One may be shared among several."""
    by_mode: dict[Mode, list[int]] = {}
    for phase in np.argsort(-start.tau, kind="stable"):
        by_mode.setdefault(tuple(start.modes[phase].tolist()), []).append(int(phase))
    if not set(design.modes) <= set(by_mode):
        return []
    chosen = {mode: sorted(by_mode[mode][: design.modes.count(mode)]) for mode in design.modes}
    phases = [
        chosen[mode][design.modes[:index].count(mode) % len(chosen[mode])]
        for index, mode in enumerate(design.modes)
    ]
    lost = (
        start.tau[phase] > 0 and cell.reachable(mode).any()
        for mode, own in by_mode.items()
        for phase in set(own) - set(phases)
    )
    return [] if any(lost) else phases


def _point(cell: Cell, design: Design, start: fdbench.Solution, phases: list[int]) -> Point:
    assert design.served is not None
    problem = cell.problem
    usual = start_point(cell, design)
    ul_users = cell.ul_users
    ul_served = design.served[:, :ul_users]
    dl_served = design.served[:, ul_users:]
    amplitudes = np.where(ul_served, np.sqrt(start.p_ul[phases] / problem.ul_power_limits), 0.0)
    w = start.w / math.sqrt(problem.bs_power_limit)
    beams = [
        np.where(served, w[phase, problem.transmitting(mode)], 0.0)
        for phase, mode, served in zip(phases, design.modes, dl_served, strict=True)
    ]
    times = start.tau[phases] / [phases.count(phase) for phase in phases]
    times = np.maximum(times / times.sum(), SHORTEST_PHASE) if times.any() else usual.times
    times = times / times.sum() if design.times is None else usual.times
    if design.zero_forcing:
        for mode, matrix in zip(design.modes, beams, strict=True):
            lengths = np.linalg.norm(matrix, axis=0)
            if (on := lengths > 0).any():
                matrix[:, on] = zero_forcing_directions(cell.channels[mode].dl[:, on]) * lengths[on]
    point = Point(cell, design, times, beams, amplitudes)
    # A beam that does not reach its user cannot be expanded around.
    point = Point(cell, design, times, *point.only(point.sinrs > 0))

    unserved = (point.rates == 0) & (cell.needs_rate | ~point.rates.any())
    more_beams, more_amplitudes = usual.only(np.tile(unserved, (len(times), 1)))
    beams = [
        old + UNSERVED_AMPLITUDE * new for old, new in zip(point.beams, more_beams, strict=True)
    ]
    amplitudes = point.amplitudes + UNSERVED_AMPLITUDE * more_amplitudes
    return Point(cell, design, times, beams, amplitudes)
