"""Judge an attempt, and make its row."""

import logging
import math
from collections.abc import Iterable, Mapping
from typing import Any

from fdbench.api.metric import Metric
from fdbench.api.objective import Objective
from fdbench.api.plugin_files import running
from fdbench.model.errors import FdbenchError
from fdbench.model.faults import fault_text, logged_fault, traceback_text
from fdbench.model.judge import Verdict, judge, misses_floor, overshoots
from fdbench.model.problem import Problem
from fdbench.model.solution import Solution
from fdbench.run.attempt import Attempt
from fdbench.run.diagnosis import disagreement, has_powers_in_dbm
from fdbench.store.row import NO_FLOORS, Row

log = logging.getLogger("fdbench")

MAX_MESSAGE = 1500  # characters


def make_row(
    problem: Problem,
    attempt: Attempt,
    objective: type[Objective],
    *,
    scheme: str,
    draw: int,
    layout: int,
    params: Mapping[str, Any],
    metrics: Iterable[Metric] = (),
    worst_value: float | None = None,
    failure_hint: str = "",
) -> Row:
    """Judge an attempt. `problem` is the runner's own copy, which no scheme has held."""
    fields: dict[str, Any] = {
        "status": attempt.status,
        "message": attempt.message,
        "traceback": attempt.traceback,
        "solver": attempt.solver,
        "feasibility_iterations": attempt.feasibility_iterations,
        "ul_rates": [0.0] * problem.ul_users,
        "dl_rates": [0.0] * problem.dl_users,
        "value": worst_value,
    }
    if (solution := attempt.solution) is not None:
        fields |= {
            "solver": solution.solver,
            "modes": solution.modes.tolist(),
            "tau": solution.tau.tolist(),
            "iterations": solution.iterations,
            "feasibility_iterations": solution.feasibility_iterations,
            "converged": solution.converged,
            "fallbacks": solution.fallbacks,
        }
        with running(type(problem)):
            fields |= _judged(problem, solution, objective, attempt.as_sum_rate, metrics)
    hint = "" if fields["status"] == "ok" else failure_hint
    parts = _shortened(fields["message"]), hint, fields.pop("remark", "")
    fields["message"] = "; ".join(filter(None, parts))
    return Row(
        scheme=scheme,
        draw=draw,
        layout=layout,
        params=dict(params),
        objective=problem.objective,
        seconds=attempt.seconds,
        **fields,
    )


def _shortened(message: str) -> str:
    """The end stays, because it has the advice."""
    half = MAX_MESSAGE // 2
    return message if len(message) <= MAX_MESSAGE else f"{message[:half]} ... {message[-half:]}"


def _judged(
    problem: Problem,
    solution: Solution,
    objective: type[Objective],
    as_sum_rate: bool,
    metrics: Iterable[Metric],
) -> dict[str, Any]:
    """A fault in the code of the problem's class, or of the objective, makes the row an error."""
    owner: type = type(problem)
    try:
        verdict = judge(problem, solution)
        fields: dict[str, Any] = (
            {
                "sum_rate": verdict.sum_rate,
                "min_rate": verdict.min_rate,
                "ul_rates": verdict.ul_rates.tolist(),
                "dl_rates": verdict.dl_rates.tolist(),
            }
            if verdict.valid
            else {"status": "invalid", "message": _refusal(problem, solution, verdict)}
        )
        owner = objective
        with running(objective):
            scorer = objective(**problem.objective_options)
            if verdict.valid:
                fields["value"] = float(scorer.value(problem, solution, verdict))
                if not math.isfinite(fields["value"]):
                    raise FdbenchError(f"its value is {fields['value']}")
    except (Exception, SystemExit) as error:
        message = f"in {owner.__name__}, while judging: {fault_text(error, owner)}"
        return {"status": "error", "message": message, "traceback": traceback_text(error)}
    fields["remark"] = disagreement(problem, solution, verdict, None if as_sum_rate else scorer)
    if verdict.valid:
        fields["metrics"] = measure_all(metrics, problem, solution, verdict)
    return fields


def _refusal(problem: Problem, solution: Solution, verdict: Verdict) -> str:
    reasons = list(verdict.violations)
    if has_powers_in_dbm(problem, solution):
        reasons.append("p_ul holds the limits in dBm, and must be in W")
    elif overshoots(problem, solution):
        reasons.append("fdbench.clip_to_limits(problem, solution) removes an overshoot")
    if misses_floor(problem, verdict):
        errors = problem.err_ul.any() or problem.err_dl.any() or problem.err_cci.any()
        exact = problem.replace(err_ul=0.0, err_dl=0.0, err_cci=0.0) if errors else None
        if exact and not misses_floor(exact, judge(exact, solution)):
            reasons.append(
                "the floors hold only if the channel estimates are exact: "
                "the built-in schemes design for their errors with robust=true"
            )
        reasons.append(NO_FLOORS)
    return "; ".join(reasons)


def measure_all(
    metrics: Iterable[Metric], problem: Problem, solution: Solution, verdict: Verdict
) -> dict[str, float | None]:
    """Each metric's value, or None where it fails or is not finite."""
    values: dict[str, float | None] = {}
    for metric in metrics:
        try:
            with running(type(metric)):
                value = float(metric.measure(problem, solution, verdict))
        except Exception as error:
            log.warning("the metric %s failed: %s", metric.name, logged_fault(error, type(metric)))
            value = math.nan
        values[metric.name] = value if math.isfinite(value) else None
    return values
