"""A scheme with its options, as in `fdugft:groups=3:form=shared`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fdbench.api.options import options_of, parse_options
from fdbench.api.registry import Entry, Registry
from fdbench.api.scheme import Scheme, assign_trial
from fdbench.model.errors import InputError

# A value in quotes may hold commas and colons. Without quotes it may still hold a colon that no
# `key=` follows and that a slash does, as in C:\runs.
_QUOTED = r"""(?<==)(?:"[^"]*"|'[^']*')"""
_SCHEME = re.compile(rf"(?:{_QUOTED}|[^,])+")
_PART = re.compile(rf"(?:{_QUOTED}|:(?=[\\/])|[^:])+")


@dataclass(frozen=True)
class SchemeSpec:
    label: str  # the `scheme` of its rows: as typed, unless a study file names it
    entry: Entry[Scheme]
    options: Mapping[str, Any]  # checked and converted; defaults are left out

    def create(self, seed: int = 0, draw: int = 0) -> Scheme:
        scheme = self.entry.cls(**self.options)
        assign_trial(scheme, seed, draw)
        return scheme


def make_spec(
    label: str, entry: Entry[Scheme], options: Mapping[str, Any], solver: str | None = None
) -> SchemeSpec:
    """`solver` goes to a scheme that has such an option, unless its own options name one."""
    shared = {"solver": solver} if solver and "solver" in options_of(entry.cls) else {}
    return SchemeSpec(label, entry, parse_options(entry.cls, {**shared, **options}))


def parse_spec(text: str, registry: Registry, solver: str | None = None) -> SchemeSpec:
    name, *parts = [part.strip() for part in _PART.findall(text)] or [""]
    if name not in registry.schemes:
        raise InputError.unknown("scheme", name, registry.schemes)
    options: dict[str, str] = {}
    for part in parts:
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{name}: write an option as KEY=VALUE, not {part!r}")
        if key in options:
            raise InputError(f"{name}: the option {key} is given twice")
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
        options[key] = value[1:-1] if quoted else value
    return make_spec(text.strip(), registry.schemes[name], options, solver)


def parse_specs(text: str, registry: Registry, solver: str | None = None) -> list[SchemeSpec]:
    """The schemes of a comma-separated list."""
    specs = [parse_spec(item, registry, solver) for item in _SCHEME.findall(text) if item.strip()]
    if not specs:
        raise InputError("name at least one scheme; `fdbench list` shows them")
    labels = [spec.label for spec in specs]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"the scheme {label!r} is listed twice")
    return specs
