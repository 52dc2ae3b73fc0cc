"""The judged result of one trial."""

import contextlib
import logging
import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fdbench.api.metric import Metric
from fdbench.model.errors import describe
from fdbench.model.judge import Verdict, judge, misses_floor
from fdbench.model.problem import Problem
from fdbench.model.solution import Solution
from fdbench.run.attempt import Attempt, Status

log = logging.getLogger("fdbench")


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

    @property
    def value(self) -> float:
        """The objective's value."""
        return self.sum_rate if self.objective == "sum-rate" else self.min_rate


def make_row(
    problem: Problem,
    attempt: Attempt,
    *,
    scheme: str,
    draw: int,
    layout: int,
    params: Mapping[str, Any],
    metrics: Iterable[Metric] = (),
) -> Row:
    """Judge an attempt. `problem` is the runner's own copy, which no scheme has held."""
    fields: dict[str, Any] = {
        "status": attempt.status,
        "message": attempt.message,
        "solver": attempt.solver,
        "feasibility_iterations": attempt.feasibility_iterations,
        "ul_rates": [0.0] * problem.ul_users,
        "dl_rates": [0.0] * problem.dl_users,
    }
    if (solution := attempt.solution) is not None:
        verdict = judge(problem, solution)
        fields |= {
            "solver": solution.solver,
            "modes": solution.modes.tolist(),
            "tau": solution.tau.tolist(),
            "iterations": solution.iterations,
            "feasibility_iterations": solution.feasibility_iterations,
            "converged": solution.converged,
            "fallbacks": solution.fallbacks,
        }
        if verdict.valid:
            fields |= {
                "sum_rate": verdict.sum_rate,
                "min_rate": verdict.min_rate,
                "ul_rates": verdict.ul_rates.tolist(),
                "dl_rates": verdict.dl_rates.tolist(),
                "metrics": measure_all(metrics, problem, solution, verdict),
            }
        else:
            fields |= {"status": "invalid", "message": _refusal(problem, solution, verdict)}
    return Row(
        scheme=scheme,
        draw=draw,
        layout=layout,
        params=dict(params),
        objective=problem.objective,
        seconds=attempt.seconds,
        **fields,
    )


def _refusal(problem: Problem, solution: Solution, verdict: Verdict) -> str:
    reasons = list(verdict.violations)
    if misses_floor(problem, verdict):
        exact = problem.replace(err_ul=0.0, err_dl=0.0, err_cci=0.0)
        if not misses_floor(exact, judge(exact, solution)):
            reasons.append(
                "the floors hold only if the channel estimates are exact: "
                "the option robust=true designs for their errors"
            )
    return "; ".join(reasons)


def measure_all(
    metrics: Iterable[Metric], problem: Problem, solution: Solution, verdict: Verdict
) -> dict[str, float | None]:
    """Each metric's value, or None where it fails or is not finite."""
    values: dict[str, float | None] = {}
    for metric in metrics:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                value = float(metric.measure(problem, solution, verdict))
        except Exception as error:
            log.warning("the metric %s failed: %s", metric.name, describe(error))
            value = math.nan
        values[metric.name] = value if math.isfinite(value) else None
    return values
