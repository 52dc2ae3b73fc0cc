"""Time one scheme with pytest-benchmark."""

import time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fdbench.api.plugin_files import imports_of
from fdbench.api.registry import Registry
from fdbench.api.scheme import problem_for
from fdbench.api.specs import SchemeSpec, specs_from
from fdbench.model.problem import BaseProblem
from fdbench.run.rows import make_row
from fdbench.run.workers.attempt import attempt
from fdbench.study.settings import open_draws
from fdbench.study.source import Source

BUDGET_SECONDS = 1.0
LEAST_ROUNDS = 3
MOST_ROUNDS = 50


def run_benchmark(
    benchmark: Any, scheme: object, problem: BaseProblem | None = None
) -> dict[str, Any]:
    """Time a scheme with pytest-benchmark, and judge its solution.

    The test fails unless the solution is valid, and is skipped if the scheme raises `Unsupported`.
    Save the results with `pytest --benchmark-json=results.json`, and report on them with
    `fdbench bench --load results.json`.

    Args:
        benchmark: pytest-benchmark's fixture of that name.
        scheme: The scheme's text, class or instance.
        problem: The problem. The default is draw 0 of the scenario `default`.

    Returns:
        The benchmark's `extra_info`. Among its keys are `value`, `unit`, `sum_rate`, `min_rate` and
        `iterations`.
    """
    registry = Registry()
    problem = problem or open_draws(Source(), registry).problem(0)
    return measure(benchmark, specs_from(scheme, registry)[0], problem, registry)


def measure(
    benchmark: Any, spec: SchemeSpec, problem: BaseProblem, registry: Registry, seed: int = 0
) -> dict[str, Any]:
    import pytest

    objective = registry.objective(problem.objective)
    with threadpool_limits(1), imports_of(spec.entry.file):
        spec.create().warm_up()
        start = time.perf_counter()
        first = attempt(spec.create(seed), problem)
        affordable = int(BUDGET_SECONDS / (time.perf_counter() - start))
        row = make_row(problem, first, objective, scheme=spec.label)
        if row.status == "unsupported":
            pytest.skip(row.message)
        if row.status != "ok":
            pytest.fail(f"{row.status}: {row.message}\n{row.traceback}".rstrip(), pytrace=False)
        given = problem_for(spec.create(seed), problem)
        benchmark.pedantic(
            lambda scheme: scheme.solve(given),
            setup=lambda: ((spec.create(seed),), {}),
            rounds=min(max(affordable, LEAST_ROUNDS), MOST_ROUNDS) if affordable else 1,
        )
    info: dict[str, Any] = benchmark.extra_info
    for name in "scheme", "objective", "sum_rate", "min_rate", "iterations", "solver", "value":
        info[name] = getattr(row, name)
    info |= {"unit": objective.unit, "maximise": objective.maximise}
    info["checksums"] = _checksums(problem)
    return info


def _checksums(problem: BaseProblem) -> dict[str, float]:
    """A number for each numeric field. Unlike a digest, it stays close on another machine."""
    sums = {}
    for name, value in {**vars(problem), **problem.objective_options}.items():
        if isinstance(value, float | int | np.ndarray) and np.asarray(value).dtype.kind in "iufc":
            entries = np.nan_to_num(np.ravel(value), posinf=0.0, neginf=0.0)
            sums[name] = float(np.arange(1, entries.size + 1) @ (entries.real + entries.imag))
    return sums
