"""Before a user's stored trials are reused, solve some of them again.

No record of what a scheme reads can be complete: it may depend on an environment variable, on a
file that another program opens, or on a library's version. Its result shows all of these.
"""

import collections
import contextlib
import logging
import random
from dataclasses import replace

from fdbench.model.errors import InputError
from fdbench.model.solution import differing_variable
from fdbench.run.trials import Tasks
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.pools import Pool
from fdbench.store.reuse import Reuse
from fdbench.store.trials import Refutation, Store, Version
from fdbench.study.plan import Plan, Trial

log = logging.getLogger("fdbench")

Sample = tuple[Trial, Version]  # a trial of the study, and a stored result of it
# A change may show only at some sweep points, so each is sampled, up to this many for a batch.
MOST_POINTS = 6


class StoreCheck:
    def __init__(self, plan: Plan, tasks: Tasks, store: Store, reuse: Reuse, pool: Pool) -> None:
        self._plan = plan
        self._store = store
        self._reuse = reuse
        self._pool = pool
        self._tasks = tasks
        self.attempts: dict[bytes, Attempt] = {}  # by the trial's key
        self._repeats: dict[bytes, Attempt] = {}
        self._unchecked = {  # with the number of each batch's variant
            batch: number
            for number, variant in enumerate(plan.variants)
            if variant.spec.runs_users_code
            for batch in store.batches(variant.digest)
        }
        self._warned: set[int] = set()

    def run(self) -> None:
        """Where a batch fails, an earlier one may hold the same trials, and is checked next."""
        while by_batch := self._samples():
            samples = [sample for each in by_batch.values() for sample in each]
            self._solve(samples, self.attempts, repeat_test=False)
            changed = {
                batch: next(filter(self._change, by_batch[batch]), None) for batch in by_batch
            }
            self._solve(list(filter(None, changed.values())), self._repeats, repeat_test=True)
            for batch in by_batch:
                self._decide(batch, by_batch[batch], changed[batch])
        self._store.commit()

    def _samples(self) -> dict[int, list[Sample]]:
        """For each unchecked batch that the study would use.

        Only the trial that refuted a batch can show that the change was undone. So it is one of
        the samples, and if the study lacks it, the batch gets none.
        """
        at_points, refuting = self._search()
        samples = {}
        for batch, by_point in at_points.items():
            samples[batch] = [by_point[point] for point in _some_of(sorted(by_point))]
            if batch in refuting:
                samples[batch].insert(0, refuting[batch])
            elif batch in self._reuse.refutations:
                samples[batch] = []
        return samples

    def _search(self) -> tuple[dict[int, dict[int, Sample]], dict[int, Sample]]:
        """Each batch's sample at each point, a valid one if possible, and its refuting trial."""
        at_points = collections.defaultdict[int, dict[int, Sample]](dict)
        refuting: dict[int, Sample] = {}
        wanted = {
            (batch, point)
            for batch, variant in self._unchecked.items()
            for point, variants in enumerate(self._plan.variant_at)
            if variant in variants
        }
        refutations = self._reuse.refutations
        wanted_trials = {refutations[each].trial for each in self._unchecked.keys() & refutations}
        with contextlib.suppress(InputError):  # the run itself stops at a bad draw, and says why
            for trial in self._plan.trials(0) if wanted else ():
                point = trial.place.point
                versions = self._store.versions(trial.key)
                for each in versions:
                    if each.trial in wanted_trials:
                        wanted_trials.remove(each.trial)
                        refuting[each.batch] = trial, each
                version = self._candidate(trial, versions)
                if version and (version.batch, point) in wanted:
                    if version.status == "ok":
                        at_points[version.batch][point] = trial, version
                        wanted.remove((version.batch, point))
                    elif version.status not in ("error", "timeout"):
                        at_points[version.batch].setdefault(point, (trial, version))
                if not (wanted or wanted_trials):
                    break
        return at_points, refuting

    def _candidate(self, trial: Trial, versions: list[Version]) -> Version | None:
        for version in versions:
            changed = self._reuse.changed(trial.variant, version.inputs)
            stays_refuted = (
                version.batch in self._reuse.refutations and version.batch not in self._unchecked
            )
            if not (changed or stays_refuted):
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

    def _decide(self, batch: int, samples: list[Sample], changed: Sample | None) -> None:
        scheme = self._plan.variants[self._unchecked.pop(batch)].digest
        timed_out = [each for each in samples if self.attempts[each[0].key].status == "timeout"]
        if changed:
            trial, version = changed
            if _are_alike(self.attempts[trial.key], self._repeats[trial.key]):
                reason = (
                    f"draw {trial.place.draw} was solved again and {self._change(changed)}, "
                    "so something it uses has changed"
                )
                self._reuse.refute(batch, Refutation(reason, version.trial))
            else:
                self._reuse.continue_unchecked(batch, scheme)
                self._leave_unchecked(changed, "it does not repeat itself")
        elif timed_out:
            self._leave_unchecked(timed_out[0], f"draw {timed_out[0][0].place.draw} timed out")
        elif samples:
            self._reuse.confirm(batch, scheme)

    def _leave_unchecked(self, sample: Sample, cause: str) -> None:
        scheme = sample[0].place.scheme
        if scheme not in self._warned:
            self._warned.add(scheme)
            label = self._plan.study.labels[scheme]
            log.warning("the stored trials of %s could not be checked, because %s", label, cause)


def _some_of(points: list[int]) -> list[int]:
    """The ends of the sweep, where a limit shows first, and others that differ from run to run."""
    if len(points) <= MOST_POINTS:
        return points
    return [points[0], points[-1], *random.Random().sample(points[1:-1], MOST_POINTS - 2)]


def _are_alike(first: Attempt, second: Attempt) -> bool:
    same_status = first.status == second.status
    return same_status and differing_variable(first.solution, second.solution) is None
