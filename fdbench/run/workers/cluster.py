"""The pool on a Dask cluster. Each Dask thread runs its trials in a Worker, as a local one does."""

import contextlib
import logging
import threading
import time
import uuid
from concurrent.futures import CancelledError
from typing import Any

from fdbench.model.errors import FdbenchError, InputError, describe
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.task import Task
from fdbench.run.workers.worker import Worker, close_all

log = logging.getLogger("fdbench")

CONNECT_SECONDS = 15
RECOUNT_SECONDS = 2.0

# On a Dask worker: each thread's Worker, and the run that it serves. A new run gets a new
# process, so that no code of an earlier one lingers.
_workers: dict[int, tuple[str, Worker]] = {}


def _run_task(run: str, task: Task) -> Attempt:
    thread = threading.get_ident()
    if thread in _workers and _workers[thread][0] != run:
        _workers.pop(thread)[1].close()
    if thread not in _workers:
        _workers[thread] = run, Worker()
    return _workers[thread][1].run(task)


def _end_run(run: str) -> None:
    close_all([worker for owner, worker in list(_workers.values()) if owner == run])


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install the extra, as in pip install '.[dask]'"
            ) from None
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler {address}: {describe(error)}") from None
        self._address = address
        self._run = uuid.uuid4().hex
        self._killed = distributed.KilledWorker
        self._threads = 0
        self._counted = -RECOUNT_SECONDS

    @property
    def slots(self) -> int:
        """Counted again now and then, because workers come and go."""
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost(error) from None
            if not self._threads and self._counted < 0:
                log.info("the scheduler has no workers yet; waiting for some")
            self._counted = time.monotonic()
        return max(1, self._threads)

    def _lost(self, error: BaseException) -> FdbenchError:
        return FdbenchError(f"the cluster at {self._address} failed: {describe(error)}")

    def submit(self, task: Task) -> Any:
        try:
            return self._client.submit(_run_task, self._run, task, pure=False)
        except Exception as error:
            raise self._lost(error) from None

    def result(self, future: Any) -> Attempt:
        try:
            attempt: Attempt = future.result()
        except self._killed:
            return Attempt("error", 0.0, message="every Dask worker that took this trial died")
        except (Exception, CancelledError) as error:
            raise self._lost(error) from None
        return attempt

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.run(_end_run, self._run, on_error="ignore")
        self._client.close()
