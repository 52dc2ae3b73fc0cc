"""Which settings are the objective's options. A key may begin with its owner."""

import logging
from collections.abc import Container, Mapping
from typing import Any

from fdbench.api.objective import Objective
from fdbench.api.options import options_of
from fdbench.model.errors import InputError
from fdbench.model.models import ALL_SETTINGS

log = logging.getLogger("fdbench")

OWNERS = ("objective", "scenario")


def split_settings(
    settings: Mapping[str, Any], objective: type[Objective], scenario_keys: Container[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the scenario or the problem, and those of the objective."""
    of_scenario: dict[str, Any] = {}
    of_objective: dict[str, Any] = {}
    for key, value in settings.items():
        owner, _, name = str(key).partition(".")
        if key in OWNERS and isinstance(value, Mapping):  # as TOML reads `objective.delta = 1`
            (of_objective if key == "objective" else of_scenario).update(value)
        elif name and owner == "objective":
            of_objective[name] = value
        elif name and owner == "scenario":
            of_scenario[name] = value
        elif key not in options_of(objective):
            of_scenario[key] = value
        elif key in scenario_keys:
            raise InputError(_shared(key, objective))
        else:
            of_objective[key] = value
            if key in ALL_SETTINGS:
                of_scenario[key] = value
                log.warning("%s to set only one of them", _shared(key, objective))
    return of_scenario, of_objective


def _shared(key: str, objective: type[Objective]) -> str:
    return (
        f"{key} is a key of both the scenario and the objective {objective.name}; "
        f"write scenario.{key} or objective.{key}"
    )
