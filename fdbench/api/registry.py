"""Find the plugins, and the schemes, scenarios, objectives, metrics and commands in them."""

import contextlib
import functools
import importlib.metadata
import importlib.util
import logging
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Generic, TypeVar

import pluggy

from fdbench import defaults
from fdbench.api import hooks
from fdbench.api.faults import logged_fault
from fdbench.api.local_modules import LocalModules
from fdbench.api.metric import Metric
from fdbench.api.objective import Objective
from fdbench.api.options import Configurable, options_of
from fdbench.api.plugin_files import PluginFile, imports_of
from fdbench.api.scenario import Scenario
from fdbench.api.scheme import Scheme
from fdbench.model import objective_names
from fdbench.model.errors import InputError

log = logging.getLogger("fdbench")
Kind = TypeVar("Kind")

NAME_PATTERN = re.compile(r"[^\s,:=]([^,:=\n]*[^\s,:=])?")


@dataclass(frozen=True)
class Entry(Generic[Kind]):
    """A class that a plugin offers, and where it came from."""

    cls: type[Kind]
    origin: str  # "distribution version", or the path of a plugin file
    file: PluginFile | None = None
    registered: bool = True  # False for a class that a script hands over

    @property
    def built_in(self) -> bool:
        return self.file is None and self.origin.startswith("fdbench ")


class Registry:
    """The installed plugins and the given files. A broken plugin costs one warning."""

    def __init__(self, plugin_files: Iterable[str | Path] = ()) -> None:
        self.files = tuple(dict.fromkeys(map(PluginFile.read, plugin_files)))
        self._manager = pluggy.PluginManager("fdbench")
        self._manager.add_hookspecs(hooks)
        self._sources: dict[str, tuple[str, PluginFile | None]] = {}
        for point in importlib.metadata.entry_points(group="fdbench"):
            origin = f"{point.dist.name} {point.dist.version}" if point.dist else point.value
            with _modules_of_package(point.module).in_use():
                self._register(f"{point.name} ({origin})", point.load, origin, None, point.module)
        for file in self.files:
            self._register(str(file.path), file.load, str(file.path), file)

    def _register(
        self,
        name: str,
        load: Callable[[], object],
        origin: str,
        file: PluginFile | None,
        module: str = "",
    ) -> None:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                plugin = load()
            self._manager.register(plugin, name)
            self._manager.check_pending()
            if not self._manager.get_hookcallers(plugin):
                raise InputError("it has no function marked @fdbench.hookimpl")
        except (Exception, SystemExit) as error:
            self._skip(name, error, module)
        else:
            self._sources[name] = origin, file

    def _skip(self, name: str, error: BaseException, module: str) -> None:
        log.warning("skipping the plugin %s: %s", name, logged_fault(error, module))
        if self._manager.has_plugin(name):
            self._manager.unregister(name=name)

    @functools.cached_property
    def schemes(self) -> dict[str, Entry[Scheme]]:
        return self._collect("scheme", Scheme)

    @functools.cached_property
    def scenarios(self) -> dict[str, Entry[Scenario]]:
        return self._collect("scenario", Scenario)

    @functools.cached_property
    def objectives(self) -> dict[str, Entry[Objective]]:
        return self._collect("objective", Objective)

    def add_objective(self, cls: type[Objective]) -> None:
        """One that a script defines."""
        ((name, _),) = _named_classes("objective", [cls], Objective)
        if name in defaults.RESERVED_NAMES and self.objective(name) is not cls:
            raise InputError(
                f"{cls.__name__} cannot take the name of the built-in objective {name}"
            )
        if name not in self.objectives or self.objectives[name].cls is not cls:
            self.objectives[name] = Entry(cls, cls.__module__, registered=False)

    def objective(self, name: str) -> type[Objective]:
        if not isinstance(name, str) or str(name) not in self.objectives:
            raise InputError.unknown("objective", str(name), self.objectives)
        cls = self.objectives[str(name)].cls
        if cls.name != name:
            raise InputError(
                f"the problems were made for another objective named {name}; give its class as "
                "objective=, or its file as a plugin"
            )
        return cls

    @functools.cached_property
    def metrics(self) -> dict[str, Entry[Metric]]:
        return self._collect("metric", Metric)

    @functools.cached_property
    def commands(self) -> dict[str, Callable[..., None]]:
        commands: dict[str, Callable[..., None]] = {}
        for plugin, offered in self._call("fdbench_commands", _named_commands):
            for name, command in offered.items():
                if commands.setdefault(name, command) is not command:
                    log.warning("skipping the command %s of %s: that name is taken", name, plugin)
        return commands

    def _call(self, hook: str, check: Callable[[object], Kind]) -> Iterator[tuple[str, Kind]]:
        """Each plugin is called alone, so that a failure or a clash can name it."""
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            _, file = self._sources[implementation.plugin_name]
            try:
                with imports_of(file), contextlib.redirect_stdout(sys.stderr):
                    offered = check(implementation.function())
            except (Exception, SystemExit) as error:
                self._skip(implementation.plugin_name, error, implementation.function.__module__)
            else:
                yield implementation.plugin_name, offered

    def _collect(self, kind: str, base: type[Kind]) -> dict[str, Entry[Kind]]:
        entries: dict[str, Entry[Kind]] = {}
        hook = f"fdbench_{kind}s"
        for plugin, named in self._call(hook, lambda found: _named_classes(hook, found, base)):
            for name, cls in named:
                entry = Entry(cls, *self._sources[plugin])
                first = entries.setdefault(name, entry)
                if first.built_in != entry.built_in and name not in defaults.RESERVED_NAMES:
                    entries[name] = first if entry.built_in else entry
                    origin = entries[name].origin
                    log.warning("the %s %s is that of %s, not fdbench's own", kind, name, origin)
                elif first.cls is not cls:
                    raise InputError(
                        f"two {kind}s are named {name!r}: {first.cls.__name__} from "
                        f"{first.origin} and {cls.__name__} from {entry.origin}; rename one"
                    )
        return entries


objective_names.loaders.append(Registry)


@functools.cache
def _modules_of_package(name: str) -> LocalModules:
    """An installed plugin may put folders of its own on sys.path."""
    return LocalModules()


def _named_commands(offered: object) -> dict[str, Callable[..., None]]:
    if offered is None:
        return {}
    if not (isinstance(offered, Mapping) and all(map(callable, offered.values()))):
        raise InputError("fdbench_commands must return a mapping from names to functions")
    return {str(name): command for name, command in offered.items()}


def _named_classes(hook: str, offered: object, base: type[Kind]) -> list[tuple[str, type[Kind]]]:
    if offered is None:
        return []
    named = []
    for cls in offered if isinstance(offered, Iterable) else [offered]:
        if not (isinstance(cls, type) and issubclass(cls, base)):
            raise InputError(f"{hook} must return subclasses of fdbench.{base.__name__}")
        name = getattr(cls, "name", None)
        if not (isinstance(name, str) and NAME_PATTERN.fullmatch(name)):
            raise InputError(f"{cls.__name__} needs a `name` with no comma, colon or equals sign")
        if issubclass(cls, Objective) and not (
            isinstance(cls.maximise, bool)
            and isinstance(cls.unit, str)
            and not hasattr(cls, "maximize")
        ):
            raise InputError(f"{cls.__name__} needs `unit`, a text, and `maximise`, True or False")
        if issubclass(cls, Objective) and not isinstance(cls.worst_value, Real | None):
            raise InputError(f"the worst_value of {cls.__name__} must be a number")
        if issubclass(cls, Configurable):
            options_of(cls)  # so that unreadable options count as this plugin's fault
        named.append((str(name), cls))
    return named
