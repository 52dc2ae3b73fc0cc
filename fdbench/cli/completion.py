"""What the shell offers at a Tab. Each function gets the word so far."""

from collections.abc import Iterable

from fdbench import defaults
from fdbench.api.options import options_of
from fdbench.api.registry import Registry
from fdbench.cli.catalogue import catalogue
from fdbench.files.scenarios import shipped_scenarios
from fdbench.model.models import ALL_SETTINGS
from fdbench.report.output import FORMATS


def _starting(incomplete: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if name.startswith(incomplete)]


def schemes(incomplete: str) -> list[str]:
    earlier = "".join(incomplete.rpartition(",")[:2])
    return _starting(incomplete, (earlier + name for name in Registry().schemes))


def scenarios(incomplete: str) -> list[str]:
    return _starting(incomplete, (*shipped_scenarios(), *Registry().scenarios))


def keys(incomplete: str) -> list[str]:
    own = options_of(Registry().scenarios[defaults.CHANNEL_MODEL].cls)
    return _starting(incomplete, (f"{key}=" for key in sorted({*ALL_SETTINGS, *own})))


def objectives(incomplete: str) -> list[str]:
    return _starting(incomplete, Registry().objectives)


def names(incomplete: str) -> list[str]:
    sections = catalogue(Registry()).values()
    return _starting(incomplete, {item.name: None for items in sections for item in items})


def formats(incomplete: str) -> list[str]:
    return _starting(incomplete, FORMATS)
