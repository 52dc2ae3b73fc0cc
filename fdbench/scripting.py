"""Problems and single solutions, for working on a scheme in a script or notebook."""

import functools
import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fdbench import defaults
from fdbench.api.objective import Objective
from fdbench.api.plugin_files import imports_of
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme, problem_for, takes_start
from fdbench.api.specs import SchemeSpec, in_form, one_spec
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
from fdbench.model.models import model_of, solves_view, viewed_once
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
    """Give the very problems that `compare` solves with the same arguments.

    To train a scheme, take one seed for training and another for testing, since two seeds share no
    draw of the fading. More draws of the same seed are not a new set, because they start with the
    same ones. A scenario with fixed user positions has those positions under every seed. A seed
    does not change the draws of a channel file, so split those by slicing.

    Args:
        scenario: The name of a scenario, or the path of a TOML file that describes one.
        channels: A file of channels, from which the draws are taken.
        read: How to read that file, by the keys of `--read`.
        set: Values for keys of the scenario, the problem or the objective, as in `{"si_db": -110}`.
        objective: The problems' objective: a name, or an `Objective` class or instance.
        draws: The number of problems. By default it is the scenario's, or all that the file holds.
        layouts: The number of placements of the users. It needs `draws`, which is then the number
            of draws for each placement.
        seed: The seed of the draws.
        plugins: The paths of plugin files to load.

    Returns:
        A sequence of `Problem` or `Network`, which can be indexed, sliced and looped over. Each
        problem is drawn when it is asked for and is not kept, so a long sequence takes no memory.
    """
    registry = Registry(plugin_paths(plugins))
    name, options = objective_of(objective, registry)
    source = source_of(
        scenario, channels, read, options | settings_of(set), name, seed, draws, layouts
    )
    found = open_draws(source, registry)
    found.show_file(0)
    return DrawnProblems(replace(found, first_draws=None), range(found.count))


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
    """Run one scheme on one problem, in this process.

    There is no timeout, `breakpoint()` works, and the scheme's exceptions reach the caller. Only
    the form of the solution is checked, such as its shapes. `fdbench.judge` checks the rest.

    A start may break limits and floors. What becomes of it depends on the scheme:

    - `refined` optimises the start and its neighbours in place of its fresh starts, and never ends
      under a valid start. The start may have any modes, unless the option `modes` limits them.
    - The published schemes, and others on the engine, run only those of their designs that have the
      start's modes, and refuse a start that fits none. `hd` keeps its equal times, and `zf` its
      beam directions. A user stays off in a phase in which the start gives it no power, unless it
      needs a rate and has no power in any phase. `softnull` takes no start.
    - Your own scheme takes a start if it has the method `solve_from`.

    Args:
        scheme: A text such as `"fdugft:groups=3"`, or a `Scheme` class or instance. An instance
            stands for its class and its options: a new one is made, and a warning names any other
            attribute that was set. So pass a trained model as an option, annotated `model: Any`.
        problem: A `Problem` or a `Network`. If the scheme does not design for its objective, the
            scheme gets the sum-rate problem or the `fallback_objective`, with a warning.
        start: A solution to go on from.
        solver: The solver of cone programs, as in `fdbench.compare`.
        form: `"published"` or `"best"`, as in `fdbench.compare`.
        seed: The seed of the scheme's random numbers.
        draw: The number of the draw. With the `seed` and the `draw` of a trial of `compare`, a
            scheme gets the random numbers of that trial.
        plugins: The paths of plugin files to load.

    Returns:
        A `Solution` or a `NetworkSolution`, whose variables are NumPy arrays.

    Raises:
        Infeasible: If the scheme found no point that meets the floors.
        Unsupported: If the scheme does not handle this problem.
    """
    model_of(problem)  # which refuses anything but a problem
    trial = whole_number("seed", seed), whole_number("draw", draw)
    if min(trial) < 0:
        raise InputError("seed and draw must be 0 or more")
    files = plugin_paths(plugins)
    spec = in_form(
        one_spec(scheme, Registry(files) if files else _installed_plugins(), solver), form
    )
    with viewed_once(problem):
        return _solution(spec, spec.create(*trial), problem, start)


def _solution(
    spec: SchemeSpec, instance: Scheme, problem: BaseProblem, start: BaseSolution | None
) -> BaseSolution:
    given = problem_for(instance, problem)
    if given.objective != problem.objective:
        log.warning(
            "%s does not design for %s, so it gets the %s problem",
            *(spec.label, problem.objective, given.objective),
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
    model = model_of(problem)
    if model.view_model is model_of(given) and not solves_view(problem, start):
        return well_formed(given, model.view_solution(problem, well_formed(problem, start)))
    start = well_formed(given, start)
    if solves_view(given, start):
        raise InputError(f"a {model_of(given).solution_type.__name__} cannot say the same")
    return start
