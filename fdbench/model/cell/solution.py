"""What a scheme returns."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, get_args

from fdbench.model.solution import BaseSolution

Receiver = Literal["mmse-sic", "mmse", "zf"]
RECEIVERS: tuple[Receiver, ...] = get_args(Receiver)


@dataclass(frozen=True, eq=False)
class Solution(BaseSolution):
    """A way to run the cell in J phases. The judge checks it and computes its rates.

    The cell has L UL users and K DL users. Arrays may be given as lists. The fields from
    `iterations` to `message` are optional and say how the scheme got there. They go into the
    trial's row, and no score depends on them.

    Attributes:
        tau: The J phase lengths, as shares of the block. They are non-negative, with a sum of at
            most 1.
        modes: J × 2, with 1 where that half of the array transmits and 0 where it receives.
        w: The beams in √W, J × antennas × K. They are zero on a half that receives.
        p_ul: The UL users' powers in W, J × L.
        receiver: The UL receiver: `"mmse-sic"`, `"mmse"` or `"zf"`. With `"mmse-sic"`, a user is
            disturbed only by the UL users that are decoded after it.
        sic_order: Each phase's UL users, first decoded first, J × L. One row serves all phases. The
            default is 0, 1, ...
        extras: The further variables of a subclass of `Problem`, as arrays by name.
        iterations: The steps on the objective, all modes together.
        feasibility_iterations: The steps that were spent on finding a point that meets the floors.
        converged: False if the run ended early, as at a cap on the iterations.
        trace: The objective at the start and after each step, in its own unit, which for rates is
            bit/s/Hz. If it does not end at the judge's value, fdbench looks for the likely cause.
        feasibility_trace: The same for the least margin over the floors.
        solver: The solver that really ran.
        fallbacks: The steps that this solver handed to another one.
        replayed: Whether the SCA engine could replay the steps. It is False if their class does not
            say `replayable = True`, and `None` with a solver other than `native`.
        message: Anything else that the row should say. A table shows what follows `slow path:`,
            since that bears on the time.
    """

    p_ul: Any
    receiver: Receiver = "mmse-sic"
    _: KW_ONLY
    sic_order: Any = None
