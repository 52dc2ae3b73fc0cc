"""Record, in a worker process, the modules and files that its schemes really use.

A module is imported once and a file may be read once, and later trials use what stayed in memory.
So a trial depends on all that its process has read so far. That is why schemes from different
plugins do not share a process. A file that one scheme's options name counts for that scheme alone.
"""

import importlib.util
import os
import site
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Hashable, Iterable, Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import FrameType
from typing import Any

from fdbench.api.faults import FILE_MODULE_PREFIX
from fdbench.api.specs import SchemeSpec
from fdbench.store.digests import ABSENT, declared_files, digest_of, names_digest, path_digest
from fdbench.store.inputs import Input, scheme_folder

_EVENTS = {"open", "import", "ctypes.dlopen", "sqlite3.connect", "os.listdir", "os.scandir"}
_WRITES = os.O_WRONLY | os.O_APPEND | os.O_TRUNC | os.O_EXCL
_SYSTEM_FOLDERS = ("/proc", "/sys", "/etc", "/usr/share", "/usr/lib", "/lib", "/System")
_COMPILED_CODE = (".nbi", ".nbc")  # Numba's cache


class Recorder:
    def __init__(self, packages: Iterable[str]) -> None:
        """`packages` are the scheme's own, which count even where they are installed."""
        self._packages = set(packages)
        self._installed = [
            Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())
        ]
        self._ignored = [
            *map(Path, _SYSTEM_FOLDERS),
            *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "platstdlib")),
            *(Path(each) for each in sys.path if each.endswith(".zip") and not Path(each).exists()),
            Path(tempfile.gettempdir()),  # which is this process's own
        ]
        self._start = Path.cwd()
        self._busy = threading.local()
        self._opened: list[tuple[str, str]] = []  # paths and digests, since the last report
        self._written: set[Path] = set()
        self._shared: dict[Input, None] = {}
        self._own: dict[Hashable, dict[Input, None]] = {}
        self._named: dict[Hashable, set[Path]] = {}
        self._reported: dict[Hashable, tuple[int, int, int]] = {}
        self._ignore_bytecode()
        sys.addaudithook(self._audit)

    def _ignore_bytecode(self) -> None:
        """Python would run a stale .pyc after an edit that keeps the size and the second."""
        path_stats = SourceFileLoader.path_stats

        def stats(loader: SourceFileLoader, path: str) -> Any:
            built_in = loader.name.startswith("fdbench") and FILE_MODULE_PREFIX not in loader.name
            if not built_in and self._counts(Path(path)):
                raise OSError
            return path_stats(loader, path)

        SourceFileLoader.path_stats = stats  # type: ignore[method-assign,assignment]

    def _counts(self, path: Path) -> bool:
        """Installed libraries and the system's files do not count."""
        for folder in self._installed:
            if path.is_relative_to(folder):
                top = "".join(path.relative_to(folder).parts[:1])
                plugin = top.startswith("fdbench_") and not top.endswith("-info")
                return plugin or top.removesuffix(".py") in self._packages
        return not (
            any(map(path.is_relative_to, self._ignored))
            or path.suffix in _COMPILED_CODE
            or path.parent.suffix in (".dist-info", ".egg-info")
        )

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or getattr(self._busy, "now", False):
            return
        given = arguments[1] if event == "import" else arguments[0]
        listing = event.startswith("os.")
        if listing and _called_by_importlib(sys._getframe(1)):
            return
        if listing and given is None:
            given = "."
        if not isinstance(given, str | bytes | os.PathLike):
            return
        self._busy.now = True
        try:
            self._note(os.fsdecode(given), arguments[2] if event == "open" else 0, listing)
        except (OSError, ValueError):  # the scheme's own call will fail in its own way
            pass
        finally:
            self._busy.now = False

    def _note(self, name: str, flags: int, listing: bool) -> None:
        path = Path(name).absolute()
        if flags & _WRITES:
            if self._counts(path):
                self._written.add(path)
            return
        is_under_prefix = sys.pycache_prefix and path.is_relative_to(sys.pycache_prefix)
        if path.parent.name == "__pycache__" or (is_under_prefix and path.suffix == ".pyc"):
            path = Path(name := importlib.util.source_from_cache(name))
        if self._counts(path) and (listing or not path.is_dir()):
            # A relative path stays so, since another run would look in its own folder.
            self._opened.append(
                (name if Path.cwd() == self._start else str(path), path_digest(name))
            )

    def note_named_files(self, scheme: Hashable, spec: SchemeSpec) -> None:
        """Before and after each trial: the files of its options and of `input_files`."""
        self._busy.now = True
        try:
            own = self._own.setdefault(scheme, {})
            if (file := spec.entry.file) and not own:
                own[Input("plugin", "", str(file.path), digest_of(file.source))] = None
            names = [name for name in _texts(spec.all_options.values()) if os.path.isfile(name)]  # noqa: PTH113
            if spec.has_input_files:
                declared = declared_files(spec.create())
                own[Input("declared", "", "the list of its files", names_digest(declared))] = None
                names += declared
            for name in names:
                self._named.setdefault(scheme, set()).add(Path(name).absolute())
                own[Input("file", "", name, path_digest(name))] = None
        finally:
            self._busy.now = False

    def report(
        self, scheme: Hashable, spec: SchemeSpec | None, failed: bool
    ) -> tuple[Input, ...] | None:
        """All that this scheme has used so far, or None if that is as in its last report."""
        own = self._own.setdefault(scheme, {})
        if opened := self._opened[:]:
            del self._opened[: len(opened)]
            self._classify(opened, scheme, scheme_folder(spec) if spec else None, failed)
        state = len(own), len(self._shared), len(self._written)
        if self._reported.get(scheme) == state:
            return None
        self._reported[scheme] = state
        return tuple(
            each for each in (*own, *self._shared) if self._start / each.path not in self._written
        )

    def _classify(
        self, opened: list[tuple[str, str]], scheme: Hashable, folder: Path | None, failed: bool
    ) -> None:
        modules = _module_names() if any(name.endswith(".py") for name, _ in opened) else {}
        for name, digest in opened:
            path = self._start / name
            # A failure for want of a file is kept like any other. A file that is gone was scratch.
            caused_failure = failed and digest == ABSENT
            was_scratch = digest != ABSENT and not path.exists()
            if caused_failure or was_scratch:
                continue
            if name in modules:
                used = Input("module", modules[name], name, digest)
            elif folder and Path(name).is_relative_to(folder):
                used = Input("file", str(path.relative_to(folder)), name, digest)
            else:
                used = Input("file", "", name, digest)
            is_named = path in self._named.get(scheme, ())
            inputs = self._own[scheme] if is_named else self._shared
            inputs[used] = None


def _called_by_importlib(frame: FrameType) -> bool:
    return (
        str(frame.f_globals.get("__name__"))
        .lstrip("_")
        .startswith(("importlib", "frozen_importlib"))
    )


def _module_names() -> dict[str, str]:
    """By file, for the modules that were found by a search of sys.path."""
    specs = (
        getattr(module, "__dict__", {}).get("__spec__") for module in list(sys.modules.values())
    )
    return {
        spec.origin: spec.name
        for spec in specs
        if spec
        and spec.origin
        and spec.origin.removesuffix(".py")
        .removesuffix(os.sep + "__init__")
        .endswith(os.sep + spec.name.replace(".", os.sep))
    }


def _texts(values: Iterable[object]) -> Iterator[str]:
    for value in values:
        if isinstance(value, str | os.PathLike):
            yield os.fsdecode(value)
        elif isinstance(value, list | tuple | dict):
            yield from _texts(value.values() if isinstance(value, dict) else value)
