"""The metrics of a study: those of the plugins, of its scenario, and on true channels."""

import logging
import math
from collections.abc import Collection

from fdbench.api.metric import Metric
from fdbench.api.registry import Registry
from fdbench.api.scenario import Scenario
from fdbench.model.errors import InputError
from fdbench.store.presentation import ShownMetric

log = logging.getLogger("fdbench")

TRUE_SUM_RATE = "true-sum-rate"
TRUE_MIN_RATE = "true-min-rate"
LINK_OUTAGE = "link-outage"
_ON_TRUE_CHANNELS = {
    TRUE_SUM_RATE: ShownMetric("true sum rate", "bit/s/Hz", maximise=True, worst_value=0.0),
    TRUE_MIN_RATE: ShownMetric("true min rate", "bit/s/Hz", maximise=True, worst_value=0.0),
    LINK_OUTAGE: ShownMetric("link outage", "", maximise=False, worst_value=1.0),
}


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


def on_true_channels(taken: Collection[str], has_floors: bool) -> dict[str, ShownMetric]:
    """Those that can mean something. Each gives way to a user's metric of its name."""
    metrics = dict(_ON_TRUE_CHANNELS)
    if not has_floors:
        log.warning("no rate floor applies, so %s is left out", LINK_OUTAGE)
        del metrics[LINK_OUTAGE]
    for name in sorted(metrics.keys() & taken):
        log.warning("%s is a plugin's own metric, and is not measured on the true channels", name)
        del metrics[name]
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
