"""What a trial used beside its problem and options, and whether that is still the same here."""

import functools
import importlib.util
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Literal, NamedTuple

import fdbench.model
from fdbench.api.faults import logged_fault
from fdbench.api.plugin_files import imports_of
from fdbench.api.specs import SchemeSpec
from fdbench.model.errors import InputError
from fdbench.store.digests import declared_files, digest_of, names_digest, path_digest


class Input(NamedTuple):
    """One thing that a trial used, as the process that ran the trial saw it.

    module     `name` is the name by which it was imported
    file       a file, or the names in a folder. If it lies under the scheme's own folder, `name` is
               its path from there, so that a copy of that folder is checked by its own files
    plugin     the `--plugin` file
    declared   the list that `input_files` gave
    judge      the code that computed the rates
    unknown    whatever a trial used that could not be watched. It never counts as unchanged
    """

    kind: Literal["module", "file", "plugin", "declared", "judge", "unknown"]
    name: str
    path: str
    digest: str


UNKNOWN_INPUTS = Input("unknown", "", "", "")


@functools.cache
def judge_input() -> Input:
    files = sorted(Path(fdbench.model.__path__[0]).rglob("*.py"))
    return Input("judge", "", "the judge", digest_of(b"".join(map(Path.read_bytes, files))))


def scheme_folder(spec: SchemeSpec) -> Path | None:
    """That of its top package, so the schemes that share a process also share this folder."""
    package = spec.entry.cls.__module__.partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    return Path(file).parent if file else None


class InputChecker:
    """Compares recorded inputs with what one scheme would use now. Each is looked at once a run."""

    def __init__(self, spec: SchemeSpec) -> None:
        self._spec = spec
        self._folder = scheme_folder(spec)
        self._digest = functools.cache(path_digest)
        self._module_file = functools.cache(_module_file)
        self._declared = ""
        if spec.has_input_files:
            try:
                self._declared = names_digest(declared_files(spec.create()))
            except Exception as error:
                raise InputError(f"{spec.label}: {logged_fault(error, spec.entry.cls)}") from None

    def differs(self, used: Input) -> bool:
        match used.kind:
            case "unknown":
                return True
            case "judge":
                return used != judge_input()
            case "plugin":
                file = self._spec.entry.file
                return file is None or used.digest != digest_of(file.source)
            case "declared":
                return used.digest != self._declared
            case "module":
                with imports_of(self._spec.entry.file):
                    path = self._module_file(used.name)
                return used.digest != self._digest(path or used.path)
        paths = [used.path]
        if used.name and self._folder:
            paths = [str(self._folder / used.name), *filter(lambda p: Path(p).exists(), paths)]
        return any(self._digest(path) != used.digest for path in paths)


def _module_file(name: str) -> str | None:
    """Where a new worker would find a module. Nothing is imported."""
    top, *inner = name.split(".")
    try:
        found = PathFinder.find_spec(top) or importlib.util.find_spec(top)
        for part in inner:
            places = list(found.submodule_search_locations or ()) if found else []
            found = PathFinder.find_spec(part, places)
    except (ImportError, ValueError):
        return None
    return found.origin if found and found.has_location else None
