"""The points from which Newton's method starts."""

import math

import numpy as np

from fdbench_conic import Array
from fdbench_sca import Cell, Design, start_variables
from fdbench_schemes.refined.serving import (
    powers_of,
    serves_enough,
    users_compete,
    users_with_power,
)
from fdbench_schemes.refined.variables import Variables

# In a thorough search: the share of starts whose beams get a random rank, for one phase and more.
RANK_SHARE_ALONE = 0.8
RANK_SHARE = 0.25
MOST_BS_BACKOFF_DB = 10.0
MOST_UL_BACKOFF_DB = 45.0


def fresh_starts(
    cell: Cell, design: Design, count: int, thorough: bool, rng: np.random.Generator
) -> list[Variables]:
    """The default start, the split one, each direction alone, and `count` random ones."""
    assert design.served is not None
    starts = [Variables(*start_variables(cell, design))]
    phases = zip(design.modes, design.served, strict=True)
    compete = np.array([users_compete(cell, mode, served) for mode, served in phases])
    if not compete.any():
        return starts
    if len(design.modes) > 1:
        starts.append(Variables(*start_variables(cell, design, "split")))
    uplink = np.arange(cell.users) < cell.ul_users
    for served in design.served & uplink, design.served & ~uplink:
        if serves_enough(cell, served):
            starts.append(Variables(*start_variables(cell, design, served)))
    for number in range(count):
        if thorough and number % 3 == 0 and len(design.modes) > 1 and compete.all():
            served = _exchanged_users(cell, design.served, rng)
        else:
            served = _random_users(cell, design.served, compete, rng)
        start = Variables(*start_variables(cell, design, served))
        if thorough and rng.random() < (RANK_SHARE if len(design.modes) > 1 else RANK_SHARE_ALONE):
            start = _with_random_rank(cell, start, rng)
        starts.append(start)
    distinct = {}
    for start in starts:
        if (powers := powers_of(start)).any():
            distinct[powers.tobytes()] = start
    return list(distinct.values())


def _random_users(cell: Cell, reachable: Array, compete: Array, rng: np.random.Generator) -> Array:
    shares = rng.uniform(0.3, 1.0, (len(reachable), 2))
    chances = np.repeat(shares, [cell.ul_users, cell.dl_users], axis=1)
    chances[~compete] = 1.0
    drawn = np.where(reachable, rng.random(chances.shape) / chances, np.inf)
    # A user who needs a rate and drew no phase gets the one it came closest to.
    served: Array = reachable & ((drawn < 1) | ((drawn == drawn.min(axis=0)) & cell.needs_rate))
    return served


def _exchanged_users(cell: Cell, reachable: Array, rng: np.random.Generator) -> Array:
    """UL users in the first phase and DL users in the last, but for a few that are elsewhere."""
    phases = np.arange(len(reachable))[:, None]
    usual = np.where(np.arange(cell.users) < cell.ul_users, 0, len(reachable) - 1)
    other = (usual + rng.integers(1, len(reachable), cell.users)) % len(reachable)
    moved = rng.random(cell.users) < rng.uniform(0.1, 0.5)
    in_both = rng.random(cell.users) < rng.uniform(0.0, 0.5)
    served = ((phases == other) & moved) | ((phases == usual) & (~moved | in_both))
    served &= reachable
    covered: Array = served | (reachable & ~served.any(axis=0))
    return covered


def _with_random_rank(cell: Cell, start: Variables, rng: np.random.Generator) -> Variables:
    """The start with the beams of some FD phases confined to a random subspace, at random power.

    Each dimension that the beams span under strong SI is lost to the UL, and Newton's method
    seldom changes their number. So where the users outnumber the antennas, the starts vary it.
    """
    beams = list(start.beams)
    amplitudes = start.amplitudes.copy()
    for phase in range(len(beams)):
        channels = cell.channels[start.design.modes[phase]]
        ul_users, dl_users = users_with_power(cell, start, phase)
        receiving, transmitting = channels.si.shape
        if not (len(ul_users) and len(dl_users) and len(ul_users) + len(dl_users) > receiving):
            continue
        most = min(transmitting, len(dl_users))
        # Giving up a single dimension is often best, and the slowest to optimise.
        rank = max(1, most - 1)
        if rng.random() < 0.6:
            rank = int(rng.integers(math.ceil(most / 2), most + 1))
        if len(ul_users) > receiving - rank:  # SIC then needs those decoded later to be weaker
            backoff = rng.uniform(0, MOST_UL_BACKOFF_DB)
            amplitudes[phase, ul_users] *= 10 ** np.linspace(0, -backoff / 20, len(ul_users))

        # The subspace is drawn with a preference for the directions that leak little.
        _, gains, directions = np.linalg.svd(channels.si)
        leakage = np.append(gains, np.zeros(transmitting - len(gains)))
        mix = rng.normal(size=(transmitting, 2 * rank)).view(complex)
        basis = np.linalg.qr(directions.conj().T @ (mix / (1 + leakage[:, None])))[0]
        confined = basis @ np.linalg.pinv(channels.dl[:, dl_users].conj().T @ basis)
        if (lengths := np.linalg.norm(confined, axis=0)).all():
            amplitude = 10 ** (-rng.uniform(0, MOST_BS_BACKOFF_DB) / 20) / math.sqrt(len(lengths))
            beams[phase] = np.zeros_like(beams[phase])
            beams[phase][:, dl_users] = confined / lengths * amplitude
    return start._replace(beams=beams, amplitudes=amplitudes)
