"""Beyond the paper's problem: another order of decoding, and more than two phases."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fdbench_sca import Cell, Design, Point, start_point
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.neighbours import in_order
from fdbench_schemes.refined.search import Search

MODES = ((0, 0), (0, 1), (1, 0), (1, 1))
NEW_PHASE_SHARE = 0.25
STARTS_PER_MODE = 4
PARENTS = 2


def strongest_first(cell: Cell) -> tuple[int, ...]:
    """A user that is decoded later has less interference. So weak and weighty users go last."""
    gains = np.linalg.norm(cell.channels[0, 0].ul, axis=0)
    return tuple(np.lexsort((-gains, cell.rate_weights[: cell.ul_users])).tolist())


def with_free_order(
    known: Sequence[Candidate], designs: Sequence[Design], effort: float, rng: np.random.Generator
) -> tuple[list[Candidate], int]:
    """Polished candidates from a new search that changes the order too, and its steps."""
    cell = known[0].point.cell
    order = strongest_first(cell)
    ordered = [replace(design, sic_order=order) for design in designs]
    search = Search(ordered, rng, free_order=True)
    found = search.explore(cell, effort, [in_order(each.point, order) for each in known])
    return search.polish(found), search.steps


def with_one_more_phase(
    known: Sequence[Candidate], free_order: bool, effort: float, rng: np.random.Generator
) -> tuple[list[Candidate], int]:
    """Polished candidates from the best known ones with a phase added, and the steps taken."""
    parents = [each.point for each in sorted(known, key=lambda each: -each.score)[:PARENTS]]
    count = max(1, round(STARTS_PER_MODE * effort))
    starts = [start for parent in parents for start in _with_new_phase(parent, count, rng)]
    if not starts:
        return [], 0
    phases = {len(start.times) for start in starts}
    designs = [
        Design(modes) for n in phases for modes in itertools.combinations_with_replacement(MODES, n)
    ]
    search = Search(designs, rng, free_order=free_order)
    return search.polish(search.explore_from(starts, effort)), search.steps


def _with_new_phase(point: Point, count: int, rng: np.random.Generator) -> Iterator[Point]:
    """In each mode: for all the users that it can serve, and for random ones among them."""
    cell = point.cell
    times = np.append(point.times * (1 - NEW_PHASE_SHARE), NEW_PHASE_SHARE)
    for mode, number in itertools.product(MODES, range(count)):
        drawn = rng.random(cell.users) < (rng.uniform(0.3, 0.9) if number else 1)
        served = cell.reachable(mode) & drawn
        if served.any():
            fresh = start_point(cell, Design((mode,)).for_cell(cell), served[None])
            modes = (*point.design.modes, mode)
            design = Design(modes, sic_order=point.design.sic_order).for_cell(cell)
            amplitudes = np.vstack([point.amplitudes, fresh.amplitudes])
            if len(design.modes) == len(times):
                yield Point(cell, design, times, [*point.beams, *fresh.beams], amplitudes)
