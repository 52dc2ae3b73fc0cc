"""Where trials run, and the pool on this machine."""

import collections
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from fdbench.model.errors import InputError
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.provenance import usable_cores
from fdbench.run.workers.task import Task
from fdbench.run.workers.worker import Worker, close_all

MAX_JOBS = 1024


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many trials run at once."""

    def submit(self, task: Task) -> Any:
        """A future with `add_done_callback`."""

    def result(self, future: Any) -> Attempt: ...

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be 1 or more, and at most {MAX_JOBS}, not {jobs}")
        self.slots = jobs or usable_cores()
        self._workers = collections.defaultdict[int, Worker](Worker)  # by thread
        self._threads = ThreadPoolExecutor(self.slots)
        self._closed = False

    def submit(self, task: Task) -> Any:
        return self._threads.submit(self._run, task)

    def _run(self, task: Task) -> Attempt | None:
        worker = self._workers[threading.get_ident()]
        return None if self._closed else worker.run(task)

    def result(self, future: Any) -> Attempt:
        attempt: Attempt = future.result()
        return attempt

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        close_all(list(self._workers.values()))
        self._threads.shutdown()
