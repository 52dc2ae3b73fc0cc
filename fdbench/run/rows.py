"""Judge an attempt, and make its row."""

import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fdbench.api.faults import fault_text, logged_fault, traceback_text
from fdbench.api.metric import Metric
from fdbench.api.objective import Objective
from fdbench.api.plugin_files import running
from fdbench.model.arrays import plain
from fdbench.model.errors import FdbenchError
from fdbench.model.judge import in_own_model, judge, overshoots
from fdbench.model.models import model_of, solved_by
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution
from fdbench.model.units import seems_normalised
from fdbench.model.verdict import Verdict
from fdbench.run.diagnosis import NOT_SCALED_BACK, disagreement
from fdbench.run.workers.attempt import Attempt
from fdbench.store.remarks import NO_FLOORS, Remarks, slow_path_in
from fdbench.store.row import COLUMNS, REPORTED, Row
from fdbench.text import shortened

log = logging.getLogger("fdbench")

MAX_MESSAGE = 1500  # characters


def make_row(
    problem: BaseProblem,
    attempt: Attempt,
    objective: type[Objective],
    *,
    scheme: str = "",
    draw: int = 0,
    layout: int = 0,
    params: Mapping[str, Any] | None = None,
    metrics: Iterable[Metric] = (),
    worst_value: float | None = None,
    failure_hint: str = "",
) -> Row:
    """Judge an attempt. `problem` is the runner's own copy, which no scheme has held."""
    ul_count = model_of(problem).rate_terms(problem).ul_count
    fields: dict[str, Any] = {
        "status": attempt.status,
        "reason": attempt.message,
        "traceback": attempt.traceback,
        "solver": attempt.solver,
        "feasibility_iterations": attempt.feasibility_iterations,
        "ul_rates": [0.0] * ul_count,
        "dl_rates": [0.0] * (len(problem.floors) - ul_count),
        "value": worst_value,
    }
    if (solution := attempt.solution) is not None:
        fields |= {name: plain(getattr(solution, name)) for name in REPORTED}
        with running(type(problem)):
            fields |= _judged(problem, solution, objective, attempt.fallback, metrics)
    reason = shortened(fields.pop("reason"), MAX_MESSAGE)
    is_under_floor = fields.pop("misses_floor", False)
    remarks = Remarks(
        reason=reason,
        slow_path=slow_path_in(reason),
        misses_floor=is_under_floor,
        floor_advice=NO_FLOORS if is_under_floor else "",
        hint="" if fields["status"] == "ok" else failure_hint,
        disagreement=fields.pop("disagreement", None),
    )
    return Row(
        scheme=scheme,
        draw=draw,
        layout=layout,
        params=dict(params or {}),
        objective=problem.objective,
        remarks=remarks,
        seconds=attempt.seconds,
        **fields,
    )


def _judged(
    problem: BaseProblem,
    solution: BaseSolution,
    objective: type[Objective],
    fallback: str,
    metrics: Iterable[Metric],
) -> dict[str, Any]:
    """A fault in the code of the problem's class, or of the objective, makes the row an error."""
    owner: type = type(problem)
    try:
        solved = solved_by(problem, solution)
        verdict = judge(solved, solution)
        fields: dict[str, Any] = {}
        if verdict.valid:
            for name, column in COLUMNS.items():
                if column.measure:
                    fields[name] = plain(column.measure(solved, solution, verdict))
        else:
            fields = {"status": "invalid", "reason": _refusal(solved, solution, verdict)}
            fields["misses_floor"] = verdict.misses_floor
        owner = objective
        with running(objective):
            scorer = objective(**problem.objective_options)
            if verdict.valid:
                own = in_own_model(problem, solution)
                fields["value"] = float(scorer.value(problem, own, verdict))
                if not math.isfinite(fields["value"]):
                    raise FdbenchError(f"its value is {fields['value']}")
    except (Exception, SystemExit) as error:
        reason = f"in {owner.__name__}, while judging: {fault_text(error, owner)}"
        return {"status": "error", "reason": reason, "traceback": traceback_text(error)}
    fields["disagreement"] = disagreement(problem, solution, verdict, fallback or scorer)
    if verdict.valid:
        fields["metrics"] = measure_all(metrics, problem, solution, verdict)
    return fields


def _refusal(problem: BaseProblem, solution: BaseSolution, verdict: Verdict) -> str:
    reasons = list(verdict.violations)
    model = model_of(problem)
    if mistake := model.unit_mistake(problem, solution):
        reasons.append(mistake)
    elif overshoots(problem, solution):
        if seems_normalised(problem, solution):
            reasons.append(f"its powers reach limits of 1 W, as if {NOT_SCALED_BACK}")
        else:
            reasons.append("fdbench.clip_to_limits(problem, solution) removes an overshoot")
    if verdict.misses_floor:
        has_errors = any(np.any(getattr(problem, name)) for name in model.exact_channels)
        exact = problem.replace(**model.exact_channels) if has_errors else None
        if exact and not judge(exact, solution).misses_floor:
            reasons.append(
                "the floors hold only if the channel estimates are exact: "
                "the built-in schemes design for their errors with robust=true"
            )
    return "; ".join(reasons)


def measure_all(
    metrics: Iterable[Metric], problem: BaseProblem, solution: BaseSolution, verdict: Verdict
) -> dict[str, float | None]:
    """Each metric's value, or None where it fails or is not finite."""
    values: dict[str, float | None] = {}
    solution = in_own_model(problem, solution)
    for metric in metrics:
        try:
            with running(type(metric)):
                value = float(metric.measure(problem, solution, verdict))
        except Exception as error:
            log.warning("the metric %s failed: %s", metric.name, logged_fault(error, type(metric)))
            value = math.nan
        values[metric.name] = value if math.isfinite(value) else None
    return values
