"""Which schemes of a study solve another problem than the one on which they are judged."""

from collections.abc import Sequence
from typing import Any

from fdbench.api.plugin_files import PluginFile
from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec, in_form
from fdbench.defaults import SUM_RATE
from fdbench.model.problem import BaseProblem, is_system


def objective_gaps(schemes: Sequence[SchemeSpec], objective: str) -> dict[str, Any]:
    """The schemes that get the sum-rate problem, and those whose best form would not."""
    fall_back = [spec for spec in schemes if _falls_back(spec, objective)]
    best_designs = [spec for spec in fall_back if not _falls_back(in_form(spec, "best"), objective)]
    return {"as_sum_rate": _labels(fall_back), "best_form_designs": _labels(best_designs)}


def _falls_back(spec: SchemeSpec, objective: str) -> bool:
    try:
        return not spec.designs_for(objective) and spec.designs_for(SUM_RATE)
    except Exception:  # each of its trials will report that
        return False


def system_gaps(
    schemes: Sequence[SchemeSpec], system: type[BaseProblem], registry: Registry
) -> dict[str, Any]:
    """The schemes that ignore what a subclass of Problem adds, those that may, and the others.

    Of a user's code, only `problem_types` can tell. One that comes with the system is trusted.
    """
    if not is_system(system):
        return {}
    others = [spec for spec in schemes if not _designs_for(spec.entry.cls.problem_types, system)]
    users = [spec for spec in others if spec.runs_users_code]
    return {
        "system": str(getattr(system, "system_label", f"what {system.__name__} adds")),
        "ignore_system": _labels([spec for spec in others if not spec.runs_users_code]),
        "may_ignore_system": _labels(
            [spec for spec in users if _origin(spec.entry.cls) != _origin(system)]
        ),
        "design_for_system": [
            name
            for name, entry in registry.schemes.items()
            if _designs_for(entry.cls.problem_types, system)
        ],
    }


def _designs_for(problem_types: tuple[type[BaseProblem], ...], system: type[BaseProblem]) -> bool:
    return any(is_system(kind) and issubclass(system, kind) for kind in problem_types)


def _origin(cls: type) -> object:
    """The folder of its plugin file, or its package."""
    file = PluginFile.importing(cls)
    return file.path.parent if file else cls.__module__.partition(".")[0]


def _labels(schemes: Sequence[SchemeSpec]) -> list[str]:
    return list(dict.fromkeys(spec.label for spec in schemes))
