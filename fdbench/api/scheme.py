"""The interface of a scheme."""

import functools
from collections.abc import Callable, Container, Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from fdbench.api.options import Configurable
from fdbench.defaults import RATE_OBJECTIVES, SUM_RATE
from fdbench.model.errors import Unsupported
from fdbench.model.models import DEFAULT_MODEL, model_of, models_of, view_of
from fdbench.model.objective_names import fallback_of
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution


class Scheme(Configurable):
    """A method that turns a `Problem` into a `Solution`, or a `Network` into a `NetworkSolution`.

    A subclass sets `name` and implements `solve`. Everything else is optional. `fdbench list`
    shows the first line of its docstring. Each trial gets a new instance, in a worker process
    whose temporary folder is removed when it ends.

    The annotated attributes of a subclass are its options, which pydantic checks.
    `Annotated[int, Field(ge=1, description="...", title="...")]` adds limits, help, and the
    label of the option's axis in a sweep. `--solver` reaches an option named `solver` if that
    option takes fdbench's solvers.

    Args:
        **options: Values for the options. The others keep their defaults.

    Attributes:
        name: The name in `--schemes` and in tables. It has no comma, colon or equals sign.
        problem_types: The classes of the problems that it solves, by default `(Problem,)`. It may
            name `Network`, or the systems that it designs for, which are subclasses of the two.
        keeps_power_rules: Whether it designs for the `power_rules` and the `constraints` of a
            `Network`.
        bibtex: One or more BibTeX entries, as one text. The report of a study that runs the
            scheme shows them, and writes them to `references.bib`. Set it without an annotation.
    """

    # It has no default here, so a subclass may still have a required option of this name.
    bibtex: ClassVar[str]

    problem_types: ClassVar[tuple[type[BaseProblem], ...]] = (DEFAULT_MODEL.problem_type,)

    keeps_power_rules: ClassVar[bool] = False

    _trial = (0, 0)  # the study's seed and the draw
    _not_options = ("designed_for", "unused_fields", "problem_types", "keeps_power_rules")

    @property
    def designed_for(self) -> Container[str]:
        """The objectives that `solve` handles.

        A subclass sets a tuple of names in its place. The default is `("sum-rate", "max-min")`.
        Under any other, it is given the sum-rate problem, or that objective's `fallback_objective`.
        """
        return RATE_OBJECTIVES

    def objectives_for(self, problem: Any) -> Container[str]:
        """Stand in for `designed_for`, where the answer differs between a cell and a network.

        Args:
            problem: The problem that is about to be solved.

        Returns:
            The names of the objectives that `solve` handles on it.
        """
        return self.designed_for

    @property
    def unused_fields(self) -> Iterable[str]:
        """The fields of `Problem` that cannot change what `solve` returns, as a tuple of names.

        Sweep points that differ only in these share one solution, which is judged at each. It
        counts only in the class that states it, since a subclass may use more.
        """
        return ()

    def solve(self, problem: Any) -> BaseSolution:
        """Find a solution for the judge.

        Args:
            problem: One draw, of one of the `problem_types`. It is read-only.

        Returns:
            A `Solution`, or for a network a `NetworkSolution`.

        Raises:
            Infeasible: It found no point that meets the rate floors.
            Unsupported: It does not handle this kind of problem.
        """
        raise NotImplementedError(f"{type(self).__name__} has no solve method")

    def solve_from(self, problem: Any, start: Any) -> BaseSolution:
        """Do as `solve` does, but from a given point. `fdbench.solve(..., start=)` calls it.

        Args:
            problem: As for `solve`.
            start: The solution to start from.

        Returns:
            The same as `solve`.
        """
        raise NotImplementedError(f"{type(self).__name__} has no solve_from method")

    def warm_up(self) -> None:
        """Import or compile what `solve` needs. It runs once in each process, and is not timed."""

    def input_files(self) -> Iterable[Path]:
        """Name the files that decide the result, so that a store notices their changes.

        Returns:
            The files and folders that compiled code or another program reads. A store sees by
            itself those that Python opens.
        """
        return ()

    def speed_hint(self) -> str | None:
        """Give one sentence on how to make this scheme faster, shown when a run will be long."""
        return None

    @property
    def draw(self) -> int:
        """The number of the draw that is being solved, from 0."""
        return self._trial[1]

    @property
    def rng(self) -> np.random.Generator:
        """A NumPy generator that depends on the seed and the draw alone."""
        if "_rng" not in vars(self):
            # The last entry keeps this stream apart from a scenario's default_rng([seed, draw]).
            vars(self)["_rng"] = np.random.default_rng([*self._trial, 0x5C4E3E])
        generator: np.random.Generator = vars(self)["_rng"]
        return generator

    @rng.setter
    def rng(self, generator: np.random.Generator) -> None:
        vars(self)["_rng"] = generator


def assign_trial(scheme: Scheme, seed: int, draw: int) -> None:
    """Tell a new instance which trial it serves."""
    vars(scheme)["_trial"] = (seed, draw)


checking = ContextVar("checking", default=False)


def is_checking() -> bool:
    """Return whether `fdbench check` or a `SchemeSuite` is running the current solve.

    A scheme can then afford slow tests of itself. They must not change its result.
    """
    return checking.get()


def bibtex_of(cls: type[Scheme]) -> str:
    """A plugin may use the name `bibtex` for something else than a text."""
    text = getattr(cls, "bibtex", "")
    return text if isinstance(text, str) else ""


def takes_start(cls: type[Scheme]) -> bool:
    """An inherited `solve_from` does not count if it would bypass a subclass's own `solve`."""
    first = next(base for base in cls.__mro__ if {"solve", "solve_from"} & set(vars(base)))
    return first is not Scheme and "solve_from" in vars(first)


def designs_for(objectives: Container[str], name: str) -> bool:
    return name == objectives if isinstance(objectives, str) else name in objectives


def objective_given(handles: Callable[[str], bool], objective: str) -> str | None:
    """The first that a scheme handles: the objective itself, its fallback, or the sum rate."""
    if handles(objective):
        return objective
    return next(filter(handles, (fallback_of(objective), SUM_RATE)), None)


def problem_for(scheme: Scheme, problem: BaseProblem) -> BaseProblem:
    """In a model that the scheme solves, and with an objective that it designs for."""
    problem = in_model_of(scheme.problem_types, problem)
    model_of(problem).check_rules(problem)
    handles = functools.partial(designs_for, scheme.objectives_for(problem))
    given = objective_given(handles, problem.objective)
    if given is None:
        raise Unsupported(f"it designs neither for {problem.objective} nor for {SUM_RATE}")
    if given is problem.objective:
        return problem
    return problem.replace(objective=given, objective_options={})


def in_model_of(problem_types: Iterable[type], problem: BaseProblem) -> BaseProblem:
    solved = models_of(problem_types)
    model = model_of(problem)
    if model in solved:
        return problem
    if model.view_model in solved:
        return view_of(problem)
    raise Unsupported(
        f"it solves only a {solved[0].name}; these solve a {model.name}: "
        + model.default_schemes.replace(",", ", ")
    )
