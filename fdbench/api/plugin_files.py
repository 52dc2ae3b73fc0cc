"""A plugin that is one file, as `--plugin` names it."""

import contextlib
import functools
import hashlib
import importlib.util
import linecache
import sys
import tempfile
import types
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fdbench.api.faults import FILE_MODULE_PREFIX
from fdbench.api.local_modules import LocalModules
from fdbench.model.errors import InputError

# A process that a scheme starts imports the plugin by its module's name, and finds this.
_LAUNCHER = """\
import sys
from pathlib import Path

from fdbench.api.plugin_files import PluginFile

del sys.modules[__name__]
PluginFile(Path({path!a}), {source!r}).load()
"""

_loaded: dict[str, "PluginFile"] = {}  # by the name of the module


@dataclass(frozen=True)
class PluginFile:
    """The file as it was when the run began, so that every worker runs the same code."""

    path: Path
    source: bytes

    @classmethod
    def read(cls, path: str | Path) -> "PluginFile":
        try:
            return cls(Path(path).resolve(), Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"cannot read the plugin {path}: {error.strerror}") from None

    @property
    def modules(self) -> LocalModules:
        """Those that it imports from its folder."""
        return _modules_in(self.path.parent)

    def load(self) -> types.ModuleType:
        """Import the file once per process. Modules beside it can be imported from it."""
        name = FILE_MODULE_PREFIX + hashlib.sha256(bytes(self.path) + self.source).hexdigest()[:16]
        if name in sys.modules:
            return sys.modules[name]
        self._write_launcher(name)
        module = types.ModuleType(name)
        sys.modules[name] = module
        module.__file__ = str(self.path)
        module.__package__ = name
        module.__path__ = [str(self.path.parent)]  # for `from . import`
        _loaded[name] = self
        try:
            code = compile(self.source, self.path, "exec")
            # Tracebacks then quote this source, also on a machine that lacks the file.
            lines = importlib.util.decode_source(self.source).splitlines(keepends=True)
            linecache.cache[str(self.path)] = len(self.source), None, lines, str(self.path)
            with self.modules.in_use():
                exec(code, vars(module))
        except BaseException:
            del sys.modules[name], _loaded[name]
            raise
        return module

    def _write_launcher(self, name: str) -> None:
        if importlib.util.find_spec(name):
            return
        with contextlib.suppress(OSError):  # only a process pool needs it
            folder = _launcher_folder().name
            text = _LAUNCHER.format(path=str(self.path), source=self.source)
            Path(folder, f"{name}.py").write_text(text)
            if folder not in sys.path:
                sys.path.append(folder)

    @staticmethod
    def defining(cls: type) -> "PluginFile | None":
        return _loaded.get(cls.__module__.partition(".")[0])

    @staticmethod
    def importing(cls: type) -> "PluginFile | None":
        """The file that defines this class, or that has imported it from a local module."""
        importers = (file for file in reversed(_loaded.values()) if file.modules.defines(cls))
        return PluginFile.defining(cls) or next(importers, None)


@functools.cache
def _modules_in(folder: Path) -> LocalModules:
    return LocalModules([str(folder)])


@functools.cache
def _launcher_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="fdbench-", ignore_cleanup_errors=True)


def imports_of(file: PluginFile | None) -> contextlib.AbstractContextManager[None]:
    """Within it, an import finds this plugin's own modules."""
    return file.modules.in_use() if file else contextlib.nullcontext()


@contextlib.contextmanager
def running(cls: type) -> Iterator[None]:
    """For calls of a plugin's class in the main process, whose stdout is kept for the results."""
    with imports_of(PluginFile.importing(cls)), contextlib.redirect_stdout(sys.stderr):
        yield
