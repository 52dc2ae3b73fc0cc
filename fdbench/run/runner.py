"""Run a study: hand out what the store lacks, judge what comes back, and keep it."""

import contextlib
import logging
import math
import queue
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from fdbench.api.plugin_files import running
from fdbench.model.errors import InputError
from fdbench.model.judge import judge
from fdbench.run.attempt import Attempt
from fdbench.run.debugging import DebugWorker
from fdbench.run.plan import Plan, Trial
from fdbench.run.pools import LocalPool, Pool
from fdbench.run.progress import Meter
from fdbench.run.rows import measure_all
from fdbench.run.sharing import SharedWork
from fdbench.run.store_check import StoreCheck
from fdbench.run.study import Study
from fdbench.store.inputs import UNKNOWN_INPUTS, judge_input
from fdbench.store.reuse import Reuse
from fdbench.store.row import Row
from fdbench.store.trials import Store

log = logging.getLogger("fdbench")

DEFAULT_TIMEOUT = 1800.0
QUEUED_PER_SLOT = 3  # trials handed out ahead; the others do not exist yet


def check_timeout(seconds: float) -> float:
    if not isinstance(seconds, Real):
        raise InputError(f"the timeout must be a number of seconds, not {seconds!r:.40}")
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
    debug: bool = False
    trust_store: bool = False

    def __post_init__(self) -> None:
        check_timeout(self.timeout)
        if not isinstance(self.jobs, Integral | None):
            raise InputError(f"jobs must be a whole number, not {self.jobs!r:.40}")
        if self.debug and self.scheduler:
            raise InputError("--debug runs in this process, so it cannot use --scheduler")

    def pool(self) -> Pool:
        if self.debug:
            return DebugWorker()
        if self.scheduler is None:
            return LocalPool(self.jobs)
        from fdbench.run.cluster import ClusterPool

        return ClusterPool(self.scheduler)


def execute(study: Study, path: Path | None, execution: Execution) -> tuple[Store, int]:
    """The store, open for reading, and the study's number in it."""
    plan = Plan(study)
    with contextlib.closing(execution.pool()) as pool, contextlib.ExitStack() as cleanup:
        store = cleanup.enter_context(Store(path))
        number = store.begin(plan.outline, plan.presentation)
        with Meter(plan.outline.trials, study.schemes, execution.quiet, execution.debug) as meter:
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
        self.shared = SharedWork()
        self.finished = queue.SimpleQueue[Any]()
        self.check = StoreCheck(plan, store, self.reuse, pool, execution.timeout)

    def execute(self, number: int) -> None:
        if not (self.execution.trust_store or self.execution.debug):
            self.check.run()
        self.reuse.unlink_stale(number, self.plan.variant_at)
        try:
            for trial in self.plan.trials(number):
                self._begin(trial)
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

    def _begin(self, trial: Trial) -> None:
        if self.shared.is_new(trial) and self._reuse(trial):
            return
        if attempt := self.shared.finished(trial):
            self._share([trial], attempt, repeated=True)
        elif self.shared.join(trial):
            return
        elif attempt := self.check.attempts.pop(trial.key, None):
            self.shared.start(trial)
            self._share(self.shared.finish(trial, attempt), attempt)
        else:
            self._submit(trial)

    def _submit(self, trial: Trial) -> None:
        while len(self.running) >= QUEUED_PER_SLOT * self.pool.slots:
            self._collect()
        future = self.pool.submit(self.plan.task(trial, self.execution.timeout))
        self.running[future] = trial
        self.shared.start(trial)
        future.add_done_callback(self.finished.put)

    def _share(self, trials: Sequence[Trial], attempt: Attempt, repeated: bool = False) -> None:
        """Give one attempt to all these trials. Each distinct problem is judged and stored anew."""
        for trial in trials:
            if stored := self.shared.stored.get(trial.key):
                number, row = stored
                self.store.link(trial.place, number, row.metrics)
            else:
                _, row = self.shared.stored[trial.key] = self._keep(trial, attempt)
            self.meter.finish(trial.place.scheme, row, attempt.busy_seconds, repeated)
            repeated = True

    def _reuse(self, trial: Trial) -> bool:
        found = None if self.execution.debug else self.reuse.find(trial.variant, trial.key)
        if isinstance(found, str):
            self.meter.explain_rerun(trial.place.scheme, found)
            return False
        if found is None or (found.status != "ok" and self.execution.retry_failed):
            return False
        if self.plan.has_outside_code(trial) and not self._judged_alike(trial, found.trial):
            self.meter.explain_rerun(
                trial.place.scheme, "the system's or the objective's code has changed"
            )
            return False
        if found.status in ("error", "timeout"):
            log.info("the store holds failed trials; --retry-failed runs them again")
            traceback = self.store.row_fields(found.trial)["traceback"]
            self.meter.show_traceback(trial.place.scheme, trial.place.draw, traceback)
        values = {}
        measured = self.plan.metrics and found.status == "ok"
        if measured and (solution := self.store.solution(found.trial)):
            with running(type(trial.problem)):
                verdict = judge(trial.problem, solution)
            values = measure_all(self.plan.metrics, trial.problem, solution, verdict)
        self.store.link(trial.place, found.trial, values)
        self.meter.reuse(trial.place.scheme, failed=found.status != "ok")
        if not self.meter.reused % 1000:
            self.store.commit()
        self._show()
        return True

    def _judged_alike(self, trial: Trial, number: int) -> bool:
        """Nothing records what code in this process reads. So its stored results are checked."""
        if (solution := self.store.solution(number)) is None:
            return True
        stored, row = (
            self.store.row_fields(number),
            self.plan.row(trial, Attempt("ok", 0.0, replace(solution, trace=()))),
        )
        old = [stored["value"] or 0.0, *stored["ul_rates"], *stored["dl_rates"]]
        new = [row.value or 0.0, *row.ul_rates, *row.dl_rates]
        return row.status == stored["status"] and all(map(math.isclose, old, new))

    def _collect(self) -> None:
        """Wait a moment for a trial to finish, and keep it."""
        try:
            future = self.finished.get(timeout=0.25)
        except queue.Empty:
            self.store.commit()
        else:
            trial, attempt = self.running.pop(future), self.pool.result(future)
            self._share(self.shared.finish(trial, attempt), attempt)
        self._show()

    def _keep(self, trial: Trial, attempt: Attempt) -> tuple[int, Row]:
        scheme, row = trial.place.scheme, self.plan.row(trial, attempt)
        # A process that died before it could tell what it used leaves a row that is never reused.
        used = (UNKNOWN_INPUTS,) if attempt.inputs is None else attempt.inputs
        inputs = self.store.add_inputs((judge_input(), *used))
        batch = self.reuse.batch_for(self.plan.variants[trial.variant].digest)
        number = self.store.add(
            trial.key, trial.place, row, attempt.solution, attempt.environment, inputs, batch
        )
        change = self.reuse.changed(trial.variant, inputs)
        if change and change != UNKNOWN_INPUTS and scheme not in self.mixed:
            self.mixed.add(scheme)
            log.warning(
                "%s did not use one version of %s throughout: it changed during the run, or a "
                "worker has another copy. Trials with another version than the one here are in "
                "this table, but will not be reused",
                row.scheme,
                change.path,
            )
        self.meter.show_traceback(scheme, row.draw, row.traceback)
        return number, row

    def _show(self) -> None:
        self.meter.show(self.pool.slots, (trial.place.scheme for trial in self.running.values()))
