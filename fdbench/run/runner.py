"""Run a study: hand out what the store lacks, judge what comes back, and keep it."""

import contextlib
import logging
import queue
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fdbench.model.errors import InputError
from fdbench.run.execution import Execution
from fdbench.run.progress import Meter
from fdbench.run.sharing import SharedWork
from fdbench.run.store_check import StoreCheck
from fdbench.run.trials import Rows, Tasks
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.pools import Pool
from fdbench.store.inputs import UNKNOWN_INPUTS, InputChecker, judge_input
from fdbench.store.reuse import Reuse
from fdbench.store.row import Row
from fdbench.store.trials import Store
from fdbench.study.outline import outline_of, presentation_of
from fdbench.study.plan import Plan, Trial
from fdbench.study.study import Study

log = logging.getLogger("fdbench")

# For each slot, the trials of one draw are handed out ahead, within these limits, so that each
# worker can keep to a draw of its own. The other trials do not exist yet.
LEAST_QUEUED = 3
MOST_QUEUED = 100


def execute(study: Study, path: Path | None, execution: Execution) -> tuple[Store, int]:
    """The store, open for reading, and the study's number in it."""
    plan = Plan(study)
    outline = outline_of(plan)
    with contextlib.closing(execution.pool()) as pool, contextlib.ExitStack() as cleanup:
        tasks = Tasks(plan, execution.timeout)
        rows = Rows(plan)
        checkers = [InputChecker(variant.spec) for variant in plan.variants]
        store = cleanup.enter_context(Store(path))
        number = store.begin(outline, presentation_of(plan, execution.timeout))
        with Meter(outline.trials, study.schemes, execution.quiet, execution.debug) as meter:
            _Run(plan, tasks, rows, store, Reuse(store, checkers), pool, meter, execution).execute(
                number
            )
        if path is None:
            cleanup.pop_all()
            return store, number
    return Store(path, write=False), number


@dataclass
class _Run:
    plan: Plan
    tasks: Tasks
    rows: Rows
    store: Store
    reuse: Reuse
    pool: Pool
    meter: Meter
    execution: Execution

    def __post_init__(self) -> None:
        self.running: dict[Any, Trial] = {}
        self.mixed: set[int] = set()  # the schemes that used several versions of an input
        self.shared = SharedWork()
        trials_per_draw = len(self.plan.points) * len(self.plan.study.schemes)
        self.queued_per_slot = min(max(trials_per_draw, LEAST_QUEUED), MOST_QUEUED)
        self.finished = queue.SimpleQueue[Any]()
        self.check = StoreCheck(self.plan, self.tasks, self.store, self.reuse, self.pool)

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
        while len(self.running) >= self.queued_per_slot * self.pool.slots:
            self._collect()
        future = self.pool.submit(replace(self.tasks.of(trial), may_reuse=True))
        self.running[future] = trial
        self.shared.start(trial)
        future.add_done_callback(self.finished.put)

    def _share(self, trials: Sequence[Trial], attempt: Attempt, repeated: bool = False) -> None:
        """Give one attempt to all these trials. Each distinct problem is judged and stored anew."""
        for trial in trials:
            if stored := self.shared.stored.get(trial.key):
                number, row = stored
                values = self.rows.with_true_metrics(trial, row, attempt.solution)
                self.store.link(trial.place, number, values)
            else:
                number, row = self._keep(trial, attempt)
                self.shared.stored[trial.key] = number, row
            self.meter.finish(trial.place.scheme, row, attempt.busy_seconds, repeated)
            repeated = True

    def _reuse(self, trial: Trial) -> bool:
        found = None if self.execution.debug else self.reuse.find(trial.variant, trial.key)
        if isinstance(found, str):
            self.meter.explain_rerun(trial.place.scheme, found)
            return False
        if found is None or (found.status != "ok" and self.execution.retry_failed):
            return False
        if not self.rows.is_judged_alike(trial, self.store, found.trial):
            self.meter.explain_rerun(
                trial.place.scheme, "the system's or the objective's code has changed"
            )
            return False
        if found.status in ("error", "timeout"):
            log.info("the store holds failed trials; --retry-failed runs them again")
            traceback = self.store.row_fields(found.trial)["traceback"]
            self.meter.show_traceback(trial.place.scheme, trial.place.draw, traceback)
        values = self.rows.measure_again(trial, self.store, found)
        self.store.link(trial.place, found.trial, values)
        self.meter.reuse(trial.place.scheme, failed=found.status != "ok")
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
            trial = self.running.pop(future)
            attempt = self.pool.result(future)
            self._share(self.shared.finish(trial, attempt), attempt)
        self._show()

    def _keep(self, trial: Trial, attempt: Attempt) -> tuple[int, Row]:
        scheme = trial.place.scheme
        row = self.rows.of(trial, attempt)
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
