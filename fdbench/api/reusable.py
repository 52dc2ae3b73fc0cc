"""Parts of a scheme's work that several trials have in common, and the time that they count for."""

import collections
import contextlib
import copy
import functools
import hashlib
import io
import pickle
import time
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, ParamSpec, TypeVar

import cloudpickle

MOST_BYTES = 32_000_000  # of the results that one process keeps
BYTES_PER_CALL = 300  # for its key and its time

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Times = dict[Hashable, float]  # the seconds of calls, each without those of the calls inside it


def reusable(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Mark a function whose results the trials of a run may share.

    In a run, a worker calls the function once for the same arguments. Here a sweep over `si_db`
    finds its start once for each draw::

        @fdbench.reusable
        def start_without_si(problem, rng):
            return my_search(problem, rng)

        class Mine(fdbench.Scheme):
            name = "mine"

            def solve(self, problem):
                start = start_without_si(problem.replace(si_db=-300.0), self.rng)
                return my_ascent(problem, start)

    - The function gets copies of its arguments, and the caller gets a copy of the result. So it
      does not advance `self.rng`. Return the generator to go on with it.
    - With arguments that cannot be pickled, the function runs each time. One that cannot be copied
      either, such as a lock, is passed as it is.
    - A trial that reuses a result is charged the seconds that it took, so the time of a row is what
      the trial would cost alone.
    - Each worker keeps up to 32 MB of results, until the run ends. `fdbench.solve`,
      `fdbench check`, `fdbench bench` and the check of a store reuse nothing from another solve.

    Args:
        function: A function whose result depends on its arguments alone, and can be pickled.
    """

    @functools.wraps(function)
    def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        value: Value = _call(function, arguments, keywords)
        return value

    return wrapper


class Result(NamedTuple):
    pickled: bytes
    times: Times  # of its own call, and of all the reusable calls inside it

    @property
    def size(self) -> int:
        return len(self.pickled) + BYTES_PER_CALL * len(self.times)


class KeptResults:
    """The most recently used ones, up to MOST_BYTES."""

    def __init__(self) -> None:
        self._results = collections.OrderedDict[Hashable, Result]()
        self._size = 0

    def clear(self) -> None:
        self._results.clear()
        self._size = 0

    def find(self, key: Hashable) -> Result | None:
        if key in self._results:
            self._results.move_to_end(key)
        return self._results.get(key)

    def add(self, key: Hashable, result: Result) -> None:
        if result.size > MOST_BYTES:
            return
        self._results[key] = result
        self._size += result.size
        while self._size > MOST_BYTES:
            self._size -= self._results.popitem(last=False)[1].size


@dataclass
class _Caller:
    """A trial, or a reusable call within it, and the reusable calls that it has made so far."""

    times: Times = field(default_factory=dict)
    seconds_in_calls: float = 0.0


class Account:
    """The reusable calls of one trial. Each counts once, as it would if the trial ran alone."""

    def __init__(self, kept: KeptResults) -> None:
        self._kept = kept
        self._callers = [_Caller()]
        self._counted: set[Hashable] = set()
        self.reused_seconds = 0.0  # of the work that other trials did for this one

    def result(self, key: Hashable, compute: Callable[[], bytes]) -> bytes:
        caller = self._callers[-1]
        start = time.perf_counter()
        result = self._kept.find(key) or self._compute(key, compute)
        for call, seconds in result.times.items():
            if call not in self._counted:
                self._counted.add(call)
                self.reused_seconds += seconds
        caller.times |= result.times
        caller.seconds_in_calls += time.perf_counter() - start
        return result.pickled

    def _compute(self, key: Hashable, compute: Callable[[], bytes]) -> Result:
        own = _Caller()
        self._callers.append(own)
        start = time.perf_counter()
        try:
            pickled = compute()
        finally:  # the caller may catch an exception, and then depends on the calls before it
            self._callers.pop()
            self._callers[-1].times |= own.times
        seconds = time.perf_counter() - start
        result = Result(pickled, own.times | {key: seconds - own.seconds_in_calls})
        self._counted.add(key)
        self._kept.add(key, result)
        return result


_account = ContextVar[Account | None]("account", default=None)


@contextlib.contextmanager
def reusing(kept: KeptResults) -> Iterator[Account]:
    """For the time of one trial."""
    account = Account(kept)
    token = _account.set(account)
    try:
        yield account
    finally:
        _account.reset(token)


def _call(function: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    def run() -> Any:
        own_arguments = [_own_copy(value) for value in arguments]
        own_keywords = {name: _own_copy(value) for name, value in keywords.items()}
        return function(*own_arguments, **own_keywords)

    account = _account.get()
    if account and (digest := _digest((arguments, keywords))):
        return pickle.loads(account.result((function, digest), lambda: cloudpickle.dumps(run())))
    return pickle.loads(cloudpickle.dumps(run()))


def _own_copy(argument: Any) -> Any:
    try:
        return copy.deepcopy(argument)
    except Exception:  # such as a lock, an open file or a module
        return argument


def _digest(value: object) -> bytes | None:
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True  # so the bytes do not depend on which equal parts are one object
    try:
        pickler.dump(value)
    except Exception:
        return None
    return hashlib.sha256(stream.getvalue()).digest()
