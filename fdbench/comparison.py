"""Run a comparison or a study file from Python, or reopen one."""

import contextlib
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
from fdbench.report.stored import StoredStudy, find_stored
from fdbench.run.execution import Execution
from fdbench.run.runner import execute
from fdbench.store.trials import Store
from fdbench.study.problem_lists import GivenProblems
from fdbench.study.settings import default_schemes
from fdbench.study.source import count_or_file
from fdbench.study.study import Study
from fdbench.study.study_files import registry_for, study_from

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
    true_channels: int | PathText | None = None,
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
    """Run schemes on the same draws, and judge each solution.

    This is the command `fdbench compare`, and the arguments are named after its flags. A trial is
    one scheme on one draw at one point of the sweep. A trial that fails becomes a row with its
    status, and raises nothing.

    Example::

        results = fdbench.compare("proposed,hd:label=HD", sweep={"si_db": [-130, -110]})
        results.report("out")

    Args:
        schemes: A text such as `"fdugft:groups=3,hd"`, a `Scheme` class or instance, or a list of
            these. The keys of a dictionary are labels, as in `{"Ours": Mine(steps=5), "HD": "hd"}`.
            An instance stands for its class and its options, since each trial gets a new one. By
            default, the scenario's own schemes run.
        problems: Your own `Problem` or `Network`, or a list of them, in place of a scenario's
            draws. They may differ in size, and `set` and `sweep` can change their parameters. They
            cannot be combined with `scenario`, `channels`, `read` or `layouts`.
        scenario: The name of a scenario, or the path of a TOML file that describes one.
        channels: A file of channels, from which the draws are taken.
        read: How to read that file, by the keys of `--read`, as in `{"h_dl": "H"}`.
        set: Values for keys of the scenario, the problem or the objective, as in `{"si_db": -110}`.
        sweep: A list of values for each key to vary, as in `{"si_db": [-130, -110]}`. A key may
            also be a scheme's option, such as `"fdugft.groups"`. With several keys, every
            combination runs.
        objective: What is compared: a name, or an `Objective` class or instance. By default it is
            that of `problems`, and otherwise `"sum-rate"`.
        draws: The number of channel realisations. By default it is the scenario's, or all that
            `channels` or `problems` hold.
        layouts: The number of placements of the users. It needs `draws`, which is then the number
            of draws for each placement.
        seed: The seed of the draws, and of the schemes' random numbers.
        true_channels: How many true channels to draw for each draw, or a file that holds them. The
            problems' channels are then estimates, and each row gets the metrics `true-sum-rate`,
            `true-min-rate` and `link-outage`.
        solver: The solver of cone programs, for the schemes that take one: `"cvxopt"`, which is the
            default, `"native"`, `"clarabel"`, `"picos"` or `"picos.NAME"`.
        form: With `"best"`, each built-in design that has a best form runs on the optimiser of
            `refined`. The default is `"published"`, the authors' own methods.
        baseline: The label of the scheme from which gains are measured. By default it is `hd` if
            that runs, and otherwise the last scheme.
        plugins: The paths of plugin files to load.
        store: The path of an SQLite file that keeps each trial as it ends. A later call with the
            same file runs only what is missing or has changed.
        retry_failed: Whether to run again the stored trials whose status is not `ok`.
        trust_store: Whether to reuse the stored trials of your own schemes without first solving
            one again as a check.
        jobs: The number of worker processes. The default is one for each core.
        timeout: The limit for each trial, in seconds.
        scheduler: The address of a Dask scheduler, whose cluster then runs the trials.
        quiet: Whether to hide the progress of the run.
        debug: Whether to run in this process, with full tracebacks, a working `breakpoint()` and
            no timeout. It cannot be combined with `scheduler`.

    Returns:
        The `Results`. Their method `close` releases the store.
    """
    registry = Registry(plugin_paths(plugins))
    if problems is not None and (scenario != defaults.SCENARIO or channels or read or layouts):
        raise InputError("problems cannot be combined with scenario, channels, read or layouts")
    name, options = objective_of(SUM_RATE if objective is None else objective, registry)
    source = source_of(
        scenario, channels, read, options | settings_of(set), name, seed, draws, layouts
    )
    source = replace(source, true_channels=count_or_file(true_channels))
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
    true_channels: int | PathText | None = None,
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
    """Run a study file, as `fdbench run` does.

    An argument that is given takes the place of the file's value.

    Args:
        study: The path of a TOML study file, or the name of a shipped study, such as `"eta"`.
        scenario: The name of a scenario, or the path of a TOML file that describes one.
        set: Values for keys of the scenario, the problem or the objective. They are added to the
            file's table `[set]`.
        draws: The number of channel realisations, for each layout if the file has `layouts`.
        plugins: The paths of plugin files to load beside the file's own.
        true_channels, solver, form, timeout: As in `fdbench.compare`. The default is the file's.
        store, retry_failed, trust_store, jobs, scheduler, quiet, debug: As in `fdbench.compare`.

    Returns:
        The `Results`.
    """
    path = find_study(Path(path_text("study", study)))
    file = read_study(path).overridden(
        scenario=None if scenario is None else path_text("scenario", scenario),
        draws=None if draws is None else whole_number("draws", draws),
        solver=solver,
        form=form,
        timeout=timeout,
        true_channels=count_or_file(true_channels),
    )
    file = file.overridden(set=file.set | settings_of(set))
    execution = Execution(jobs, file.timeout, scheduler, retry_failed, quiet, debug, trust_store)
    registry = registry_for(file, path.parent, plugin_paths(plugins))
    return _results(study_from(file, path.parent, registry), store, execution)


def load(store: PathText, title: str | None = None) -> Results:
    """Open a study in a store, without running anything.

    Args:
        store: The path of the store.
        title: The title or the number of the study. Of several with that title, the last to run
            is taken. By default it is the study that ran last.

    Returns:
        The `Results`. Their method `close` releases the store.
    """
    with contextlib.ExitStack() as cleanup:
        opened = cleanup.enter_context(Store(Path(path_text("store", store)), write=False))
        study = find_stored(opened, title)
        cleanup.pop_all()
    return Results(study)


def _results(study: Study, store: PathText | None, execution: Execution) -> Results:
    path = None if store is None else Path(path_text("store", store))
    return Results(StoredStudy(*execute(study, path, execution)))
