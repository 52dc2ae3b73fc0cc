"""Trials of one run that need to be solved only once, at however many sweep points they stand."""

from fdbench.run.workers.attempt import Attempt
from fdbench.store.row import Row
from fdbench.study.plan import Trial


class SharedWork:
    """Trials are handed out draw by draw, so what is finished is kept only for the present draw."""

    def __init__(self) -> None:
        self.stored: dict[bytes, tuple[int, Row]] = {}  # by key: the trial's number and row
        self._draw = -1
        self._keys = set[bytes]()
        self._waiting: dict[bytes, list[Trial]] = {}  # these two are by work
        self._finished: dict[bytes, Attempt] = {}

    def is_new(self, trial: Trial) -> bool:
        """Whether no trial with this key is solved in this run."""
        if trial.place.draw != self._draw:
            self._draw = trial.place.draw
            self._keys = set()
            self._finished = {}
            self.stored = {}
        return trial.key not in self._keys

    def start(self, trial: Trial) -> None:
        self._keys.add(trial.key)
        self._waiting[trial.work] = [trial]

    def join(self, trial: Trial) -> bool:
        """Wait for the same work, if that is under way."""
        if trial.work in self._waiting:
            self._keys.add(trial.key)
            self._waiting[trial.work].append(trial)
        return trial.work in self._waiting

    def finished(self, trial: Trial) -> Attempt | None:
        if trial.work in self._finished:
            self._keys.add(trial.key)
        return self._finished.get(trial.work)

    def finish(self, trial: Trial, attempt: Attempt) -> list[Trial]:
        """The trial, and those that waited for it."""
        if trial.place.draw == self._draw:
            self._finished[trial.work] = attempt
        return self._waiting.pop(trial.work)
