"""Problems and single solutions, for working on a scheme in a script or notebook."""

import functools
import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fdbench import defaults
from fdbench.api.objective import Objective
from fdbench.api.plugin_files import imports_of
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme, problem_for, takes_start
from fdbench.api.specs import in_form, one_spec
from fdbench.arguments import (
    PathText,
    objective_of,
    plugin_paths,
    settings_of,
    source_of,
    whole_number,
)
from fdbench.defaults import SUM_RATE
from fdbench.model.errors import InputError
from fdbench.model.judge import well_formed
from fdbench.model.models import model_of, view_for
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution
from fdbench.study.problem_lists import DrawnProblems
from fdbench.study.settings import open_draws

log = logging.getLogger("fdbench")

_installed_plugins = functools.cache(Registry)  # looking for them takes longer than some solves


def problems(
    scenario: PathText = defaults.SCENARIO,
    *,
    channels: PathText | None = None,
    read: Mapping[str, Any] | None = None,
    set: Mapping[str, Any] | None = None,
    objective: str | Objective | type[Objective] = SUM_RATE,
    draws: int | None = None,
    layouts: int | None = None,
    seed: int = 0,
    plugins: Iterable[PathText] = (),
) -> Sequence[Any]:
    """The problems that `compare` solves with the same arguments, as a lazy sequence."""
    registry = Registry(plugin_paths(plugins))
    name, options = objective_of(objective, registry)
    source = source_of(
        scenario, channels, read, options | settings_of(set), name, seed, draws, layouts
    )
    found = open_draws(source, registry)
    found.show_file(0)
    return DrawnProblems(found, range(found.count))


def solve(
    scheme: str | Scheme | type[Scheme],
    problem: BaseProblem,
    *,
    start: BaseSolution | None = None,
    solver: str | None = None,
    form: str | None = None,
    seed: int = 0,
    draw: int = 0,
    plugins: Iterable[PathText] = (),
) -> Any:
    """Run one scheme in this process. Its exceptions, such as Infeasible, reach the caller.

    `start` is a solution to go on from, for the schemes that can take one. `seed` and `draw` set
    the scheme's random numbers to those of that trial of `compare`.
    """
    model_of(problem)  # which refuses anything but a problem
    trial = whole_number("seed", seed), whole_number("draw", draw)
    if min(trial) < 0:
        raise InputError("seed and draw must be 0 or more")
    files = plugin_paths(plugins)
    spec = in_form(
        one_spec(scheme, Registry(files) if files else _installed_plugins(), solver), form
    )
    instance = spec.create(*trial)
    given = problem_for(instance, problem)
    if given.objective != problem.objective:
        log.warning(
            "%s does not design for %s, so it gets the %s problem",
            *(spec.label, problem.objective, SUM_RATE),
        )
    if start is not None:
        if not takes_start(spec.entry.cls):
            raise InputError(f"{spec.label} cannot take a start: it has no solve_from method")
        try:
            start = _start_for(problem, given, start)
        except InputError as error:
            raise InputError(f"the start does not fit the problem: {error}") from None
    with imports_of(spec.entry.file):
        solution = instance.solve(given) if start is None else instance.solve_from(given, start)
    return well_formed(problem, solution)


def _start_for(problem: BaseProblem, given: BaseProblem, start: BaseSolution) -> BaseSolution:
    """In the model of the problem that the scheme is given."""
    for view in model_of(problem).views:
        if view.model is model_of(given) and not view_for(problem, start):
            return well_formed(given, view.solution(problem, well_formed(problem, start)))
    start = well_formed(given, start)
    if view_for(given, start):
        raise InputError(f"a {model_of(given).solution_type.__name__} cannot say the same")
    return start
