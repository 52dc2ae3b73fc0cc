"""Judge solutions from a file, as if a scheme had just returned them."""

import logging
from dataclasses import replace
from pathlib import Path

from fdbench.api.registry import Entry, Registry
from fdbench.api.scheme import Scheme
from fdbench.api.specs import SchemeSpec
from fdbench.files.solutions import NO_POINT, load_solutions
from fdbench.model import objective_names
from fdbench.model.arrays import shape_text
from fdbench.model.errors import Infeasible, InputError
from fdbench.model.problem import Problem
from fdbench.model.solution import Solution
from fdbench.run.attempt import attempt
from fdbench.run.draws import Source
from fdbench.run.plan import Plan
from fdbench.run.saved_draws import check_draws
from fdbench.run.settings import open_draws
from fdbench.run.study import Study
from fdbench.store.trials import Store

log = logging.getLogger("fdbench")


class _Given(Scheme):
    name = "file"
    designed_for = objective_names.known
    _solution: Solution | None = None

    def solve(self, problem: Problem) -> Solution:
        if self._solution is None:
            raise Infeasible(NO_POINT)
        return self._solution


def score_file(path: Path, source: Source, registry: Registry) -> tuple[Store, int]:
    """A temporary store with one study of the file's solutions, and that study's number."""
    draws = open_draws(source, registry)
    solutions = load_solutions(path, draws.problem(source.first_draw))
    phases = sorted({len(each.tau) for each in solutions if each})
    receivers = sorted({str(each.receiver) for each in solutions if each})
    log.info(
        "read %s: solutions for %d draws, with %s phases and the receiver %s",
        *(
            path,
            len(solutions),
            " or ".join(map(str, phases)) or "no",
            " or ".join(receivers) or "-",
        ),
    )
    if extras := {
        name: array.shape for each in solutions if each for name, array in each.extras.items()
    }:
        log.info(
            "extras: %s",
            ", ".join(f"{name} is {shape_text(shape)}" for name, shape in extras.items()),
        )
    count = source.draws or len(solutions)
    if not 0 < count <= len(solutions):
        raise InputError(f"{path} holds {len(solutions)} solutions, and this needs {count or 1}")
    if draws.file and count < min(draws.count, draws.file.draws) and not source.first_draw:
        log.warning(
            "%s covers only %d of the %d draws in %s", path, count, draws.count, draws.file.path
        )
    spec = SchemeSpec(path.name, Entry(_Given, str(path)), {})
    plan = Plan(Study(registry, replace(source, draws=count), [spec]))
    numbers = range(source.first_draw, source.first_draw + count)
    check_draws(path, source, draws, numbers, len(solutions))
    store, scheme = Store(), _Given()
    number = store.begin(plan.outline, plan.presentation)
    for trial, solution in zip(plan.trials(number), solutions, strict=False):
        scheme._solution = solution
        given = replace(attempt(scheme, trial.problem), seconds=0.0)
        store.add(trial.key, trial.place, plan.row(trial, given), given.solution, given.environment)
    return store, number
