"""Before a user's stored trials are reused, solve one of them again.

No record of what a scheme reads can be complete: it may depend on an environment variable, on a
file that another program opens, or on a library's version. Its result shows all of these.
"""

import contextlib
import logging
from dataclasses import replace

from fdbench.model.errors import InputError
from fdbench.model.solution import differing_variable
from fdbench.run.trials import Tasks
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.pools import Pool
from fdbench.store.reuse import Reuse
from fdbench.store.trials import Store, Version
from fdbench.study.plan import Plan, Trial

log = logging.getLogger("fdbench")

Sample = tuple[Trial, Version]  # a trial of the study, and a stored result of it


class StoreCheck:
    def __init__(self, plan: Plan, tasks: Tasks, store: Store, reuse: Reuse, pool: Pool) -> None:
        self._plan = plan
        self._store = store
        self._reuse = reuse
        self._pool = pool
        self._tasks = tasks
        self.attempts: dict[bytes, Attempt] = {}  # by the trial's key
        self._repeats: dict[bytes, Attempt] = {}
        self._unchecked = {
            batch
            for variant in plan.variants
            if variant.spec.runs_users_code
            for batch in store.batches(variant.digest)
        }
        self._refuted: set[int] = set()
        self._warned: set[int] = set()

    def run(self) -> None:
        """Where a batch fails, an earlier one may hold the same trials, and is checked next."""
        while samples := self._samples():
            self._solve(samples, self.attempts, repeat_test=False)
            self._solve(list(filter(self._change, samples)), self._repeats, repeat_test=True)
            for sample in samples:
                self._decide(sample)
        self._store.commit()

    def _samples(self) -> list[Sample]:
        """One for each unchecked batch that the study would use. A valid solution tells most."""
        found: dict[int, Sample] = {}
        wanted = set(self._unchecked)
        with contextlib.suppress(InputError):  # the run itself stops at a bad draw, and says why
            for trial in self._plan.trials(0) if wanted else ():
                version = self._candidate(trial)
                if version is None or version.batch not in wanted:
                    continue
                if version.status == "ok":
                    found[version.batch] = trial, version
                    wanted.remove(version.batch)
                elif version.status not in ("error", "timeout"):
                    found.setdefault(version.batch, (trial, version))
                if not wanted:
                    break
        return list(found.values())

    def _candidate(self, trial: Trial) -> Version | None:
        for version in self._store.versions(trial.key):
            changed = self._reuse.changed(trial.variant, version.inputs)
            if not changed and version.batch not in self._refuted:
                return version
        return None

    def _solve(self, samples: list[Sample], done: dict[bytes, Attempt], repeat_test: bool) -> None:
        tasks = {trial.key: self._tasks.of(trial) for trial, _ in samples}
        futures = {
            key: self._pool.submit(replace(task, repeat_test=repeat_test))
            for key, task in tasks.items()
            if key not in done
        }
        for key, future in futures.items():
            done[key] = self._pool.result(future)

    def _change(self, sample: Sample) -> str | None:
        """How the new attempt differs from the stored one. A timeout shows nothing."""
        trial, version = sample
        attempt = self.attempts[trial.key]
        stored = self._store.solution(version.trial)
        if attempt.status == "timeout":
            return None
        if stored and attempt.solution:
            name = differing_variable(stored, attempt.solution)
            return name and f"gave another {name}"
        if stored is None and attempt.status == version.status:
            return None
        return "gave a solution" if attempt.solution else f"ended as {attempt.status}"

    def _decide(self, sample: Sample) -> None:
        trial, version = sample
        self._unchecked.remove(version.batch)
        scheme = self._plan.variants[trial.variant].digest
        draw = trial.place.draw
        attempt = self.attempts[trial.key]
        change = self._change(sample)
        if attempt.status == "timeout":
            self._leave_unchecked(sample, f"draw {draw} timed out")
        elif change is None:
            self._reuse.confirm(version.batch, scheme)
        elif _are_alike(attempt, self._repeats[trial.key]):
            self._refuted.add(version.batch)
            reason = f"draw {draw} was solved again and {change}, so something it uses has changed"
            self._reuse.refute(version.batch, reason)
        else:
            self._reuse.continue_unchecked(version.batch, scheme)
            self._leave_unchecked(sample, "it does not repeat itself")

    def _leave_unchecked(self, sample: Sample, cause: str) -> None:
        scheme = sample[0].place.scheme
        if scheme not in self._warned:
            self._warned.add(scheme)
            label = self._plan.study.labels[scheme]
            log.warning("the stored trials of %s could not be checked, because %s", label, cause)


def _are_alike(first: Attempt, second: Attempt) -> bool:
    same_status = first.status == second.status
    return same_status and differing_variable(first.solution, second.solution) is None
