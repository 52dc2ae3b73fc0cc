"""What a solution achieves on the true channels of its draw."""

import numpy as np

from fdbench.api.faults import logged_fault
from fdbench.api.plugin_files import running
from fdbench.model.errors import InputError
from fdbench.model.judge import FLOOR_TOLERANCE, judge, verdict_of
from fdbench.model.models import model_of, viewed_once
from fdbench.model.solution import BaseSolution
from fdbench.study.metrics import LINK_OUTAGE, TRUE_MIN_RATE, TRUE_SUM_RATE
from fdbench.study.plan import Plan, Trial


def true_metrics(
    plan: Plan, trial: Trial, status: str, solution: BaseSolution | None
) -> dict[str, float | None]:
    """Means over the true channels. A failed trial has the worst values."""
    values = {name: shown.worst_value for name, shown in plan.true_metrics.items()}
    if plan.truth is None or solution is None or status not in ("ok", "invalid"):
        return values
    problem = trial.problem
    with viewed_once(problem), running(type(problem)):
        verdict = judge(problem, solution)
        misses_only_floor = verdict.misses_floor and len(verdict.violations) == 1
        if not (verdict.valid or misses_only_floor):
            return values
        draws = plan.draws[trial.place.point]
        try:
            rates = plan.truth.rates(draws, trial.place.draw, problem, solution)
        except InputError:
            raise
        except Exception as error:  # in the code of a system
            fault = logged_fault(error, type(problem))
            raise InputError(f"cannot measure on the true channels: {fault}") from error
    terms = model_of(problem).rate_terms(problem)
    verdicts = [verdict_of(each, terms) for each in rates]
    means = {
        TRUE_SUM_RATE: np.mean([each.sum_rate for each in verdicts]),
        TRUE_MIN_RATE: np.mean([each.min_rate for each in verdicts]),
        LINK_OUTAGE: np.mean(problem.floors - rates > FLOOR_TOLERANCE),
    }
    return {name: float(means[name]) for name in values}
