"""Run pytest-benchmark on schemes from an installed package, one process for each."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from fdbench.api.registry import Registry
from fdbench.api.specs import parse_spec
from fdbench.study.settings import open_draws
from fdbench.study.source import Source
from fdbench.text import point_text

_TEST_FILE = """\
from pathlib import Path

from fdbench.testing.bench_suite import make_test

test_scheme = make_test(Path(__file__).with_name("request"))
"""


@dataclass(frozen=True)
class Request:
    scheme: str
    source: Source
    solver: str | None
    plugins: list[Path]
    objectives: tuple[str, ...]


def make_test(path: Path) -> Any:
    """The test function of the request in a file that `run_benchmarks` has just written."""
    import pytest

    from fdbench.testing.timing import measure

    request: Request = pickle.loads(path.read_bytes())
    source = request.source

    @pytest.mark.parametrize(
        "objective", request.objectives, ids=lambda name: f"{request.scheme}-{name}"
    )
    def test_scheme(benchmark: Any, objective: str) -> None:
        registry = Registry(request.plugins)
        problem = open_draws(replace(source, objective=objective), registry).problem(0)
        spec = parse_spec(request.scheme, registry, request.solver)
        cell = [
            Path(source.channels or source.scenario).name,
            point_text(dict(sorted(source.settings.items()))),
        ]
        measure(benchmark, spec, problem, registry, source.seed)["cell"] = ", ".join(
            filter(None, [*cell, f"seed {source.seed}"])
        )

    return test_scheme


def run_benchmarks(
    requests: list[Request], timeout: float
) -> tuple[dict[str, Any], dict[str, str]]:
    """pytest-benchmark's JSON, and the errors by benchmark, which that JSON leaves out."""
    merged: dict[str, Any] = {"benchmarks": []}
    errors: dict[str, str] = {}
    for request in requests:
        print(f"benchmarking {request.scheme}", file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="fdbench-") as folder:
            found = _run(request, Path(folder), timeout, errors)
        merged = found | merged | {"benchmarks": merged["benchmarks"] + found.get("benchmarks", [])}
    return merged, errors


def _run(request: Request, folder: Path, timeout: float, errors: dict[str, str]) -> dict[str, Any]:
    (folder / "request").write_bytes(pickle.dumps(request))
    (folder / "test_fdbench.py").write_text(_TEST_FILE)
    (folder / "pytest.ini").write_text("[pytest]\n")
    results = folder / "results.json"
    outcomes = folder / "outcomes.xml"
    command = [sys.executable, "-m", "pytest", str(folder), "-c", str(folder / "pytest.ini")]
    command += ["-p", "pytest_benchmark.plugin", "-p", "no:cacheprovider", f"--junitxml={outcomes}"]
    command += [f"--benchmark-json={results}", f"--benchmark-storage={folder}"]
    environment = {
        name: text for name, text in os.environ.items() if not name.startswith("PYTEST_")
    }
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    whole = f"test_scheme[{request.scheme}]"
    try:
        ended = subprocess.run(
            command, capture_output=True, env=environment, timeout=timeout, check=False
        )
    except subprocess.TimeoutExpired:
        errors[whole] = f"stopped after {timeout:g} s"
        return {}
    if ended.returncode not in (0, 1) or not outcomes.exists():
        errors[whole] = f"its process ended with code {ended.returncode}"
        return {}
    cases = ElementTree.parse(outcomes)
    if len(skipped := list(cases.iter("skipped"))) == len(request.objectives):
        errors[whole] = f"unsupported: {skipped[0].get('message')}"
    for case in cases.iter("testcase"):
        for fault in (*case.iter("failure"), *case.iter("error")):
            errors[case.get("name", whole)] = fault.get("message", "").removeprefix("Failed: ")
    found: dict[str, Any] = json.loads((results.exists() and results.read_text()) or "{}")
    return found
