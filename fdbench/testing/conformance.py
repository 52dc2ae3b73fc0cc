"""What every scheme must do. `fdbench check` and SchemeSuite run the same checks."""

import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal

from fdbench.api.faults import fault_kind
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import SchemeSpec, specs_from
from fdbench.defaults import MAX_MIN
from fdbench.model.models import model_of
from fdbench.model.problem import BaseProblem, is_system
from fdbench.model.solution import differing_variable
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import Attempt
from fdbench.run.workers.debugging import DebugWorker
from fdbench.run.workers.task import PortableScheme, Task, portable
from fdbench.run.workers.worker import Worker
from fdbench.store.row import Row
from fdbench.study.source import Source
from fdbench.testing.problems import examples_for, problems_for

TIMEOUT = 300.0
Outcome = tuple[Literal["pass", "skip", "warn", "FAIL"], str]


class Conformance:
    """Each trial runs in a worker process, and fails if it changes its problem."""

    def __init__(
        self,
        spec: SchemeSpec,
        registry: Registry,
        problems: Mapping[str, BaseProblem],
        timeout: float = TIMEOUT,
        debug: bool = False,
    ) -> None:
        self._spec = spec
        self._registry = registry
        self._problems = problems
        self._timeout = timeout
        self._new_worker: Callable[[], Worker | DebugWorker] = DebugWorker if debug else Worker
        self._scheme = PortableScheme.of(spec)
        self._worker = self._new_worker()
        self.tracebacks: dict[tuple[str, ...], str] = {}  # one for each distinct error
        self._run = functools.cache(self._run_on_worker)

    def close(self) -> None:
        self._worker.close()

    def _run_on_worker(self, problem: BaseProblem) -> tuple[Attempt, Row]:
        attempt = self._worker.run(
            Task(self._scheme, portable(problem), 0, 0, self._timeout, is_check=True)
        )
        objective = self._registry.objective(problem.objective)
        row = make_row(problem, attempt, objective, failure_hint=self._spec.failure_hint)
        if row.traceback:
            self.tracebacks.setdefault(fault_kind(row.traceback), row.traceback)
        return attempt, row

    def valid_on(self, name: str) -> Outcome:
        problem = self._problems[name]
        attempt, row = self._run(problem)
        if row.status == "ok":
            return "pass", f"it is given the {attempt.fallback} problem" if attempt.fallback else ""
        # Without floors or a subclass's rules, every point within the limits is feasible.
        solved = problem.replace(objective=attempt.fallback) if attempt.fallback else problem
        ruled = solved.floors.any() or is_system(type(problem))
        excused = row.status == "unsupported" or (row.status == "infeasible" and ruled)
        return "skip" if excused else "FAIL", f"{row.status}: {row.message}"

    def _solved(self) -> BaseProblem | None:
        problems = self._problems.values()
        return next((problem for problem in problems if self._run(problem)[1].status == "ok"), None)

    def solves_something(self) -> Outcome:
        return ("pass", "") if self._solved() else ("FAIL", "no problem got a valid solution")

    def repeats(self) -> Outcome:
        if (problem := self._solved()) is None:
            return "skip", "there is no solution to repeat"
        first = self._run(problem)[0].solution
        for where in "the same", "a new":
            again, _ = self._run_on_worker(problem)
            if name := differing_variable(first, again.solution):
                return (
                    "FAIL",
                    f"{name} differs in {where} process; draw random numbers from self.rng",
                )
            self._worker.close()
            self._worker = self._new_worker()
        return "pass", ""

    def trace_agrees(self) -> Outcome:
        """Not on the problems with estimation errors or distortion, which a scheme may ignore."""
        ignored = [
            prefix + name
            for prefix, examples in examples_for(self._spec).items()
            for name in examples.ignorable
        ]
        problems = {name: each for name, each in self._problems.items() if name not in ignored}
        runs = {name: self._run(problem) for name, problem in problems.items()}
        found = {name: d for name, (_, row) in runs.items() if (d := row.remarks.disagreement)}
        if found:
            name = next((name for name in found if found[name].cause), next(iter(found)))
            return "warn", f"{name}: {found[name]}"
        traced = any(attempt.solution and attempt.solution.trace for attempt, _ in runs.values())
        return "pass", "" if traced else "it reports no trace"

    def gives_up(self) -> Outcome:
        first = next(iter(self._problems.values()))
        if first.objective == MAX_MIN:
            return "skip", f"{MAX_MIN} has no floors"
        problem = first
        if not is_system(type(first)):
            problem = model_of(first).examples().smallest.replace(objective=first.objective)
        row = self._run(
            problem.replace(rate_floor=200.0, objective_options=first.objective_options)
        )[1]
        if row.status in ("infeasible", "unsupported"):
            return "pass", ""
        if row.remarks.misses_floor:
            return "warn", "it returned a point under the floors; raise fdbench.Infeasible"
        return "FAIL", f"{row.status}: {row.message}"


def checks(problems: Mapping[str, BaseProblem]) -> dict[str, Callable[[Conformance], Outcome]]:
    return {
        **{name: operator.methodcaller("valid_on", name) for name in problems},
        "an impossible floor": Conformance.gives_up,
        "at least one valid solution": Conformance.solves_something,
        "the trace ends at the judge's value": Conformance.trace_agrees,
        "same seed, same result": Conformance.repeats,
    }


class SchemeSuite:
    """The checks of `fdbench check`, as pytest tests.

    Subclass it in a test file::

        class TestMine(SchemeSuite):
            scheme = "mine:ul_share=0.6"

    Each check is one test, and one that would only warn is skipped with its message. The scheme
    must:

    - give a valid solution for sum rate, max-min and any other objective that it designs for;
    - do so on unusual cells, such as those without UL users or with strong SI. It may raise
      `Unsupported` on any cell, but must solve at least one;
    - raise `Infeasible` for an impossible floor. A point under the floor draws a warning;
    - end its trace, if it has one, at the judge's value. Otherwise a warning gives the likely
      cause;
    - give the same result for the same seed, in the same process and in a new one;
    - leave the problem unchanged;
    - give the same program when a step that says `replayable = True` is replayed and when it is
      stated afresh, at every step and with any solver.

    Attributes:
        scheme: The scheme's text, class or instance.
        scenario: The name of a scenario, to check on its first draw and some edge cases of that. A
            scheme for a system needs it.
        objective: The name of an objective, to check for that one alone.
    """

    scheme: ClassVar[str | Scheme | type[Scheme]]
    scenario: ClassVar[str | None] = None
    objective: ClassVar[str | None] = None
    _conformance: ClassVar[Conformance]

    @classmethod
    @functools.cache
    def _subject(cls) -> tuple[SchemeSpec, Registry, dict[str, BaseProblem]]:
        registry = Registry()
        spec = specs_from(cls.scheme, registry)[0]
        source = Source(cls.scenario) if cls.scenario else None
        return spec, registry, problems_for(spec, registry, source, cls.objective)

    def pytest_generate_tests(self, metafunc: Any) -> None:
        """Make one test of each check. pytest calls it.

        Args:
            metafunc: pytest's description of a test function.
        """
        if "check" in metafunc.fixturenames:
            metafunc.parametrize("check", list(checks(self._subject()[2])))

    @classmethod
    def setup_class(cls) -> None:
        """Prepare the worker that runs the scheme. pytest calls it."""
        cls._conformance = Conformance(*cls._subject())

    @classmethod
    def teardown_class(cls) -> None:
        """End that worker. pytest calls it."""
        cls._conformance.close()

    def test_conformance(self, check: str) -> None:
        """Run one check.

        Args:
            check: The name of the check.
        """
        import pytest

        outcome, message = checks(self._subject()[2])[check](self._conformance)
        if outcome == "FAIL":
            pytest.fail("\n".join([message, *self._conformance.tracebacks.values()]), pytrace=False)
        if outcome != "pass":
            pytest.skip(message)
