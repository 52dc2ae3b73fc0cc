"""Study files: what `fdbench compare` takes as flags, in TOML."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from fdbench import defaults
from fdbench.api.options import first_fault
from fdbench.api.values import matlab_value
from fdbench.defaults import SUM_RATE
from fdbench.files.figure_settings import FigureSettings
from fdbench.files.formats.toml import read_toml, with_dotted_keys
from fdbench.files.scenarios import SHIPPED, is_scenario_file
from fdbench.model.errors import InputError
from fdbench.model.models import ALL_SETTINGS

DEFAULT_TIMEOUT = 1800.0  # seconds for each trial


class SchemeEntry(BaseModel):
    """Options may stand beside the name or in a table `options`."""

    model_config = ConfigDict(extra="allow", strict=True)

    name: str
    label: Annotated[str, Field(min_length=1)] | None = None
    options: dict[str, Any] = {}


class StudyFile(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    title: str = ""
    schemes: list[SchemeEntry]
    baseline: str | None = None
    plugins: list[str] = []
    solver: str | None = None
    form: str | None = None
    scenario: str = defaults.SCENARIO
    channels: str | None = None
    read: dict[str, Any] = {}
    set: dict[str, Any] = {}
    sweep: dict[str, list[Any]] = {}
    objective: str = SUM_RATE
    seed: int = 0
    layouts: int | None = None
    draws: int | None = None
    true_channels: Any = None  # a number or a file
    timeout: float = DEFAULT_TIMEOUT
    figures: FigureSettings = FigureSettings()

    @field_validator("sweep", mode="before")
    @classmethod
    def _dotted_keys_and_ranges(cls, sweep: Any) -> Any:
        if not isinstance(sweep, dict):
            return sweep
        flat = with_dotted_keys(sweep)
        ranges = {key: matlab_value(text) for key, text in flat.items() if isinstance(text, str)}
        return flat | {key: numbers for key, numbers in ranges.items() if numbers}

    @field_validator("schemes", mode="before")
    @classmethod
    def _names_alone(cls, schemes: Any) -> Any:
        if not isinstance(schemes, list):
            return schemes
        return [{"name": each} if isinstance(each, str) else each for each in schemes]

    def overridden(self, scenario: str | None = None, **flags: Any) -> "StudyFile":
        """With the flags that were given in place of the file's keys."""
        if scenario is not None and is_scenario_file(scenario):
            scenario = str(Path(scenario).resolve())  # or it would count from the study's folder
        flags["scenario"] = scenario
        if isinstance(flags.get("true_channels"), Path):
            flags["true_channels"] = flags["true_channels"].resolve()
        return self.model_copy(update={k: v for k, v in flags.items() if v is not None})


def find_study(path: Path) -> Path:
    """The file itself, or else the shipped study of that name."""
    shipped = {each.stem: each for each in (SHIPPED / "studies").glob("*.toml")}
    return path if os.path.exists(path) else shipped.get(str(path), path)  # noqa: PTH110


def read_study(path: Path) -> StudyFile:
    keys = read_toml(path)
    for key in keys:
        if key in ALL_SETTINGS:
            raise InputError(f"{path}: {key} belongs under [set] or [sweep]")
        if key not in StudyFile.model_fields:
            raise InputError(f"{path}: {InputError.unknown('key', key, StudyFile.model_fields)}")
    try:
        keys["figures"] = FigureSettings().updated(keys.get("figures", {}))
        return StudyFile(**keys)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValidationError as error:
        raise InputError(f"{path}: {first_fault(error)}") from None
