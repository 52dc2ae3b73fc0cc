"""The choices that stay fixed while beams, powers and times are optimised."""

from dataclasses import dataclass, replace

import numpy as np

from fdbench_sca.affine import Array
from fdbench_sca.cell import Cell, Mode

RECEIVE: Mode = (0, 0)
FIXED_HALVES: Mode = (0, 1)
SWAPPED_HALVES: Mode = (1, 0)
TRANSMIT: Mode = (1, 1)

# Proposition 1 of the paper: the order of two phases does not matter, and a block must both
# transmit and receive.
EIGHT_MODES: tuple[tuple[Mode, Mode], ...] = (
    (RECEIVE, TRANSMIT),
    (RECEIVE, FIXED_HALVES),
    (RECEIVE, SWAPPED_HALVES),
    (FIXED_HALVES, TRANSMIT),
    (SWAPPED_HALVES, TRANSMIT),
    (FIXED_HALVES, FIXED_HALVES),
    (FIXED_HALVES, SWAPPED_HALVES),
    (SWAPPED_HALVES, SWAPPED_HALVES),
)


@dataclass(frozen=True, eq=False)
class Design:
    """One subproblem: the mode of each phase, and optionally its length and its users."""

    modes: tuple[Mode, ...]
    times: tuple[float, ...] | None = None  # None: the lengths are optimised
    served: Array | None = None  # phases × users, UL first; None: all that a phase can reach
    zero_forcing: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "modes", tuple((int(one), int(two)) for one, two in self.modes))

    @property
    def free_times(self) -> bool:
        return self.times is None and len(self.modes) > 1

    def __str__(self) -> str:
        return "+".join(f"{first}{second}" for first, second in self.modes)

    def for_cell(self, cell: Cell) -> "Design":
        """With `served` filled in, and without a phase of free length that serves nobody."""
        served = np.array([cell.reachable(mode) for mode in self.modes])
        if self.served is not None:
            served &= np.asarray(self.served, dtype=bool)
        keep = np.asarray(served.any(axis=1))
        if self.times is not None or not keep.any():
            return replace(self, served=served)
        modes = tuple(mode for mode, kept in zip(self.modes, keep, strict=True) if kept)
        return replace(self, modes=modes, served=served[keep])
