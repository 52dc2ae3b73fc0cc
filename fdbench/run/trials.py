"""From a plan's trial to a worker's task, and from the worker's attempt to a row."""

import math
from dataclasses import replace

from fdbench.api.faults import logged_fault
from fdbench.api.metric import Metric
from fdbench.api.plugin_files import running
from fdbench.defaults import RATE_OBJECTIVES
from fdbench.model.errors import InputError
from fdbench.model.judge import judge
from fdbench.model.models import viewed_once
from fdbench.model.problem import is_system
from fdbench.model.solution import BaseSolution
from fdbench.run.rows import make_row, measure_all
from fdbench.run.true_metrics import true_metrics
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.task import PortableScheme, Task, portable
from fdbench.store.row import Row
from fdbench.store.trials import Store, Version
from fdbench.study.plan import Plan, Trial


class Tasks:
    def __init__(self, plan: Plan, timeout: float) -> None:
        self._schemes = [PortableScheme.of(variant.spec) for variant in plan.variants]
        self._seed = plan.study.source.seed
        self._timeout = timeout

    def of(self, trial: Trial) -> Task:
        scheme = self._schemes[trial.variant]
        return Task(scheme, portable(trial.problem), self._seed, trial.place.draw, self._timeout)


class Rows:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.metrics = [_create_metric(cls) for cls in plan.metrics.values()]

    def of(self, trial: Trial, attempt: Attempt) -> Row:
        row = self._judged(trial, attempt)
        return replace(row, metrics=self.with_true_metrics(trial, row, attempt.solution))

    def with_true_metrics(
        self, trial: Trial, row: Row, solution: BaseSolution | None
    ) -> dict[str, float | None]:
        """The row may be that of another sweep point, with this problem but other true channels."""
        return row.metrics | true_metrics(self._plan, trial, row.status, solution)

    def _judged(self, trial: Trial, attempt: Attempt) -> Row:
        plan = self._plan
        with viewed_once(trial.problem):
            return make_row(
                trial.problem,
                attempt,
                plan.objective,
                scheme=plan.study.schemes[trial.place.scheme].label,
                draw=trial.place.draw,
                layout=trial.place.layout,
                params=plan.points[trial.place.point],
                metrics=self.metrics,
                worst_value=plan.worst_value,
                failure_hint=plan.variants[trial.variant].spec.failure_hint,
            )

    def measure_again(self, trial: Trial, store: Store, stored: Version) -> dict[str, float | None]:
        """The metrics of a stored trial."""
        has_metrics = self.metrics and stored.status == "ok"
        solution = store.solution(stored.trial) if has_metrics or self._plan.truth else None
        values = {}
        if has_metrics and solution:
            with viewed_once(trial.problem):
                with running(type(trial.problem)):
                    verdict = judge(trial.problem, solution)
                values = measure_all(self.metrics, trial.problem, solution, verdict)
        return values | true_metrics(self._plan, trial, stored.status, solution)

    def is_judged_alike(self, trial: Trial, store: Store, number: int) -> bool:
        """Nothing records what a system or an objective reads, so its results are checked."""
        if not is_system(type(trial.problem)) and self._plan.objective.name in RATE_OBJECTIVES:
            return True
        if (solution := store.solution(number)) is None:
            return True
        stored = store.row_fields(number)
        row = self._judged(trial, Attempt("ok", 0.0, replace(solution, trace=())))
        old = [stored["value"] or 0.0, *stored["ul_rates"], *stored["dl_rates"]]
        new = [row.value or 0.0, *row.ul_rates, *row.dl_rates]
        return row.status == stored["status"] and all(map(math.isclose, old, new))


def _create_metric(cls: type[Metric]) -> Metric:
    try:
        with running(cls):
            return cls()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot create a metric: {logged_fault(error, cls)}") from None
