"""The choices that stay fixed while beams, powers and times are optimised."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import fdbench
from fdbench_conic import Array
from fdbench_sca.cell import Cell, fields_in_use
from fdbench_sca.interference import Mode


@dataclass(frozen=True, eq=False)
class Design:
    """One subproblem: the mode of each phase, and optionally its length and its users."""

    modes: tuple[Mode, ...]
    times: tuple[float, ...] | None = None  # None: the lengths are optimised
    served: Array | None = None  # phases × users, UL first; None: all that a phase can reach
    zero_forcing: bool = False
    sic_order: tuple[int, ...] | None = None  # the UL users, first decoded first; None: 0, 1, ...

    def __post_init__(self) -> None:
        object.__setattr__(self, "modes", tuple((int(one), int(two)) for one, two in self.modes))

    @classmethod
    def named(cls, name: str, equal_times: bool = False) -> "Design":
        """From a name such as "01+11": two digits for each phase, 1 where a half transmits."""
        if not re.fullmatch(r"[01]{2}(\+[01]{2})*", name):
            raise fdbench.InputError(
                f"{name!r} is not a mode; write two digits for each phase, 1 where a half-array "
                "transmits, as in 01+11"
            )
        modes = tuple((int(phase[0]), int(phase[1])) for phase in name.split("+"))
        return cls(modes, (1 / len(modes),) * len(modes) if equal_times else None)

    @property
    def free_times(self) -> bool:
        return self.times is None and len(self.modes) > 1

    @cached_property
    def features(self) -> set[str]:
        return fields_in_use(self)

    def __str__(self) -> str:
        return fdbench.mode_name(self.modes)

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
