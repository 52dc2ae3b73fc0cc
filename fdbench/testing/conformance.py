"""What every scheme must do. `fdbench check` and SchemeSuite run the same checks."""

import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import SchemeSpec, specs_from
from fdbench.model.faults import fault_kind
from fdbench.model.problem import Problem
from fdbench.run.attempt import Attempt
from fdbench.run.debugging import DebugWorker
from fdbench.run.draws import Source
from fdbench.run.rows import make_row
from fdbench.run.task import PortableScheme, Task, portable
from fdbench.run.worker import Worker
from fdbench.store.agreement import differing_variable
from fdbench.store.row import Row
from fdbench.testing.cells import Cell, cells_for

TIMEOUT = 300.0
Outcome = tuple[Literal["pass", "skip", "warn", "FAIL"], str]


class Conformance:
    """Each trial runs in a worker process, and fails if it changes its problem."""

    def __init__(
        self,
        spec: SchemeSpec,
        registry: Registry,
        cells: Mapping[str, Problem],
        timeout: float = TIMEOUT,
        debug: bool = False,
    ) -> None:
        self._spec, self._registry, self._cells, self._timeout = spec, registry, cells, timeout
        self._new_worker: Callable[[], Worker | DebugWorker] = DebugWorker if debug else Worker
        self._scheme, self._worker = PortableScheme.of(spec), self._new_worker()
        self.tracebacks: dict[tuple[str, ...], str] = {}  # one for each distinct error
        self._run = functools.cache(self._run_on_worker)

    def close(self) -> None:
        self._worker.close()

    def _run_on_worker(self, problem: Problem) -> tuple[Attempt, Row]:
        attempt = self._worker.run(
            Task(self._scheme, portable(problem), 0, 0, self._timeout, watched=True)
        )
        label, hint = self._spec.label, self._spec.failure_hint
        objective = self._registry.objective(problem.objective)
        row = make_row(
            problem,
            attempt,
            objective,
            scheme=label,
            draw=0,
            layout=0,
            params={},
            failure_hint=hint,
        )
        if row.traceback:
            self.tracebacks.setdefault(fault_kind(row.traceback), row.traceback)
        return attempt, row

    def valid_on(self, cell: str) -> Outcome:
        problem = self._cells[cell]
        attempt, row = self._run(problem)
        if row.status == "ok":
            return "pass", "it is given the sum-rate problem" * attempt.as_sum_rate
        # Without floors or a subclass's rules, every point within the limits is feasible.
        floors = np.any(problem.rate_floor) and (attempt.as_sum_rate or problem.floors.any())
        ruled = floors or type(problem) is not Problem
        excused = row.status == "unsupported" or (row.status == "infeasible" and ruled)
        return "skip" if excused else "FAIL", f"{row.status}: {row.message}"

    def _solved(self) -> Problem | None:
        cells = self._cells.values()
        return next((problem for problem in cells if self._run(problem)[1].status == "ok"), None)

    def solves_something(self) -> Outcome:
        return ("pass", "") if self._solved() else ("FAIL", "no cell got a valid solution")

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
        """Not on the cells with estimation errors or distortion, which a scheme may ignore."""
        ignored = "estimation errors", "distortion and weights"
        cells = {name: each for name, each in self._cells.items() if name not in ignored}
        runs = {name: self._run(problem) for name, problem in cells.items()}
        remarks = [
            f"{name}: {row.disagreement}" for name, (_, row) in runs.items() if row.disagreement
        ]
        if remarks:
            return "warn", next((text for text in remarks if "likely cause" in text), remarks[0])
        traced = any(attempt.solution and attempt.solution.trace for attempt, _ in runs.values())
        return "pass", "" if traced else "it reports no trace"

    def gives_up(self) -> Outcome:
        first = next(iter(self._cells.values()))
        if first.objective == "max-min":
            return "skip", "max-min has no floors"
        problem = Cell().problem(objective=first.objective) if type(first) is Problem else first
        row = self._run(
            problem.replace(rate_floor=200.0, objective_options=first.objective_options)
        )[1]
        if row.status in ("infeasible", "unsupported"):
            return "pass", ""
        if row.status == "invalid" and "under its floor" in row.message:
            return "warn", "it returned a point under the floors; raise fdbench.Infeasible"
        return "FAIL", f"{row.status}: {row.message}"


def checks(cells: Mapping[str, Problem]) -> dict[str, Callable[[Conformance], Outcome]]:
    return {
        **{name: operator.methodcaller("valid_on", name) for name in cells},
        "an impossible floor": Conformance.gives_up,
        "at least one valid solution": Conformance.solves_something,
        "the trace ends at the judge's value": Conformance.trace_agrees,
        "same seed, same result": Conformance.repeats,
    }


class SchemeSuite:
    """The checks as pytest tests. Subclass it, and set `scheme` to a class, instance or name.

    `scenario` and `objective` are optional, and act as the flags of `fdbench check` do.
    """

    scheme: ClassVar[str | Scheme | type[Scheme]]
    scenario: ClassVar[str | None] = None
    objective: ClassVar[str | None] = None
    _conformance: ClassVar[Conformance]

    @classmethod
    @functools.cache
    def _subject(cls) -> tuple[SchemeSpec, Registry, dict[str, Problem]]:
        registry = Registry()
        spec, source = (
            specs_from(cls.scheme, registry)[0],
            Source(cls.scenario) if cls.scenario else None,
        )
        return spec, registry, cells_for(spec, registry, source, cls.objective)

    def pytest_generate_tests(self, metafunc: Any) -> None:
        if "check" in metafunc.fixturenames:
            metafunc.parametrize("check", list(checks(self._subject()[2])))

    @classmethod
    def setup_class(cls) -> None:
        cls._conformance = Conformance(*cls._subject())

    @classmethod
    def teardown_class(cls) -> None:
        cls._conformance.close()

    def test_conformance(self, check: str) -> None:
        import pytest

        outcome, message = checks(self._subject()[2])[check](self._conformance)
        if outcome == "FAIL":
            pytest.fail("\n".join([message, *self._conformance.tracebacks.values()]), pytrace=False)
        if outcome != "pass":
            pytest.skip(message)
