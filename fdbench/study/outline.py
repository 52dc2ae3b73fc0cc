"""What a store keeps of a study, so that its report needs nothing else."""

import hashlib
from typing import Any

from fdbench.api.options import options_of
from fdbench.api.scheme import bibtex_of
from fdbench.files.studies import DEFAULT_TIMEOUT
from fdbench.model.models import model_of
from fdbench.store.digests import digest_of
from fdbench.store.keys import problem_digest
from fdbench.store.presentation import Presentation, ShownObjective
from fdbench.store.trials import Outline
from fdbench.study.command import command_of
from fdbench.study.gaps import with_objective_gaps, with_system_gaps
from fdbench.study.metrics import shown_metric
from fdbench.study.option_sweeps import is_option_key, swept_option
from fdbench.study.parameters import Parameters
from fdbench.study.plan import Plan


def outline_of(plan: Plan) -> Outline:
    study = plan.study
    first = study.source.first_draw
    content = hashlib.sha256()
    for draws in plan.draws:
        content.update(problem_digest(draws.problem(first), draws.seed, first))
    return Outline(
        title=study.title,
        source=study.source.record(),
        schemes=study.labels,
        baseline=study.baseline_label,
        points=plan.points,
        draws=[each.count for each in plan.draws],
        details=[_details(plan, scheme) for scheme in range(len(study.schemes))],
        content=content.hexdigest()[:16],
        positions=plan.draws[0].positions(first),
    )


def _details(plan: Plan, scheme: int) -> dict[str, Any]:
    spec, digest, _ = plan.variants[plan.variant_at[0][scheme]]
    options = spec.all_options
    for key in filter(is_option_key, plan.study.sweeps):
        option, schemes = swept_option(key, plan.study.schemes)
        if scheme in schemes:
            options[option.name] = "(swept)"
    source = spec.entry.file.source if spec.entry.file else b""
    return {
        "name": spec.entry.cls.name,
        "options": options,
        "origin": spec.entry.origin,
        "digest": digest_of(digest + source)[:16],
    }


def presentation_of(plan: Plan, timeout: float = DEFAULT_TIMEOUT) -> Presentation:
    objective = plan.objective
    specs = [variant.spec for variant in plan.variants]
    has_floors = False
    switching_panels = []
    parameters = Parameters()
    for draws in plan.draws:
        problem = draws.problem(plan.study.source.first_draw)
        has_floors |= bool(problem.floors.any())
        switching_panels.append(model_of(problem).switching_panels(problem))
        parameters.add(draws, problem)
    shown = Presentation(
        model=model_of(plan.first_problem).name,
        switching_panels=switching_panels,
        figures=plan.study.figures.record(),
        titles=_titles(plan),
        objective=ShownObjective(
            objective.label or objective.name, objective.unit, objective.maximise
        ),
        worst_value=plan.worst_value,
        metrics={name: shown_metric(cls) for name, cls in plan.metrics.items()} | plan.true_metrics,
        baseline_is_asked=plan.study.baseline is not None,
        has_floors=has_floors,
        command=command_of(plan, timeout),
        parameters=parameters.shown(),
        bibtex=[bibtex_of(spec.entry.cls) for spec in plan.study.schemes],
    )
    shown = with_objective_gaps(shown, specs, plan.first_problem)
    return with_system_gaps(shown, specs, plan.first_problem, plan.study.registry)


def _titles(plan: Plan) -> dict[str, str]:
    """Of the options that a sweep may vary."""
    titles = {}
    for owner, cls in ("objective", plan.objective), ("scenario", type(plan.draws[0].scenario)):
        for key, option in options_of(cls).items():
            titles[key] = option.title
            titles[f"{owner}.{key}"] = option.title or key
    for key in filter(is_option_key, plan.study.sweeps):
        titles[key] = swept_option(key, plan.study.schemes)[0].title
    return {key: title for key, title in titles.items() if title}
