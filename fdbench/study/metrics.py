"""The metrics of a study: those of the plugins, and those that its scenario brings."""

import math

from fdbench.api.metric import Metric
from fdbench.api.registry import Registry
from fdbench.api.scenario import Scenario
from fdbench.model.errors import InputError
from fdbench.store.presentation import ShownMetric


def metrics_of(registry: Registry, scenario: Scenario) -> dict[str, type[Metric]]:
    """By name. A scenario may use the name `default_metrics` for something of its own."""
    metrics = {name: entry.cls for name, entry in registry.metrics.items()}
    brought = scenario.default_metrics
    for cls in brought if isinstance(brought, tuple | list) else [brought]:
        if isinstance(cls, type) and issubclass(cls, Metric):
            if not isinstance(getattr(cls, "name", None), str):
                raise InputError(f"the metric {cls.__name__} of {scenario.name} has no name")
            metrics.setdefault(cls.name, cls)
    return metrics


def shown_metric(cls: type[Metric]) -> ShownMetric:
    """An attribute of another type is the class's own, and says nothing of how it is shown."""
    label = getattr(cls, "label", None)
    unit = getattr(cls, "unit", None)
    maximise = getattr(cls, "maximise", None)
    worst = getattr(cls, "worst_value", None)
    return ShownMetric(
        label if isinstance(label, str) and label else cls.name,
        unit if isinstance(unit, str) else "",
        maximise if isinstance(maximise, bool) else None,
        float(worst) if isinstance(worst, int | float) and math.isfinite(worst) else None,
    )
