"""The judged result of one trial. Each of its columns is declared here, and nowhere else."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from fdbench.model.verdict import Verdict
from fdbench.store.remarks import Remarks
from fdbench.text import duration

Status = Literal["ok", "infeasible", "invalid", "unsupported", "error", "timeout"]


Measure = Callable[[Any, Any, Verdict], Any]  # of the problem, the solution and the verdict


@dataclass(frozen=True)
class Column:
    """Where a field of a row comes from, and what reports do with it."""

    is_reported: bool = False  # it is the solution's field of this name
    measure: Measure | None = None  # or it is computed from each valid solution
    is_averaged: bool = False  # the summary has its mean
    heading: str = ""  # and so has the table, under this heading
    text: Callable[[float], str] = "{:.4g}".format


def _column(default: Any = dataclasses.MISSING, **declared: Any) -> Any:
    metadata = {Column: Column(**declared)}
    if isinstance(default, list):
        return field(default_factory=list, metadata=metadata)
    return field(default=default, metadata=metadata)


def _of_verdict(name: str) -> Measure:
    return lambda problem, solution, verdict: getattr(verdict, name)


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """Its columns are plain values. Rates are in bit/s/Hz, and zero unless the status is "ok".

    A new column needs a default, which the rows of older stores get.
    """

    scheme: str
    draw: int
    layout: int
    params: dict[str, Any]  # the sweep point
    objective: str
    status: Status
    remarks: Remarks  # the column in its place is `message`
    solver: str | None = _column(None, is_reported=True)
    sum_rate: float = _column(0.0, measure=_of_verdict("sum_rate"), is_averaged=True)
    min_rate: float = _column(0.0, measure=_of_verdict("min_rate"), is_averaged=True)
    ul_rates: list[float] = _column(measure=_of_verdict("ul_rates"))
    dl_rates: list[float] = _column(measure=_of_verdict("dl_rates"))
    modes: list[list[int]] = _column([], is_reported=True)
    tau: list[float] = _column([], is_reported=True)
    iterations: int | None = _column(
        None, is_reported=True, is_averaged=True, heading="iter", text="{:.0f}".format
    )
    feasibility_iterations: int | None = _column(None, is_reported=True, is_averaged=True)
    converged: bool | None = _column(None, is_reported=True)
    fallbacks: int = _column(0, is_reported=True)
    replayed: bool | None = _column(None, is_reported=True)
    seconds: float = _column(
        is_averaged=True, heading="time", text=lambda seconds: duration(seconds) if seconds else "-"
    )
    metrics: dict[str, float | None] = field(default_factory=dict)
    traceback: str = ""  # of the exception behind an error
    # The objective's value. Without a valid solution it is its worst value, if it has one.
    value: float | None

    @property
    def message(self) -> str:
        return self.remarks.message


COLUMNS: dict[str, Column] = {
    "message" if each.name == "remarks" else each.name: each.metadata.get(Column, Column())
    for each in dataclasses.fields(Row)
}
REPORTED = [name for name, column in COLUMNS.items() if column.is_reported]
AVERAGED = [name for name, column in COLUMNS.items() if column.is_averaged]
