"""Runs trials one at a time under a hard timeout, in processes that are replaced when they die."""

import functools
import json
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from typing import Any

import pebble

from fdbench.api.local_modules import plugin_folders
from fdbench.model.errors import describe, describe_exit
from fdbench.run.workers.attempt import Attempt, timed_out
from fdbench.run.workers.process import CLEAN_EXIT, SchemeContext, prepare_process
from fdbench.run.workers.provenance import environment
from fdbench.run.workers.task import PortableScheme, Task, solve, warm_up
from fdbench.store.inputs import Input

WARM_UP_SECONDS = 300.0  # or the trial's timeout, if that is longer
# A trial's time is added up over short waits. One that took far longer counts as this much, because
# the machine was asleep.
WAIT_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 2.0


@functools.cache
def environment_text() -> str:
    return json.dumps(environment())


class _Process:
    """With a temporary folder of its own, which goes when it does."""

    def __init__(self) -> None:
        self.warm: set[PortableScheme] = set()
        self.inputs: dict[PortableScheme, tuple[Input, ...]] = {}
        self.context = SchemeContext()
        self._folder = tempfile.mkdtemp(prefix="fdbench-")
        self.pool = pebble.ProcessPool(
            1,
            initializer=prepare_process,
            initargs=[self._folder, set(plugin_folders)],
            context=self.context,
        )

    def close(self) -> None:
        self.pool.stop()  # type: ignore[no-untyped-call]
        for process in self.context.started:
            process.terminate()
        self.pool.join()
        shutil.rmtree(self._folder, ignore_errors=True)


class Worker:
    """Serves one thread, with a process for each plugin. `close` may come from any thread."""

    def __init__(self) -> None:
        self._processes: dict[tuple[str, ...], _Process] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._hung_warm_ups: dict[PortableScheme, Attempt] = {}

    def run(self, task: Task) -> Attempt:
        if task.repeat_test:
            self._discard([task.scheme.packages])
            task = replace(task, repeat_test=False)
            self.run(task)
        scheme = task.scheme
        if scheme in self._hung_warm_ups:  # it is waited for only once
            return self._hung_warm_ups[scheme]
        with self._lock:
            if self._closed:
                return Attempt("error", 0.0, message="the run was stopped")
            if scheme.packages not in self._processes:
                self._processes[scheme.packages] = _Process()
            process = self._processes[scheme.packages]
        if scheme not in process.warm:
            limit = max(task.timeout, WARM_UP_SECONDS)
            result = self._call(process, warm_up, task, limit)
            if result.status != "ok":
                result = replace(result, seconds=0.0, message=f"in the warm-up: {result.message}")
                if result.status == "timeout":
                    self._hung_warm_ups[scheme] = result
                return result
            process.warm.add(scheme)
            return self._call(process, solve, task, task.timeout)
        start = time.perf_counter()
        result = self._call(process, solve, task, task.timeout)
        return replace(result, busy_seconds=time.perf_counter() - start)

    def _call(
        self,
        process: _Process,
        function: Callable[[Task], Attempt],
        task: Task,
        timeout: float,
    ) -> Attempt:
        scheme = task.scheme
        start = time.perf_counter()
        alive = False
        ended = len(process.context.exit_codes())
        try:
            with self._lock:
                future = process.pool.schedule(function, (task,))
            result = self._wait(process, future, timeout, ended)
            alive = True
        except TimeoutError:
            result = timed_out(timeout)
        except pebble.ProcessExpired as error:
            cause = describe_exit(0 if error.exitcode == CLEAN_EXIT else error.exitcode)
            message = f"the scheme's process ended with {cause}"
            result = Attempt("error", time.perf_counter() - start, message=message)
        except (BrokenProcessPool, RuntimeError) as error:
            result = Attempt("error", 0.0, message=f"the worker process failed: {describe(error)}")
        if not alive:
            self._discard([scheme.packages])
        if result.inputs is not None:
            process.inputs[scheme] = result.inputs
        return replace(result, environment=environment_text(), inputs=process.inputs.get(scheme))

    def _wait(self, process: _Process, future: Any, timeout: float, ended: int) -> Attempt:
        left = timeout
        while left > 0 and not self._closed:
            before = time.monotonic()
            try:
                result: Attempt = future.result(min(left, WAIT_SECONDS))
                return result
            except TimeoutError:
                # pebble misses a crash that comes before it has seen the trial start.
                if codes := process.context.exit_codes()[ended:]:
                    raise pebble.ProcessExpired("crash", code=codes[0]) from None  # type: ignore[no-untyped-call]
                for started in process.context.started:
                    started.note_children()
                left -= min(time.monotonic() - before, LONGEST_WAIT_SECONDS)
        raise TimeoutError

    def _discard(self, plugins: Iterable[tuple[str, ...]]) -> None:
        with self._lock:
            ending = [
                self._processes.pop(each) for each in list(plugins) if each in self._processes
            ]
        close_all(ending)

    def close(self) -> None:
        self._closed = True
        self._discard(self._processes)


def close_all(workers: Iterable[Worker | _Process]) -> None:
    """Side by side, because each takes a tenth of a second."""
    threads = [threading.Thread(target=worker.close) for worker in workers]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
