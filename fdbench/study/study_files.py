"""From a study file to a Study."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec, parse_spec, typed_label
from fdbench.files.formats.detection import has_data_suffix
from fdbench.files.formats.toml import with_dotted_keys
from fdbench.files.scenarios import is_scenario_file
from fdbench.files.studies import SchemeEntry, StudyFile
from fdbench.study.source import Source, count_or_file, with_layouts
from fdbench.study.study import Study


def registry_for(file: StudyFile, folder: Path, plugins: list[Path] | None) -> Registry:
    return Registry([*(folder / plugin for plugin in file.plugins), *(plugins or ())])


def scenario_of(file: StudyFile, folder: Path) -> str:
    return str(folder / file.scenario) if is_scenario_file(file.scenario) else file.scenario


def study_from(file: StudyFile, folder: Path, registry: Registry) -> Study:
    """Paths in the file count from its folder."""
    read: dict[str, Any] = {}
    for key, value in with_dotted_keys(file.read).items():
        option = ",".join(map(str, value)) if isinstance(value, list) else value
        is_file = has_data_suffix(str(option)) and (folder / str(option)).is_file()
        read[key] = str(folder / option) if is_file else option
    source = Source(
        scenario=scenario_of(file, folder),
        channels=None if file.channels is None else folder / file.channels,
        read=read,
        settings=file.set,
        objective=file.objective,
        seed=file.seed,
        draws=file.draws,
        true_channels=count_or_file(file.true_channels, folder),
    )
    schemes = [_spec(entry, registry, file.solver) for entry in file.schemes]
    source = with_layouts(source, file.layouts)
    study = Study(registry, source, schemes, file.sweep, file.baseline, file.title, file.figures)
    return study.in_form(file.form)


def _spec(entry: SchemeEntry, registry: Registry, solver: str | None) -> SchemeSpec:
    options = {**(entry.model_extra or {}), **entry.options}
    spec = parse_spec(entry.name, registry, solver, **options)
    return replace(spec, label=entry.label or typed_label(spec.label, options))
