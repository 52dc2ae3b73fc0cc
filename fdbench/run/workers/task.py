"""A trial as it travels to a worker process, and what that process does with it."""

import functools
import pickle
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from fdbench.api.local_modules import LocalModules
from fdbench.api.objective import Objective, has_formula
from fdbench.api.options import require_options
from fdbench.api.plugin_files import PluginFile, imports_of
from fdbench.api.registry import Entry
from fdbench.api.reusable import KeptResults, reusing
from fdbench.api.scheme import checking
from fdbench.api.specs import SchemeSpec
from fdbench.defaults import RATE_OBJECTIVES
from fdbench.model.models import viewed_once
from fdbench.model.objective_names import ObjectiveName, class_of, provide
from fdbench.model.problem import BaseProblem, is_system, own_fields
from fdbench.run.workers.attempt import Attempt, attempt, failure, timed_out
from fdbench.run.workers.recorder import Recorder
from fdbench.store.keys import pickled, problem_digest


@dataclass(frozen=True)
class PortableScheme:
    """A scheme and its options in a form that any process on any machine can open."""

    file: PluginFile | None
    pickled: bytes
    packages: tuple[str, ...]  # of its class and its bases. Schemes with the same share a process

    @classmethod
    def of(cls, spec: SchemeSpec) -> "PortableScheme":
        kind = spec.entry.cls
        require_options(kind, spec.options)
        own = kind.__module__.partition(".")[0]
        packages = {base.__module__.partition(".")[0] for base in kind.__mro__}
        packages = {name for name in packages if not name.startswith("fdbench_") or name == own}
        with imports_of(spec.entry.file):
            data = pickled((kind, dict(spec.options)), spec.label)
        return cls(spec.entry.file, data, tuple(sorted(packages)))


@dataclass(frozen=True)
class Portable:
    """A value whose classes a worker may be unable to import by itself."""

    files: tuple[PluginFile, ...]
    pickled: bytes

    @classmethod
    def of(cls, value: object, classes: Iterable[type], name: str) -> "Portable":
        files = tuple(dict.fromkeys(filter(None, map(PluginFile.importing, classes))))
        with imports_of(files[0] if files else None):
            return cls(files, pickled(value, name))

    def open(self) -> Any:
        for file in self.files:
            file.load()
        # The scheme may have a module of the same name as the one that defines the value.
        modules = self.files[0].modules if self.files else LocalModules()
        with modules.in_use():
            return pickle.loads(self.pickled)


@dataclass(frozen=True)
class PortableProblem:
    """A problem, and the class of its objective if a scheme may ask for its formula."""

    problem: BaseProblem | Portable
    objective: Portable | None

    def open(self) -> BaseProblem:
        problem: BaseProblem = (
            self.problem.open() if isinstance(self.problem, Portable) else self.problem
        )
        name = problem.objective
        if isinstance(name, ObjectiveName) and name not in RATE_OBJECTIVES:
            provide(name, functools.partial(_open_objective, self.objective))
        return problem


def portable(problem: BaseProblem) -> PortableProblem:
    objective = None
    if problem.objective not in RATE_OBJECTIVES:
        objective = _portable_objective(class_of(problem.objective))
    if not is_system(type(problem)) and not problem.objective_options:
        return PortableProblem(problem, objective)
    values = *own_fields(problem).values(), *problem.objective_options.values()
    classes = *type(problem).__mro__, *map(type, values)
    return PortableProblem(Portable.of(problem, classes, f"a {type(problem).__name__}"), objective)


def _portable_objective(cls: type[Objective] | None) -> Portable | None:
    if cls is None or not has_formula(cls):
        return None
    return Portable.of(cls, cls.__mro__, f"the objective {cls.name}")


@functools.lru_cache(maxsize=1)
def _open_objective(objective: Portable | None) -> Any:
    """Only when it is asked for, so that other schemes do not import its code."""
    return objective and objective.open()


@dataclass(frozen=True)
class Task:
    scheme: PortableScheme
    problem: PortableProblem
    seed: int
    draw: int
    timeout: float
    is_check: bool = False  # in `fdbench check`, a change to the problem makes the attempt invalid
    # Give the second of two solves in a new process. Only a scheme that depends neither on its
    # process nor on what it solved before then gives its usual solution.
    repeat_test: bool = False
    may_reuse: bool = False  # whether it may use the `reusable` results of earlier trials


_recorder = functools.cache(Recorder)
_kept_results = KeptResults()


@functools.cache
def open_scheme(scheme: PortableScheme) -> SchemeSpec:
    if scheme.file:
        scheme.file.load()
    with imports_of(scheme.file):
        cls, options = pickle.loads(scheme.pickled)
    return SchemeSpec(cls.name, Entry(cls, "", scheme.file), options)


def _recorded(scheme: PortableScheme, work: Callable[[SchemeSpec], Attempt]) -> Attempt:
    recorder = _recorder(scheme.packages)
    spec = None
    try:
        spec = open_scheme(scheme)
        with imports_of(scheme.file):
            recorder.note_named_files(scheme, spec)
            result = work(spec)
            recorder.note_named_files(scheme, spec)
    except BaseException as error:
        result = failure(error, spec.entry.cls if spec else "")
    inputs = recorder.report(scheme, spec, failed=result.status == "error")
    return result if inputs is None else replace(result, inputs=inputs)


def warm_up(task: Task) -> Attempt:
    def work(spec: SchemeSpec) -> Attempt:
        spec.create().warm_up()
        return Attempt("ok", 0.0)

    return _recorded(task.scheme, work)


def solve(task: Task) -> Attempt:
    def work(spec: SchemeSpec) -> Attempt:
        start = time.perf_counter()
        result = attempt_task(spec, task, _kept_results)
        if time.perf_counter() - start > task.timeout:
            # It was not stopped, so the machine slept. No other trial may be charged for that.
            _kept_results.clear()
            return result
        # With the time of the work that it reused, it may be past the limit that it has alone.
        return timed_out(task.timeout) if result.seconds > task.timeout else result

    return _recorded(task.scheme, work)


def attempt_task(
    spec: SchemeSpec,
    task: Task,
    kept: KeptResults,
    on_error: Callable[[BaseException], None] | None = None,
) -> Attempt:
    problem = task.problem.open()
    before = task.is_check and problem_digest(problem, 0, 0)
    scheme = spec.create(task.seed, task.draw)
    was_checking = checking.set(task.is_check)
    try:
        with reusing(kept if task.may_reuse else KeptResults()) as account, viewed_once(problem):
            result = attempt(scheme, problem, on_error)
    finally:
        checking.reset(was_checking)
    result = replace(result, seconds=result.seconds + account.reused_seconds)
    if before and problem_digest(problem, 0, 0) != before:
        return Attempt("invalid", result.seconds, message="the scheme changed the problem")
    return result
