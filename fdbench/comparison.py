"""Run a comparison or a study file from Python, or reopen one."""

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fdbench import defaults
from fdbench.api.objective import Objective
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import all_specs
from fdbench.arguments import (
    PathText,
    objective_of,
    path_text,
    plugin_paths,
    settings_of,
    source_of,
    sweeps_of,
    whole_number,
)
from fdbench.defaults import SUM_RATE
from fdbench.files.studies import DEFAULT_TIMEOUT, find_study, read_study
from fdbench.model.errors import InputError
from fdbench.model.problem import BaseProblem
from fdbench.report.results import Results
from fdbench.report.stored import StoredStudy, begun_studies
from fdbench.run.execution import Execution
from fdbench.run.runner import execute
from fdbench.store.trials import Store
from fdbench.study.problem_lists import GivenProblems
from fdbench.study.settings import default_schemes
from fdbench.study.study import Study
from fdbench.study.study_files import study_from

AnyScheme = str | Scheme | type[Scheme]


def compare(
    schemes: AnyScheme | Sequence[AnyScheme] | Mapping[str, AnyScheme] | None = None,
    *,
    problems: BaseProblem | Iterable[BaseProblem] | None = None,
    scenario: PathText = defaults.SCENARIO,
    channels: PathText | None = None,
    read: Mapping[str, Any] | None = None,
    set: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    objective: str | Objective | type[Objective] | None = None,
    draws: int | None = None,
    layouts: int | None = None,
    seed: int = 0,
    solver: str | None = None,
    form: str | None = None,
    baseline: str | None = None,
    plugins: Iterable[PathText] = (),
    store: PathText | None = None,
    retry_failed: bool = False,
    trust_store: bool = False,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    scheduler: str | None = None,
    quiet: bool = False,
    debug: bool = False,
) -> Results:
    """Run schemes on the same draws and judge them. The arguments are the command's flags.

    A scheme is a text such as "fdugft:groups=3", or a Scheme class or instance. The keys of a
    dictionary of schemes are their labels. Without any, the scenario's default ones run.
    `problems` take the place of a scenario's draws. The
    objective is by default theirs, and otherwise "sum-rate".
    """
    registry = Registry(plugin_paths(plugins))
    if problems is not None and (scenario != defaults.SCENARIO or channels or read or layouts):
        raise InputError("problems cannot be combined with scenario, channels, read or layouts")
    name, options = objective_of(SUM_RATE if objective is None else objective, registry)
    source = source_of(
        scenario, channels, read, options | settings_of(set), name, seed, draws, layouts
    )
    if problems is not None:
        given = GivenProblems(problems, source.draws)
        source = replace(source, given=given, objective=name if objective else given.objective)
    sweeps = sweeps_of(sweep)
    if schemes is None:
        schemes = default_schemes(source, registry, sweeps)
    specs = all_specs(schemes, registry, solver)
    study = Study(registry, source, specs, sweeps, baseline).in_form(form)
    execution = Execution(jobs, timeout, scheduler, retry_failed, quiet, debug, trust_store)
    return _results(study, store, execution)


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
    trust_store: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
    debug: bool = False,
) -> Results:
    """Run a study file, or a shipped study by its name. The arguments override the file."""
    path = find_study(Path(path_text("study", study)))
    if scenario is not None and path_text("scenario", scenario).lower().endswith(".toml"):
        scenario = Path(scenario).resolve()
    file = read_study(path).overridden(
        scenario=scenario and os.fspath(scenario),
        draws=None if draws is None else whole_number("draws", draws),
        solver=solver,
        form=form,
        timeout=timeout,
    )
    file = file.overridden(set=file.set | settings_of(set))
    execution = Execution(jobs, file.timeout, scheduler, retry_failed, quiet, debug, trust_store)
    return _results(study_from(file, path.parent, plugin_paths(plugins)), store, execution)


def load(store: PathText, title: str | None = None) -> Results:
    """The study that ran last in a store, or the last with this title. Nothing is run."""
    with contextlib.ExitStack() as cleanup:
        opened = cleanup.enter_context(Store(Path(path_text("store", store)), write=False))
        titles = {number: outline.title for number, outline in begun_studies(opened).items()}
        number = next((n for n, found in titles.items() if title in (None, found)), None)
        if number is None:
            raise InputError.unknown("title", str(title), {t for t in titles.values() if t})
        cleanup.pop_all()
    return Results(StoredStudy(opened, number))


def _results(study: Study, store: PathText | None, execution: Execution) -> Results:
    path = None if store is None else Path(path_text("store", store))
    return Results(StoredStudy(*execute(study, path, execution)))
