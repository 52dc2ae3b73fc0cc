"""From a study file to a Study."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec, parse_spec, typed_label
from fdbench.files.containers.detection import has_data_suffix
from fdbench.files.studies import SchemeEntry, StudyFile
from fdbench.run.draws import Source
from fdbench.run.runner import DEFAULT_TIMEOUT
from fdbench.run.study import Study, with_layouts


def study_from(file: StudyFile, folder: Path, plugins: list[Path] | None = None) -> Study:
    """Paths in the file count from its folder."""
    registry = Registry([*(folder / plugin for plugin in file.plugins), *(plugins or ())])
    read: dict[str, Any] = {}
    for key, value in file.read.items():  # TOML reads `h_dl.axes = ...` as a table
        inner = value.items() if isinstance(value, dict) else [("", value)]
        for what, each in inner:
            each = ",".join(map(str, each)) if isinstance(each, list) else each
            is_file = has_data_suffix(str(each)) and (folder / str(each)).is_file()
            read[f"{key}.{what}".rstrip(".")] = str(folder / each) if is_file else each
    in_file = file.scenario.lower().endswith(".toml")
    source = Source(
        scenario=str(folder / file.scenario) if in_file else file.scenario,
        channels=None if file.channels is None else folder / file.channels,
        read=read,
        settings=file.set,
        objective=file.objective,
        seed=file.seed,
        draws=file.draws,
    )
    schemes = [_spec(entry, registry, file.solver) for entry in file.schemes]
    source = with_layouts(source, file.layouts)
    study = Study(registry, source, schemes, file.sweep, file.baseline, file.title, file.figures)
    return study.in_form(file.form)


def timeout_of(file: StudyFile) -> float:
    return DEFAULT_TIMEOUT if file.timeout is None else file.timeout


def _spec(entry: SchemeEntry, registry: Registry, solver: str | None) -> SchemeSpec:
    options = {**(entry.model_extra or {}), **entry.options}
    spec = parse_spec(entry.name, registry, solver, **options)
    return replace(spec, label=entry.label or typed_label(spec.label, options))
