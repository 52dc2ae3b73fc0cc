"""`fdbench compare` and `fdbench run` as Python functions."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdbench import defaults
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import specs_from
from fdbench.files.studies import find_study, read_study
from fdbench.report.results import Results
from fdbench.report.stored import StoredStudy
from fdbench.run.draws import Source
from fdbench.run.runner import DEFAULT_TIMEOUT, Execution, execute
from fdbench.run.study import Study, with_layouts
from fdbench.run.study_files import study_from

PathText = str | os.PathLike[str]


def compare(
    schemes: str | Sequence[str | Scheme | type[Scheme]] = defaults.SCHEMES,
    *,
    scenario: PathText = defaults.SCENARIO,
    channels: PathText | None = None,
    read: Mapping[str, Any] | None = None,
    set: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    objective: str = "sum-rate",
    draws: int | None = None,
    layouts: int | None = None,
    seed: int = 0,
    solver: str | None = None,
    form: str | None = None,
    baseline: str | None = None,
    plugins: Iterable[PathText] = (),
    store: PathText | None = None,
    retry_failed: bool = False,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Results:
    """Run schemes on the same draws and judge them. The arguments are the command's flags.

    A scheme is a text such as "fdugft:groups=3", or a Scheme class or instance.
    """
    registry = Registry(_paths(plugins))
    listed = [schemes] if isinstance(schemes, str | Scheme | type) else schemes
    specs = [spec for each in listed for spec in specs_from(each, registry, solver)]
    source = Source(
        scenario=os.fspath(scenario),
        channels=None if channels is None else Path(channels),
        read=dict(read or {}),
        settings={key: _plain(value) for key, value in (set or {}).items()},
        objective=objective,
        seed=int(seed),
        draws=None if draws is None else int(draws),
    )
    sweeps = {key: list(map(_plain, values)) for key, values in (sweep or {}).items()}
    study = Study(registry, with_layouts(source, layouts), specs, sweeps, baseline).in_form(form)
    return _results(study, store, Execution(jobs, timeout, scheduler, retry_failed, quiet))


def run_study(
    study: PathText,
    *,
    scenario: PathText | None = None,
    set: Mapping[str, Any] | None = None,
    draws: int | None = None,
    solver: str | None = None,
    form: str | None = None,
    plugins: Iterable[PathText] = (),
    store: PathText | None = None,
    retry_failed: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Results:
    """Run a study file, or a shipped study by its name. The arguments override the file."""
    path = find_study(Path(study))
    if scenario is not None and os.fspath(scenario).lower().endswith(".toml"):
        scenario = Path(scenario).resolve()
    file = read_study(path).overridden(
        scenario=scenario and os.fspath(scenario),
        draws=draws,
        solver=solver,
        form=form,
        timeout=timeout,
    )
    file = file.overridden(set=file.set | {k: _plain(v) for k, v in (set or {}).items()})
    limit = DEFAULT_TIMEOUT if file.timeout is None else file.timeout
    execution = Execution(jobs, limit, scheduler, retry_failed, quiet)
    return _results(study_from(file, path.parent, _paths(plugins)), store, execution)


def _results(study: Study, store: PathText | None, execution: Execution) -> Results:
    return Results(StoredStudy(*execute(study, None if store is None else Path(store), execution)))


def _paths(plugins: Iterable[PathText]) -> list[Path]:
    return list(map(Path, [plugins] if isinstance(plugins, str | os.PathLike) else plugins))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
