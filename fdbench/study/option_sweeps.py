"""Sweeps over a scheme's option, whose keys are written SCHEME.OPTION."""

from collections.abc import Mapping, Sequence
from typing import Any

from fdbench.api.options import Option, options_of
from fdbench.api.specs import SchemeSpec
from fdbench.model.errors import InputError
from fdbench.study.objective_keys import OWNERS


def is_option_key(key: str) -> bool:
    return "." in key and key.partition(".")[0] not in OWNERS


def swept_option(key: str, schemes: Sequence[SchemeSpec]) -> tuple[Option, list[int]]:
    """The option, and the numbers of the schemes with that name or label that leave it open."""
    owner, _, name = key.rpartition(".")
    named = [number for number, spec in enumerate(schemes) if owner in _names(spec)]
    if not named:
        known = {each for spec in schemes for each in _names(spec)}
        raise InputError(f"the sweep over {key}: {InputError.unknown('scheme', owner, known)}")
    for number in named:
        if name not in (options := options_of(schemes[number].entry.cls)):
            raise InputError(f"the sweep over {key}: {InputError.unknown('option', name, options)}")
    if not (left_open := [number for number in named if not _fixes(schemes[number], name)]):
        raise InputError(f"{key} is swept, but {schemes[named[0]].label} also sets it; drop one")
    return options[name], left_open


def _names(spec: SchemeSpec) -> set[str]:
    return {spec.entry.cls.name, spec.label, spec.label.removesuffix(" (best form)")}


def _fixes(spec: SchemeSpec, option: str) -> bool:
    return option in spec.options and not (option == "solver" and spec.shared_solver)


def schemes_at(point: Mapping[str, Any], schemes: Sequence[SchemeSpec]) -> list[SchemeSpec]:
    """The schemes with the options of a sweep point."""
    changes: list[dict[str, Any]] = [{} for _ in schemes]
    for key in filter(is_option_key, point):
        option, numbers = swept_option(key, schemes)
        for number in numbers:
            if option.name in changes[number]:
                raise InputError(
                    f"the option {option.name} of {schemes[number].label} is swept twice"
                )
            changes[number][option.name] = point[key]
    return [
        spec.with_options(change) if change else spec
        for spec, change in zip(schemes, changes, strict=True)
    ]
