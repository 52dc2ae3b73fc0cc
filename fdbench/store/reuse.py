"""When a stored trial may be reused."""

import collections
from collections.abc import Sequence

from fdbench.store.inputs import UNKNOWN_INPUTS, Input, InputChecker
from fdbench.store.trials import Refutation, Store, Version


class Reuse:
    """For one run. A trial is reused while all that it used is unchanged, and its batch is current.

    A variant is a scheme with the options of a sweep point, and has a checker of its own. A batch
    holds the trials of one variant that are known to come from the same conditions: those of one
    run, and of the later runs that confirmed it by solving some of them again.
    """

    def __init__(self, store: Store, checkers: Sequence[InputChecker]) -> None:
        self._store = store
        self._checkers = checkers
        self._changes: dict[tuple[int, int], Input | None] = {}
        self.refutations = store.refutations()
        self._growing: dict[bytes, int] = {}  # the batch for each scheme's new trials

    def changed(self, variant: int, inputs: int) -> Input | None:
        """Something in a stored list of inputs that is now different for this scheme."""
        unseen = collections.deque[tuple[int, Input]]()
        while inputs and (variant, inputs) not in self._changes:
            earlier, used = self._store.input(inputs)
            unseen.appendleft((inputs, used))
            inputs = earlier
        change = self._changes.get((variant, inputs))
        for number, used in unseen:
            if change is None and self._checkers[variant].differs(used):
                change = used
            self._changes[variant, number] = change
        return change

    def find(self, variant: int, key: bytes) -> Version | str | None:
        """The latest good trial with this key; or why the latest one is not good, if any."""
        reasons = []
        for version in self._store.versions(key):
            reason = self._objection(variant, version.inputs, version.batch)
            if reason is None:
                return version
            reasons.append(reason)
        return reasons[0] if reasons else None

    def _objection(self, variant: int, inputs: int, batch: int) -> str | None:
        change = self.changed(variant, inputs)
        if change == UNKNOWN_INPUTS:
            return "what they used is not known"
        if change:
            return f"{change.path} has changed"
        return self.refutations[batch].reason if batch in self.refutations else None

    def confirm(self, batch: int, scheme: bytes) -> None:
        self._store.mark_batch(batch, None)
        self.refutations.pop(batch, None)
        self._growing.setdefault(scheme, batch)

    def refute(self, batch: int, refutation: Refutation) -> None:
        self._store.mark_batch(batch, refutation)
        self.refutations[batch] = refutation

    def continue_unchecked(self, batch: int, scheme: bytes) -> None:
        """No solve can tell this batch from a new one, so there is no need for a new one."""
        if batch not in self.refutations:
            self._growing.setdefault(scheme, batch)

    def batch_for(self, scheme: bytes) -> int:
        """That of a new trial."""
        if scheme not in self._growing:
            self._growing[scheme] = self._store.add_batch(scheme)
        return self._growing[scheme]

    def unlink_stale(self, study: int, variant_at: Sequence[Sequence[int]]) -> None:
        """So that a rerun which is cut short does not leave old rows among the new."""
        for point, scheme, inputs, batch in self._store.origins_of(study):
            if self._objection(variant_at[point][scheme], inputs, batch):
                self._store.unlink(study, point, scheme, inputs, batch)
        self._store.commit()
