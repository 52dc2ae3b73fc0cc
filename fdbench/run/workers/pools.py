"""Where trials run, and the pool on this machine."""

import collections
import threading
from concurrent.futures import Future, ThreadPoolExecutor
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


class DrawQueue:
    """Waiting tasks. A thread keeps to one draw, since its worker holds that draw's reusable work.

    It shares a draw with other threads only if no draw with fewer threads is waiting.
    """

    def __init__(self) -> None:
        self._waiting: dict[int, collections.deque[tuple[Task, Future[Attempt]]]] = {}  # by draw
        self._draws: dict[int, int] = {}  # of each thread's latest task
        self._lock = threading.Lock()

    def put(self, task: Task, future: Future[Attempt]) -> None:
        with self._lock:
            self._waiting.setdefault(task.draw, collections.deque()).append((task, future))

    def take(self, thread: int) -> tuple[Task, Future[Attempt]]:
        with self._lock:
            latest = self._draws.pop(thread, None)
            other_threads = collections.Counter(self._draws.values())
            draw = min(self._waiting, key=lambda draw: (other_threads[draw], draw != latest))
            self._draws[thread] = draw
            taken = self._waiting[draw].popleft()
            if not self._waiting[draw]:
                del self._waiting[draw]
            return taken


class LocalPool:
    def __init__(self, jobs: int | None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be 1 or more, and at most {MAX_JOBS}, not {jobs}")
        self.slots = jobs or usable_cores()
        self._workers = collections.defaultdict[int, Worker](Worker)  # by thread
        self._threads = ThreadPoolExecutor(self.slots)
        self._queue = DrawQueue()
        self._closed = False

    def submit(self, task: Task) -> Any:
        future = Future[Attempt]()
        self._queue.put(task, future)
        self._threads.submit(self._run_next)
        return future

    def _run_next(self) -> None:
        thread = threading.get_ident()
        worker = self._workers[thread]
        if self._closed:
            return
        task, future = self._queue.take(thread)
        try:
            future.set_result(worker.run(task))
        except BaseException as error:
            future.set_exception(error)

    def result(self, future: Any) -> Attempt:
        attempt: Attempt = future.result()
        return attempt

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        close_all(list(self._workers.values()))
        self._threads.shutdown()
