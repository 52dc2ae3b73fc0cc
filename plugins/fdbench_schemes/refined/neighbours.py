"""The points near a good one that are worth a try."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Cell, Design, Point, start_variables
from fdbench_schemes.refined.serving import (
    is_full_duplex,
    only,
    served_users,
    serves_enough,
    users_compete,
)
from fdbench_schemes.refined.variables import Variables

SHORT_PHASE = 0.05  # a neighbour's phases are at least this long, so that they can grow


def mode_changes(point: Point, designs: Sequence[Design]) -> Iterator[Variables]:
    """The point with one phase started anew in another mode, for the users that it had.

    If the old mode could not carry a direction, the new one serves all of that direction.
    """
    cell = point.cell
    modes = point.design.modes
    assert point.design.served is not None
    for design, phase in itertools.product(designs, range(len(modes))):
        for mode in design.modes:
            changed = (*modes[:phase], mode, *modes[phase + 1 :])
            if changed != modes and sorted(changed) == sorted(design.modes):
                new = Design(changed, design.times, sic_order=point.design.sic_order).for_cell(cell)
                assert new.served is not None
                wanted = served_users(point)
                wanted[phase] = new.served[phase] & (wanted | ~point.design.served)[phase]
                if wanted[phase].any() and serves_enough(cell, wanted):
                    fresh = _phase_start(cell, mode, wanted[phase])
                    beams = list(point.beams)
                    amplitudes = point.amplitudes.copy()
                    beams[phase] = fresh.beams[0]
                    amplitudes[phase] = fresh.amplitudes[0]
                    yield Variables(new, _lengthened_times(point), beams, amplitudes)
                break


def order_changes(point: Point) -> Iterator[Variables]:
    """The point with one UL user decoded a place or two later, or last."""
    order = point.design.sic_order or tuple(range(point.cell.ul_users))
    last = len(order) - 1
    for old in range(last):
        for new in sorted({old + 1, min(old + 2, last), last}):
            moved = (*order[:old], *order[old + 1 : new + 1], order[old], *order[new + 1 :])
            yield Variables.of(point)._replace(design=replace(point.design, sic_order=moved))


def in_order(point: Point, order: tuple[int, ...]) -> Point:
    design = replace(point.design, sic_order=order)
    return Point(point.cell, design, point.times, point.beams, point.amplitudes)


def _phase_start(cell: Cell, mode: tuple[int, int], served: Array) -> Variables:
    return Variables(*start_variables(cell, Design((mode,)), served[None]))


def _lengthened_times(point: Point) -> Array:
    times = np.maximum(point.times, SHORT_PHASE) if point.design.free_times else point.times
    return times / max(1.0, float(times.sum()))


def user_moves(point: Point, rng: np.random.Generator) -> Iterator[Variables]:
    """The point with one user added to a phase, or taken out of it and into the others."""
    cell = point.cell
    design = point.design
    assert design.served is not None
    served = served_users(point)
    compete = [users_compete(cell, *phase) for phase in zip(design.modes, served, strict=True)]
    for phase, user in rng.permutation(np.argwhere(design.served)):
        wanted = served.copy()
        if served[phase, user]:
            wanted[:, user] = design.served[:, user]
        wanted[phase, user] = not served[phase, user]
        promising = point.times[phase] >= 0.01 and (wanted[phase, user] or compete[phase])
        if promising and serves_enough(cell, wanted):
            yield _with_users(point, served, wanted)


def user_exchanges(point: Point, rng: np.random.Generator) -> Iterator[Variables]:
    """The point with a user added to a phase that can be FD, and another moved out of it."""
    cell = point.cell
    design = point.design
    assert design.served is not None
    served = served_users(point)
    phases = [
        phase
        for phase, reachable in enumerate(design.served)
        if is_full_duplex(cell, reachable) and point.times[phase] >= 0.01
    ]
    exchanges = [
        (phase, entering, leaving)
        for phase in phases
        for entering in np.flatnonzero(design.served[phase] & ~served[phase])
        for leaving in np.flatnonzero(served[phase])
    ]
    for index in rng.permutation(len(exchanges)):
        phase, entering, leaving = exchanges[index]
        wanted = served.copy()
        wanted[:, leaving] = design.served[:, leaving]
        wanted[phase, [entering, leaving]] = True, False
        if serves_enough(cell, wanted):
            yield _with_users(point, served, wanted)


def _with_users(point: Point, served: Array, wanted: Array) -> Variables:
    """A phase that gains a DL user gets all new beams; otherwise they stay."""
    cell = point.cell
    added = wanted & ~served
    design, _, beams, amplitudes = only(Variables.of(point), wanted)
    for phase in np.flatnonzero(added[:, cell.ul_users :].any(axis=1)):
        (fresh,) = _phase_start(cell, design.modes[phase], wanted[phase]).beams
        norm = np.linalg.norm(point.beams[phase]) or 1.0
        beams[phase] = fresh * (norm / np.linalg.norm(fresh))
    amplitudes = np.where(added[:, : cell.ul_users], 0.7, amplitudes)
    return Variables(design, _lengthened_times(point), beams, amplitudes)
