"""Judge solutions from a file, as if a scheme had just returned them."""

import collections
import logging
from dataclasses import replace
from pathlib import Path

from fdbench.api.registry import Entry, Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import SchemeSpec
from fdbench.files.solutions import NO_POINT, read_solution_file
from fdbench.model import objective_names
from fdbench.model.arrays import shape_text
from fdbench.model.errors import Infeasible, InputError
from fdbench.model.models import MODELS
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution, variables_of
from fdbench.run.trials import Rows
from fdbench.run.workers.attempt import attempt
from fdbench.store.trials import Store
from fdbench.study.outline import outline_of, presentation_of
from fdbench.study.plan import Plan
from fdbench.study.saved_draws import check_draws, show_units
from fdbench.study.settings import open_draws
from fdbench.study.source import Source
from fdbench.study.study import Study
from fdbench.text import counted

log = logging.getLogger("fdbench")


class _Given(Scheme):
    name = "file"
    designed_for = objective_names.known
    problem_types = tuple(model.problem_type for model in MODELS.values())
    _solution: BaseSolution | None = None

    def solve(self, problem: BaseProblem) -> BaseSolution:
        if self._solution is None:
            raise Infeasible(NO_POINT)
        return self._solution


def _scheme_for(solutions: list[BaseSolution | None], problem: BaseProblem) -> type[_Given]:
    """A file that holds extras was designed for the problem's system."""
    if not any(each and each.extras for each in solutions):
        return _Given

    class _GivenForSystem(_Given):
        problem_types = (type(problem),)

    return _GivenForSystem


def score_file(path: Path, source: Source, registry: Registry) -> tuple[Store, int]:
    """A temporary store with one study of the file's solutions, and that study's number."""
    draws = open_draws(source, registry)
    problem = draws.problem(source.first_draw)
    file = read_solution_file(path, problem)
    solutions = file.solutions
    _show_contents(path, solutions)
    count = source.draws or len(solutions)
    if not 0 < count <= len(solutions):
        raise InputError(f"{path} holds {len(solutions)} solutions, and this needs {count or 1}")
    if draws.file and count < min(draws.count, draws.file.draws) and not source.first_draw:
        log.warning(
            "%s covers only %d of the %d draws in %s", path, count, draws.count, draws.file.path
        )
    spec = SchemeSpec(path.name, Entry(_scheme_for(solutions, problem), str(path)), {})
    plan = Plan(Study(registry, replace(source, draws=count), [spec]))
    numbers = range(source.first_draw, source.first_draw + count)
    check_draws(path, source, draws, numbers, len(solutions))
    show_units(file, plan.draws[0], source.first_draw)
    store = Store()
    scheme = _Given()
    number = store.begin(outline_of(plan), presentation_of(plan))
    rows = Rows(plan)
    for place, trial in enumerate(plan.trials(number)):
        scheme._solution = file.solution_for(place, trial.problem)
        given = replace(attempt(scheme, trial.problem), seconds=0.0)
        store.add(trial.key, trial.place, rows.of(trial, given), given.solution, given.environment)
    return store, number


def _show_contents(path: Path, solutions: list[BaseSolution | None]) -> None:
    found = list(filter(None, solutions))
    counts = sorted({len(each.tau) for each in found})
    phases = " or ".join(counted(count, "phase") for count in counts) or "no phases"
    choices = collections.defaultdict[str, set[str]](set)
    for each in found:
        for name, value in variables_of(each, type(each)).items():
            if isinstance(value, str):
                choices[name].add(value)
    chosen = "".join(
        f" and the {name} {' or '.join(sorted(texts))}" for name, texts in choices.items()
    )
    draws = counted(len(solutions), "draw")
    log.info("read %s: solutions for %s, with %s%s", path, draws, phases, chosen)
    shapes = {name: array.shape for each in found for name, array in each.extras.items()}
    if shapes:
        log.info(
            "extras: %s",
            ", ".join(f"{name} is {shape_text(shape)}" for name, shape in shapes.items()),
        )
