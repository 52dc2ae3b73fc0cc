"""Which schemes of a study solve another problem than the one on which they are judged."""

from collections.abc import Sequence
from dataclasses import replace

from fdbench.api.plugin_files import PluginFile
from fdbench.api.registry import Registry
from fdbench.api.scheme import Scheme, objective_given
from fdbench.api.specs import SchemeSpec, in_form
from fdbench.defaults import MAX_MIN, SUM_RATE
from fdbench.model.models import model_of, models_of
from fdbench.model.problem import BaseProblem, is_system, model_type
from fdbench.store.presentation import Presentation


def with_objective_gaps(
    presentation: Presentation, schemes: Sequence[SchemeSpec], problem: BaseProblem
) -> Presentation:
    """The schemes that get another objective's problem, and what `--form` can do about it."""
    given = [(spec, _fallback(spec, problem)) for spec in _solving(schemes, problem)]
    fall_back = [spec for spec, name in given if name]
    best_designs = [spec for spec in fall_back if not _fallback(in_form(spec, "best"), problem)]
    return replace(
        presentation,
        as_sum_rate=_labels([spec for spec, name in given if name == SUM_RATE]),
        as_max_min=_labels([spec for spec, name in given if name == MAX_MIN]),
        best_form_designs=_labels(best_designs),
        form_is_set=_labels([spec for spec in schemes if "form" in spec.options]),
    )


def _fallback(spec: SchemeSpec, problem: BaseProblem) -> str | None:
    try:
        given = objective_given(lambda name: spec.designs_for(name, problem), problem.objective)
    except Exception:  # each of its trials will report that
        return None
    return None if given is problem.objective else given


def _solving(schemes: Sequence[SchemeSpec], problem: BaseProblem) -> list[SchemeSpec]:
    """Those for the problem's model, or for one that it can be seen as."""
    model = model_of(problem)
    possible = {model, model.view_model}
    return [spec for spec in schemes if possible & set(models_of(spec.entry.cls.problem_types))]


def with_system_gaps(
    presentation: Presentation,
    schemes: Sequence[SchemeSpec],
    problem: BaseProblem,
    registry: Registry,
) -> Presentation:
    """The schemes that ignore what a system adds, those that may, and the others.

    Of a user's code, only `problem_types` can tell. One that comes with the system is trusted.
    """
    system = type(problem)
    if not _changed_methods(system):
        return presentation
    others = [
        spec for spec in _solving(schemes, problem) if not _designs_for(spec.entry.cls, system)
    ]
    users = [spec for spec in others if spec.runs_users_code]
    return replace(
        presentation,
        system=str(getattr(system, "system_label", f"what {system.__name__} adds")),
        ignore_system=_labels([spec for spec in others if not spec.runs_users_code]),
        may_ignore_system=_labels(
            [spec for spec in users if _origin(spec.entry.cls) != _origin(system)]
        ),
        design_for_system=[
            name for name, entry in registry.schemes.items() if _designs_for(entry.cls, system)
        ],
    )


def _changed_methods(system: type[BaseProblem]) -> set[str]:
    """Of those by which a system adds to its model."""
    base = model_type(system)
    names = "effective", "violations", "power_rules"
    changed = {
        name for name in names if getattr(system, name, None) is not getattr(base, name, None)
    }
    (model,) = models_of([system])
    return changed | {"constraints"} if model.states_constraints(system) else changed


def _designs_for(scheme: type[Scheme], system: type[BaseProblem]) -> bool:
    if scheme.keeps_power_rules and _changed_methods(system) <= {"power_rules", "constraints"}:
        return True
    return any(is_system(kind) and issubclass(system, kind) for kind in scheme.problem_types)


def _origin(cls: type) -> object:
    """The folder of its plugin file, or its package."""
    file = PluginFile.importing(cls)
    return file.path.parent if file else cls.__module__.partition(".")[0]


def _labels(schemes: Sequence[SchemeSpec]) -> list[str]:
    return list(dict.fromkeys(spec.label for spec in schemes))
