"""The problems on which `fdbench check` tries a scheme."""

from dataclasses import replace

from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec
from fdbench.defaults import RATE_OBJECTIVES, SUM_RATE
from fdbench.model.errors import InputError
from fdbench.model.interface import Examples
from fdbench.model.models import model_of, models_of
from fdbench.model.problem import BaseProblem
from fdbench.study.formulas import is_unbounded
from fdbench.study.settings import open_draws
from fdbench.study.source import Source


def examples_for(spec: SchemeSpec) -> dict[str, Examples]:
    """Of each model that it solves, by how the names of that model's problems begin."""
    first, *others = models_of(spec.entry.cls.problem_types)
    if spec.entry.built_in and spec.runs_users_code:
        others = []  # it can pass on any model, but the user's program need not know them all
    return {"": first.examples(), **{f"{model.name}, ": model.examples() for model in others}}


def problems_for(
    spec: SchemeSpec, registry: Registry, source: Source | None = None, objective: str | None = None
) -> dict[str, BaseProblem]:
    """The model's examples, or with a `source` its first draw, plain and at some edges.

    They are for one `objective`, or else for the paper's two and all that the scheme designs for.
    """
    others = [name for name in registry.objectives if name not in RATE_OBJECTIVES]
    chosen = [objective] if objective else [*RATE_OBJECTIVES, *filter(spec.designs_for, others)]
    names = [registry.objective(name).name for name in chosen]
    if source is None:
        problems = {}
        for prefix, examples in examples_for(spec).items():
            usual = examples.plain[SUM_RATE]
            for name in names:
                problem = examples.plain.get(name) or usual.replace(objective=name)
                if objective or _fits(problem, registry):
                    problems[prefix + name] = problem
            for name, edge in {**examples.edges, **examples.ignorable}.items():
                problems[prefix + name] = edge.replace(objective=names[0]) if objective else edge
        return problems
    problems = {
        name: open_draws(replace(source, objective=name), registry).problem(0) for name in names
    }
    problems = {name: each for name, each in problems.items() if objective or _fits(each, registry)}
    first = problems[names[0]].replace(rate_floor=0.0)
    problems["no floors"] = first
    for name, changes in model_of(first).examples().variations.items():
        problems[name] = first.replace(**changes)
    return problems


def _fits(problem: BaseProblem, registry: Registry) -> bool:
    """An objective may need what the problem lacks, such as an eavesdropper or a floor."""
    if problem.objective in RATE_OBJECTIVES:
        return True
    try:
        return not is_unbounded(registry.objective(problem.objective), problem)
    except InputError:
        return False
