"""The search by continuation in SI, for designs that cannot avoid full duplex.

With more users than a half-array can separate, such a design has many local optima within a few
per cent of each other. Independent searches at two levels of SI would find different ones, and the
rate could seem to rise with SI. But a point is at least as good under weaker SI. So the search
starts at very strong SI and carries its best points down through fixed levels, which are the same
whatever the problem's own level is. The points of a sweep over SI therefore share those searches.
"""

import math
from collections.abc import Sequence

import numpy as np

import fdbench
from fdbench_sca import Cell, Design
from fdbench_schemes.refined.candidate import Candidate
from fdbench_schemes.refined.search import Search
from fdbench_schemes.refined.variables import Variables

SPACING_DB = 20
OFFSET_DB = 10  # the levels of si_db are ..., -130, -110, -90, ...
# The highest level is this far over the strongest user's SNR, where more SI changes nothing, but
# within what doubles can resolve. At the lowest, SI is as weak as the noise.
OVER_SNR_DB = 45.0
MOST_OVER_NOISE_DB = 130.0
FIRST_EFFORT = 2.0
LATER_EFFORT = 0.7
CARRIED = 3


def si_levels(cell: Cell, designs: Sequence[Design]) -> list[int]:
    """The values of si_db to search at, falling. Empty if this problem needs no continuation."""
    problem = cell.problem
    avoids_si = any(all(first == second for first, second in each.modes) for each in designs)
    crowded = cell.ul_users and cell.dl_users and cell.users > min(problem.halves)
    leakage = np.linalg.norm(problem.g_si, 2)
    signal = max(
        np.abs(side).max(initial=0.0) for side in (cell.channels[0, 0].ul, cell.channels[1, 1].dl)
    )
    if avoids_si or not (crowded and leakage and signal):
        return []
    at_noise = problem.noise_ul_dbm - problem.p_bs_dbm - 20 * math.log10(leakage)
    over_noise = min(max(20 * math.log10(signal), 0.0) + OVER_SNR_DB, MOST_OVER_NOISE_DB)
    highest, lowest = (
        OFFSET_DB + SPACING_DB * round((at_noise + over - OFFSET_DB) / SPACING_DB)
        for over in (over_noise, 0.0)
    )
    return list(range(highest, lowest - 1, -SPACING_DB)) if lowest > -1000 and highest < 300 else []


def explore_by_continuation(
    search: Search, cell: Cell, levels: Sequence[int], effort: float
) -> list[Candidate]:
    """Candidates for the cell, from the levels next above and below its own SI."""
    above: list[Variables] = []
    below: list[Variables] = []
    for level in levels:
        problem = cell.problem.replace(si_db=float(level))
        share = LATER_EFFORT if below else FIRST_EFFORT
        above = below
        below, search.rng, steps = _explore_level(
            problem, cell.robust, search.designs, effort * share, above, search.rng
        )
        search.steps += steps
        if level <= cell.problem.si_db:
            break
    carried = [each.on(cell) for each in (*above, *below)]
    return [*search.settle(carried), *search.explore(cell, 0.0)]


@fdbench.reusable
def _explore_level(
    problem: fdbench.Problem,
    robust: bool,
    designs: Sequence[Design],
    effort: float,
    carried: Sequence[Variables],
    rng: np.random.Generator,
) -> tuple[list[Variables], np.random.Generator, int]:
    """The points and the generator to go on with, and the Newton steps taken."""
    cell = Cell(problem, robust)
    search = Search(designs, rng, thorough=True)
    candidates = search.explore(cell, effort, [each.on(cell) for each in carried])
    return [Variables.of(each.point) for each in candidates[:CARRIED]], rng, search.steps
