"""The judged result of one trial."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["ok", "infeasible", "invalid", "unsupported", "error", "timeout"]
NO_FLOORS = "--set rate_floor=0 compares without floors"
DISAGREEMENT = "its trace ends at"  # how a message's remark on a trace begins
LIKELY_CAUSE = "; likely cause: "  # and how it may go on


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """Plain values, ready for JSON. Rates are in bit/s/Hz, and zero unless the status is "ok"."""

    scheme: str
    draw: int
    layout: int
    params: dict[str, Any]  # the sweep point
    objective: str
    status: Status
    message: str
    solver: str | None = None
    sum_rate: float = 0.0
    min_rate: float = 0.0  # with eta applied
    ul_rates: list[float]
    dl_rates: list[float]
    modes: list[list[int]] = field(default_factory=list)
    tau: list[float] = field(default_factory=list)
    iterations: int | None = None
    feasibility_iterations: int | None = None
    converged: bool | None = None
    fallbacks: int = 0
    seconds: float
    metrics: dict[str, float | None] = field(default_factory=dict)
    traceback: str = ""  # of the exception behind an error
    # The objective's value. Without a valid solution it is its worst value, if it has one.
    value: float | None

    @property
    def disagreement(self) -> str:
        """The end of the message, if that says how the scheme's trace differs from the judge."""
        return "".join(self.message.partition(DISAGREEMENT)[1:])
