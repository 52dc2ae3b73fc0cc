"""Scenario files: a channel model's name and its settings, in TOML."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fdbench import defaults
from fdbench.api.options import first_fault
from fdbench.files.formats.toml import MAX_DEPTH, read_toml
from fdbench.model.errors import InputError

_PACKAGE = Path(__file__).parent.parent
# The wheel carries the folder inside the package; a checkout has it beside the package.
SHIPPED = next(p for p in (_PACKAGE / "scenarios", _PACKAGE.parent / "scenarios") if p.is_dir())


class ScenarioFile(BaseModel):
    """The reserved keys of a scenario file. Every other key is a setting of the model."""

    model_config = ConfigDict(extra="allow", strict=True)

    description: str = ""
    model: str = defaults.CHANNEL_MODEL
    default_schemes: str = ""
    draws: Annotated[int, Field(ge=1)] = 4

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}


def is_scenario_file(scenario: str) -> bool:
    """By its suffix alone, since the folder that it counts from may not be known yet."""
    return scenario.lower().endswith(".toml")


def load_scenario(name: str, models: Collection[str]) -> ScenarioFile:
    """A shipped scenario, one of the plugins' `models` with its defaults, or a TOML file."""
    try:
        return ScenarioFile(**_keys(name, models, Path(), ()))
    except ValidationError as error:
        raise InputError(f"{name}: {first_fault(error)}") from None


def _keys(
    name: str, models: Collection[str], folder: Path, derived: tuple[Path, ...]
) -> dict[str, Any]:
    """The keys of a scenario on top of those of its `base`."""
    shipped = shipped_scenarios()
    if name in shipped and name in models and name in defaults.RESERVED_NAMES:
        raise InputError(f"a plugin's scenario has the name of the shipped scenario {name!r}")
    if name in models:
        return {"model": name}
    path = shipped.get(name, folder / name)
    if path.suffix.lower() != ".toml" and not os.path.isfile(path):  # noqa: PTH113
        raise InputError.unknown("scenario", name, [*shipped, *models])
    keys = read_toml(path)
    if len(derived) > MAX_DEPTH:
        raise InputError(f"{derived[0]} has a chain of bases past the limit of {MAX_DEPTH}")
    if path.resolve() in derived:
        raise InputError(f"{path} is its own base")
    if "base" not in keys:
        return keys
    base = str(keys.pop("base"))
    return _keys(base, models, path.parent, (*derived, path.resolve())) | keys
