"""Where to start Newton's method: fresh starts, and neighbours of a good point."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fdbench_conic import Array
from fdbench_sca import (
    Cell,
    Design,
    Point,
    start_point,
)

SHORT_PHASE = 0.05  # a neighbour's phases are at least this long, so that they can grow


def fresh_starts(cell: Cell, design: Design, count: int, rng: np.random.Generator) -> list[Point]:
    """The default start, the split one, and `count` random subsets of the users."""
    assert design.served is not None
    starts = [start_point(cell, design)]
    if not any(_is_full_duplex(cell, served) for served in design.served):
        return starts
    if len(design.modes) > 1:
        starts.append(start_point(cell, design, "split"))
    for _ in range(count):
        shares = rng.uniform(0.3, 1.0, (len(design.modes), 2))
        chances = np.repeat(shares, [cell.ul_users, cell.dl_users], axis=1)
        chances[[not _is_full_duplex(cell, served) for served in design.served]] = 1.0
        luck = np.where(design.served, rng.random(chances.shape) / chances, np.inf)
        # A user who needs a rate and drew no phase gets the one it came closest to.
        served = design.served & ((luck < 1) | ((luck == luck.min(axis=0)) & _needs_rate(cell)))
        starts.append(start_point(cell, design, served * 1.0))
    return _distinct(starts)


def _distinct(points: list[Point]) -> list[Point]:
    return list({point.powers.tobytes(): point for point in points if point.powers.any()}.values())


def _is_full_duplex(cell: Cell, served: Array) -> bool:
    return bool(served[: cell.ul_users].any() and served[cell.ul_users :].any())


def _needs_rate(cell: Cell) -> Array:
    needs: Array = (cell.floors > 0) | (cell.problem.objective == "max-min")
    return needs


def mode_changes(point: Point, designs: Sequence[Design]) -> Iterator[Point]:
    """The point with one phase started anew in another mode, for the users that it had.

    If the old mode could not carry a direction, the new one serves all of that direction.
    """
    cell, modes = point.cell, point.design.modes
    assert point.design.served is not None
    for design, phase in itertools.product(designs, range(len(modes))):
        for place in range(len(design.modes)):
            changed = (*modes[:phase], design.modes[place], *modes[phase + 1 :])
            if changed != modes and sorted(changed) == sorted(design.modes):
                new = Design(changed, design.times).for_cell(cell)
                assert new.served is not None
                wanted = _served(point)
                wanted[phase] = new.served[phase] & (wanted | ~point.design.served)[phase]
                if wanted[phase].any() and _covers(cell, wanted):
                    fresh = start_point(cell, new, wanted * 1.0)
                    beams, amplitudes = list(point.beams), point.amplitudes.copy()
                    beams[phase], amplitudes[phase] = fresh.beams[phase], fresh.amplitudes[phase]
                    yield Point(cell, new, _roomy_times(point), beams, amplitudes)
                break


def _served(point: Point) -> Array:
    served: Array = point.sinrs > 1e-3 * np.minimum(point.rates, 1.0)
    return served


def _covers(cell: Cell, served: Array) -> bool:
    return bool(served.any() and served[:, _needs_rate(cell)].any(axis=0).all())


def _roomy_times(point: Point) -> Array:
    times = np.maximum(point.times, SHORT_PHASE) if point.design.free_times else point.times
    return times / max(1.0, float(times.sum()))


def user_moves(point: Point, rng: np.random.Generator) -> Iterator[Point]:
    """The point with one user added to a phase, or taken out of it and into the others."""
    cell, design = point.cell, point.design
    assert design.served is not None
    served = _served(point)
    for phase, user in rng.permutation(np.argwhere(design.served)):
        wanted = served.copy()
        if served[phase, user]:
            wanted[:, user] = design.served[:, user]
        wanted[phase, user] = not served[phase, user]
        idle = point.times[phase] < 0.01
        crowded = wanted[phase, user] or _is_full_duplex(cell, served[phase])
        if crowded and not idle and _covers(cell, wanted):
            yield _with_users(point, served, wanted)


def _with_users(point: Point, served: Array, wanted: Array) -> Point:
    """A phase that gains a DL user aims all its beams anew; otherwise they stay."""
    cell, ul_users = point.cell, point.cell.ul_users
    fresh = start_point(cell, point.design, wanted * 1.0)
    added = wanted & ~served
    beams = []
    for phase, old in enumerate(point.beams):
        if added[phase, ul_users:].any():
            beams.append(fresh.beams[phase] * (np.linalg.norm(old) or 1.0))
        else:
            beams.append(old * wanted[phase, ul_users:])
    amplitudes = np.where(added[:, :ul_users], 0.7, point.amplitudes * wanted[:, :ul_users])
    return Point(cell, point.design, _roomy_times(point), beams, amplitudes)
