"""Keep apart the modules that plugins import from their own folders.

Two published codes may each have a `utils.py`, but Python keeps one module for each name. So while
a plugin's code runs, its own folders are searched first, and every other local module is set aside.
A module is local unless it belongs to Python, to an installed library or to fdbench.
"""

import contextlib
import functools
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

from fdbench.api.faults import is_library_file

Package = dict[str, ModuleType]  # a top-level module and those under it, by name
Packages = dict[tuple[str, str], Package]  # by the top-level module's name and location

plugin_folders: set[str] = set()  # the entries that plugins have added to sys.path
_library_modules: set[str] = set()


class LocalModules:
    """Those of one plugin, or of all the plugin files in one folder."""

    def __init__(self, folders: Iterable[str] = ()) -> None:
        self._folders = list(folders)
        self._packages: Packages = {}

    def defines(self, cls: type) -> bool:
        modules = (package.get(cls.__module__) for package in self._packages.values())
        return any(getattr(module, cls.__name__, None) is cls for module in modules)

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Afterwards the plugin's modules stay importable, where their names were free."""
        if _finder.user is self:
            yield
            return
        outer_path = sys.path
        outer_user = _finder.user
        outer_packages = _take_local_packages()
        _put_back(self._packages)
        shared = [entry for entry in outer_path if entry not in plugin_folders]
        standard = [entry for entry in shared if _is_standard_library(entry)]
        search_path = list(dict.fromkeys([*standard, *self._folders, *shared]))
        sys.path = list(search_path)
        _finder.serve(self, outer_packages)
        try:
            yield
        finally:
            self._folders[:0] = [entry for entry in sys.path if entry not in search_path]
            self._packages = _take_local_packages()
            _finder.serve(outer_user, self._packages)
            added = [entry for entry in self._folders if entry not in outer_path]
            plugin_folders.update(map(str, added))
            outer_path += added
            sys.path = outer_path
            _put_back(outer_packages)
            _put_back(self._packages)


class _SameFileFinder(MetaPathFinder, Loader):
    """Where an import leads to the file of a module that was set aside, it gives that module.

    Plugins that share a file thus share its classes too.
    """

    def __init__(self) -> None:
        self.user: LocalModules | None = None
        self._packages: Packages = {}

    def serve(self, user: LocalModules | None, packages: Packages) -> None:
        self.user = user
        self._packages |= packages
        if self not in sys.meta_path:
            sys.meta_path = [self, *sys.meta_path]

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if self.user is None or target or all(name != known for known, _ in self._packages):
            return None
        specs = (finder.find_spec(name, path) for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, specs), None)
        package = self._packages.get((name, _location(spec)))
        if spec and package:
            spec.loader = self
            spec.loader_state = package
        return spec

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules.update(module.__spec__.loader_state)


_finder = _SameFileFinder()


def _take_local_packages() -> Packages:
    """Remove them from sys.modules."""
    packages: Packages = {}
    for name in sys.modules.keys() - _library_modules:
        top = name.partition(".")[0]
        location = _location(getattr(sys.modules.get(top), "__spec__", None))
        if not location or top.startswith(("fdbench", "__")) or is_library_file(location):
            _library_modules.add(name)
        else:
            packages.setdefault((top, location), {})[name] = sys.modules[name]
    for package in packages.values():
        for name in package:
            del sys.modules[name]
    return packages


def _put_back(packages: Packages) -> None:
    for (top, _), package in packages.items():
        if sys.modules.get(top, package[top]) is package[top]:
            sys.modules.update(package)


def _location(spec: ModuleSpec | None) -> str:
    """A module's file, or the folder of a package that has no __init__.py."""
    if spec is None:
        return ""
    if spec.has_location:
        return str(spec.origin)
    return next(iter(spec.submodule_search_locations or ()), "")


@functools.cache
def _is_standard_library(entry: str) -> bool:
    standard = Path(sysconfig.get_path("stdlib"))
    return standard in (Path(entry), Path(entry).parent) and Path(entry).name != "site-packages"
