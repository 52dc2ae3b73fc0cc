"""The zero-forcing baseline."""

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_sca import EIGHT_MODES, PAPER_BIBTEX, Cell, Design, EngineScheme

# Channels count as dependent under this singular value, once they have unit length.
LEAST_SINGULAR_VALUE = 1e-7


class ZeroForcing(EngineScheme):
    """The eight modes with zero-forcing beams and receivers.

    The scheme `zf`. The directions stay fixed, and the powers and times are optimised.
    """

    name = "zf"
    bibtex = PAPER_BIBTEX

    def designs(self, problem: fdbench.Problem) -> list[Design]:
        cell = Cell(problem, self.robust)
        designs = []
        for modes in EIGHT_MODES:
            ul = _spread([cell.channels[mode].ul for mode in modes])
            dl = _spread([cell.channels[mode].dl for mode in modes])
            if ul is not None and dl is not None:
                designs.append(Design(modes, served=np.hstack([ul, dl]), zero_forcing=True))
        if not designs:
            raise fdbench.Unsupported(
                f"no mode can separate {problem.ul_users} + {problem.dl_users} users "
                f"by zero-forcing with {problem.antennas} antennas"
            )
        return designs


def _spread(channels: list[Array]) -> Array | None:
    """Which users of one direction each phase serves, or None if they do not fit.

    A phase that can separate all of them serves all. Otherwise each user goes to the phase with
    the most antennas to spare, among those that can still separate it. A user whom no phase can
    reach needs no place.
    """
    reachable = np.array([np.linalg.norm(matrix, axis=0) > 0 for matrix in channels])
    served = reachable & np.array(list(map(_separable, channels, reachable)))[:, None]
    crowded = [phase for phase in range(len(channels)) if (served != reachable)[phase].any()]
    for user in np.flatnonzero(reachable.any(axis=0)):
        for phase in sorted(crowded, key=lambda p: served[p].sum() - len(channels[p])):
            served[phase, user] = reachable[phase, user]
            if served[phase, user] and _separable(channels[phase], served[phase]):
                break
            served[phase, user] = False
        if not served[:, user].any():
            return None
    spread: Array = served
    return spread


def _separable(channels: Array, users: Array) -> bool:
    chosen = channels[:, users]
    unit = chosen / np.linalg.norm(chosen, axis=0)
    return bool(np.linalg.matrix_rank(unit, LEAST_SINGULAR_VALUE) == unit.shape[1])
