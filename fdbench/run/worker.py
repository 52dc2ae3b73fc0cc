"""One process that runs trials under a hard timeout, and is replaced when it dies."""

import functools
import json
import pickle
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle
import pebble

from fdbench.api.registry import Entry, PluginFile
from fdbench.api.specs import SchemeSpec
from fdbench.model.errors import InputError, describe
from fdbench.model.problem import Problem
from fdbench.run.attempt import Attempt, attempt
from fdbench.run.process import CLEAN_EXIT, SchemeContext, prepare_process
from fdbench.run.provenance import environment
from fdbench.store.keys import problem_digest

WARM_UP_SECONDS = 300.0  # or the trial's timeout, if that is longer


@dataclass(frozen=True)
class PortableScheme:
    """A scheme and its options in a form that any process on any machine can open."""

    file: PluginFile | None
    pickled: bytes

    @classmethod
    def of(cls, spec: SchemeSpec) -> "PortableScheme":
        try:
            return cls(spec.entry.file, cloudpickle.dumps((spec.entry.cls, dict(spec.options))))
        except Exception as error:
            raise InputError(f"cannot send {spec.label} to a worker: {describe(error)}") from None


@dataclass(frozen=True)
class Task:
    scheme: PortableScheme
    problem: Problem
    seed: int
    draw: int
    timeout: float
    watched: bool = False  # whether a change to the problem makes the attempt invalid


@functools.cache
def _open(scheme: PortableScheme) -> SchemeSpec:
    if scheme.file:
        scheme.file.load()
    cls, options = pickle.loads(scheme.pickled)
    return SchemeSpec(cls.name, Entry(cls, ""), options)


def _warm_up(scheme: PortableScheme) -> Attempt:
    try:
        _open(scheme).create().warm_up()
    except BaseException as error:
        return Attempt("error", 0.0, message=describe(error))
    return Attempt("ok", 0.0)


def _solve(task: Task) -> Attempt:
    try:
        before = task.watched and problem_digest(task.problem, 0, 0)
        result = attempt(_open(task.scheme).create(task.seed, task.draw), task.problem)
        if before and problem_digest(task.problem, 0, 0) != before:
            return Attempt("invalid", result.seconds, message="the scheme changed the problem")
        return result
    except BaseException as error:
        return Attempt("error", 0.0, message=describe(error))


@functools.cache
def _environment_text() -> str:
    return json.dumps(environment())


class Worker:
    """Serves one thread. `close` may come from any."""

    def __init__(self) -> None:
        self._running: tuple[pebble.ProcessPool, SchemeContext] | None = None
        self._lock, self._closed = threading.Lock(), False
        self._warm: set[PortableScheme] = set()
        self._hung_warm_ups: dict[PortableScheme, Attempt] = {}

    def run(self, task: Task) -> Attempt:
        result = self._warm_up(task) or self._call(_solve, task, task.timeout)
        return replace(result, environment=_environment_text())

    def _warm_up(self, task: Task) -> Attempt | None:
        """The failure, if there is one. A warm-up that hangs is waited for only once."""
        if task.scheme in self._warm or task.scheme in self._hung_warm_ups:
            return self._hung_warm_ups.get(task.scheme)
        result = self._call(_warm_up, task.scheme, max(task.timeout, WARM_UP_SECONDS))
        if result.status == "ok":
            self._warm.add(task.scheme)
            return None
        failure = Attempt(result.status, 0.0, message=f"in the warm-up: {result.message}")
        if result.status == "timeout":
            self._hung_warm_ups[task.scheme] = failure
        return failure

    def _call(self, function: Callable[[Any], Attempt], argument: Any, timeout: float) -> Attempt:
        start = time.perf_counter()
        try:
            with self._lock:
                if self._closed:
                    return Attempt("error", 0.0, message="the run was stopped")
                if self._running is None:
                    context = SchemeContext()
                    pool = pebble.ProcessPool(1, initializer=prepare_process, context=context)
                    self._running = pool, context
                future = self._running[0].schedule(function, (argument,), timeout=timeout)
            while True:
                try:
                    result: Attempt = future.result(0.5)
                    return result
                except TimeoutError:
                    if future.done() and future.exception() is not None:
                        raise future.exception() from None  # type: ignore[misc]
                    if self._closed:
                        raise
        except TimeoutError:
            failure = Attempt("timeout", timeout, message=f"stopped after {timeout:g} s")
        except pebble.ProcessExpired as error:
            failure = Attempt("error", time.perf_counter() - start, message=_death(error.exitcode))
        except (BrokenProcessPool, RuntimeError) as error:
            failure = Attempt("error", 0.0, message=f"the worker process failed: {describe(error)}")
        self._discard()
        return failure

    def _discard(self) -> None:
        with self._lock:
            running, self._running = self._running, None
            self._warm.clear()
        if running is not None:
            pool, context = running
            pool.stop()  # type: ignore[no-untyped-call]
            for process in context.started:
                if process.pid is not None:
                    process.terminate()
            pool.join()

    def close(self) -> None:
        self._closed = True
        self._discard()


def close_all(workers: list[Worker]) -> None:
    """Side by side, because each takes a tenth of a second."""
    threads = [threading.Thread(target=worker.close) for worker in workers]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def _death(code: int) -> str:
    if code >= 0:
        return f"the scheme ended its process with exit code {code % CLEAN_EXIT}"
    return f"the scheme's process died of signal {-code} ({signal.strsignal(-code)})"
