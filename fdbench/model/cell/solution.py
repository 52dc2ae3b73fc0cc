"""What a scheme returns."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

from fdbench.model.solution import BaseSolution

Receiver = Literal["mmse-sic", "mmse", "zf"]
RECEIVERS: tuple[Receiver, ...] = get_args(Receiver)


@dataclass(frozen=True, eq=False)
class Solution(BaseSolution):
    """A way to run the cell in J phases. The judge checks it and computes its rates.

    tau        J                   phase lengths: non-negative, with a sum of at most 1
    modes      J × 2               1 where that half-array transmits
    w          J × antennas × K    beams, in √W
    p_ul       J × L               UL powers, in W
    receiver                       "mmse-sic" (user l is disturbed by those after it), "mmse", "zf"
    sic_order  J × L               each phase's UL users, first decoded first; default 0, 1, ...
    extras                         the further variables of a Problem's subclass: arrays by name

    The optional fields of BaseSolution say how the scheme got there.
    """

    p_ul: Any
    receiver: Receiver = "mmse-sic"
    _: KW_ONLY
    sic_order: Any = None
