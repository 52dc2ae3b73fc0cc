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
    """One subproblem: the mode of each phase, and optionally its length and its users.

    Attributes:
        modes: A pair for each phase, with 1 where a half transmits.
        times: Fixed phase lengths. With `None`, they are optimised.
        served: A mask of phases × users, UL first. With `None`, a phase serves all that it can
            reach.
        zero_forcing: Whether the beams' directions and the UL receivers are zero-forcing ones.
        sic_order: The UL users, first decoded first. With `None`, it is 0, 1, ...
    """

    modes: tuple[Mode, ...]
    times: tuple[float, ...] | None = None
    served: Array | None = None
    zero_forcing: bool = False
    sic_order: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "modes", tuple((int(one), int(two)) for one, two in self.modes))

    @classmethod
    def named(cls, name: str, equal_times: bool = False) -> "Design":
        """Make a design from the name of its modes.

        Args:
            name: Two digits for each phase, with 1 where a half transmits, as in `"01+11"`.
            equal_times: Whether to fix the phases at equal lengths.
        """
        if not re.fullmatch(r"[01]{2}(\+[01]{2})*", name):
            raise fdbench.InputError(
                f"{name!r} is not a mode; write two digits for each phase, 1 where a half-array "
                "transmits, as in 01+11"
            )
        modes = tuple((int(phase[0]), int(phase[1])) for phase in name.split("+"))
        return cls(modes, (1 / len(modes),) * len(modes) if equal_times else None)

    @property
    def free_times(self) -> bool:
        """Whether the phase lengths are variables: there are several, and `times` is `None`."""
        return self.times is None and len(self.modes) > 1

    @cached_property
    def features(self) -> set[str]:
        """The names of the fields that are in use, which `Point.features` includes."""
        return fields_in_use(self)

    def __str__(self) -> str:
        return fdbench.mode_name(self.modes)

    def for_cell(self, cell: Cell) -> "Design":
        """Return a copy with `served` filled in. A phase of free length that serves nobody goes.

        Args:
            cell: The `Cell`, which says whom each mode can reach.
        """
        served = np.array([cell.reachable(mode) for mode in self.modes])
        if self.served is not None:
            served &= np.asarray(self.served, dtype=bool)
        keep = np.asarray(served.any(axis=1))
        if self.times is not None or not keep.any():
            return replace(self, served=served)
        modes = tuple(mode for mode, kept in zip(self.modes, keep, strict=True) if kept)
        return replace(self, modes=modes, served=served[keep])
