"""Run a study: hand out what the store lacks, judge what comes back, and keep it."""

import contextlib
import logging
import queue
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fdbench.model.errors import InputError
from fdbench.model.judge import judge
from fdbench.run.attempt import Attempt
from fdbench.run.plan import Plan, Trial
from fdbench.run.pools import LocalPool, Pool
from fdbench.run.progress import Meter
from fdbench.run.rows import measure_all
from fdbench.run.study import Study
from fdbench.run.task import Task
from fdbench.store.inputs import Input, judge_input
from fdbench.store.reuse import Reuse
from fdbench.store.trials import Store

log = logging.getLogger("fdbench")

DEFAULT_TIMEOUT = 1800.0
QUEUED_PER_SLOT = 3  # trials handed out ahead; the others do not exist yet
_UNKNOWN_INPUTS = Input("judge", "", "what its failed start used", "")


def check_timeout(seconds: float) -> float:
    if not seconds > 0:
        raise InputError(f"the timeout must be over 0 seconds, not {seconds:g}")
    return min(seconds, 2e6)  # about three weeks, which every system's timer can hold


@dataclass(frozen=True)
class Execution:
    """How to run. None of it changes a rate."""

    jobs: int | None = None
    timeout: float = DEFAULT_TIMEOUT
    scheduler: str | None = None
    retry_failed: bool = False
    quiet: bool = False

    def __post_init__(self) -> None:
        check_timeout(self.timeout)

    def pool(self) -> Pool:
        if self.scheduler is None:
            return LocalPool(self.jobs)
        from fdbench.run.cluster import ClusterPool

        return ClusterPool(self.scheduler)


def execute(study: Study, path: Path | None, execution: Execution) -> tuple[Store, int]:
    """The store, open for reading, and the study's number in it."""
    plan = Plan(study)
    with contextlib.closing(execution.pool()) as pool, contextlib.ExitStack() as cleanup:
        store = cleanup.enter_context(Store(path))
        number = store.begin(plan.outline)
        with Meter(plan.outline.trials, study.schemes, execution.quiet) as meter:
            _Run(plan, store, pool, meter, execution).execute(number)
        if path is None:
            cleanup.pop_all()
            return store, number
    return Store(path, write=False), number


class _Run:
    def __init__(
        self, plan: Plan, store: Store, pool: Pool, meter: Meter, execution: Execution
    ) -> None:
        self.plan, self.store, self.pool, self.meter = plan, store, pool, meter
        self.execution, self.reuse = execution, Reuse(store, plan.checkers)
        self.running: dict[Any, Trial] = {}
        self.mixed: set[int] = set()  # the schemes that used several versions of an input
        self.finished = queue.SimpleQueue[Any]()

    def execute(self, number: int) -> None:
        seed = self.plan.study.source.seed
        self.reuse.unlink_stale(number)
        try:
            for trial in self.plan.trials(number):
                if not self._reuse(trial):
                    while len(self.running) >= QUEUED_PER_SLOT * self.pool.slots:
                        self._collect()
                    scheme, draw = self.plan.schemes[trial.place.scheme], trial.place.draw
                    future = self.pool.submit(
                        Task(scheme, trial.problem, seed, draw, self.execution.timeout)
                    )
                    self.running[future] = trial
                    future.add_done_callback(self.finished.put)
                while not self.finished.empty():
                    self._collect()
        except InputError:  # a bad draw: what is under way is still worth keeping
            self._drain()
            raise
        self._drain()

    def _drain(self) -> None:
        while self.running:
            self._collect()
        self.store.commit()

    def _reuse(self, trial: Trial) -> bool:
        found = self.reuse.find(trial.place.scheme, trial.key)
        if isinstance(found, Input):
            self.meter.explain_rerun(trial.place.scheme, found.path)
            return False
        if found is None or (found[1] != "ok" and self.execution.retry_failed):
            return False
        if found[1] in ("error", "timeout"):
            log.info("the store holds failed trials; --retry-failed runs them again")
        values = {}
        if self.plan.metrics and found[1] == "ok" and (solution := self.store.solution(found[0])):
            verdict = judge(trial.problem, solution)
            values = measure_all(self.plan.metrics, trial.problem, solution, verdict)
        self.store.link(trial.place, found[0], values)
        self.meter.reused += 1
        if not self.meter.reused % 1000:
            self.store.commit()
        self._show()
        return True

    def _collect(self) -> None:
        """Wait a moment for a trial to finish, and keep it."""
        try:
            future = self.finished.get(timeout=0.25)
        except queue.Empty:
            self.store.commit()
        else:
            self._keep(self.running.pop(future), self.pool.result(future))
        self._show()

    def _keep(self, trial: Trial, attempt: Attempt) -> None:
        scheme, row = trial.place.scheme, self.plan.row(trial, attempt)
        # A process that died before it could tell what it used leaves a row that is never reused.
        used = (_UNKNOWN_INPUTS,) if attempt.inputs is None else attempt.inputs
        inputs = self.store.add_inputs((judge_input(), *used))
        self.store.add(trial.key, trial.place, row, attempt.solution, attempt.environment, inputs)
        change = self.reuse.changed(scheme, inputs)
        if change and change != _UNKNOWN_INPUTS and scheme not in self.mixed:
            self.mixed.add(scheme)
            log.warning(
                "%s did not use one version of %s throughout: it changed during the run, or a "
                "worker has another copy. Trials with another version than the one here are in "
                "this table, but will not be reused",
                row.scheme,
                change.path,
            )
        self.meter.finish(scheme, attempt.seconds)

    def _show(self) -> None:
        self.meter.show(self.pool.slots, (trial.place.scheme for trial in self.running.values()))
