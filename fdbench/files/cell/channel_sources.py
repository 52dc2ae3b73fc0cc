"""Where each variable of a channel file comes from: under its own name, another, or elsewhere."""

import os
from pathlib import Path
from typing import NamedTuple

from fdbench.files.cell.read_options import SUBSTITUTES, ReadOptions
from fdbench.files.formats import Container
from fdbench.files.formats.detection import has_data_suffix
from fdbench.files.formats.variable import StoredArray, Value, with_imaginary_part
from fdbench.model.cell.problem import CHANNELS
from fdbench.model.errors import InputError


class Found(NamedTuple):
    label: str  # for messages
    value: Value | StoredArray
    container: Container


class Sources:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._options = options
        self.containers: dict[Path, Container] = {}
        self.main = self._container(path)
        self.origins: dict[str, str] = {}  # of each variable that was found, in words
        self._names = dict(options.names)
        # A file without names holds the one channel that the options, or its format, point to.
        described = ["g_si"] if self.main.is_touchstone else list(options.axes)
        described = [name for name in described if name not in self._names]
        is_taken = any(self.main.find(self._names.get(name, name)) for name in CHANNELS)
        if self.main.is_bare and len(described) == 1 and not is_taken:
            self._names[described[0]] = self.main.names[0]

    def _container(self, path: Path) -> Container:
        if path not in self.containers:
            flags = self._options.flags
            self.containers[path] = Container(path, flags.max_mb, flags.order, flags.frequency)
        return self.containers[path]

    def variable(self, name: str, container: Container | None = None) -> Found | None:
        """`container` is searched in place of the main file, unless an option names a source."""
        wanted = self._names.get(name)
        wanted_imaginary = self._options.imaginary.get(name)
        if wanted == "scenario" or (wanted in SUBSTITUTES and name in CHANNELS):
            return None
        container = container or self.main
        container, found = (
            self._named(name, wanted) if wanted else (container, container.find(name))
        )
        if found is None:
            return None
        value = container.open(found, real_part=wanted_imaginary is not None)
        origin = self._origin(container, found)
        if wanted_imaginary is not None:
            other, imaginary = self._named(f"{name}_im", wanted_imaginary)
            imaginary_value = other.open(imaginary)
            origin += f" + j {self._origin(other, imaginary)}"
            value = with_imaginary_part(origin, value, imaginary_value)
        self.origins[name] = origin
        return Found(name if origin == name else f"{name} ({origin})", value, container)

    def _named(self, name: str, wanted: str) -> tuple[Container, str]:
        """What the user named: a variable of the main file, or another file."""
        if found := self.main.find(wanted, is_named=True):
            return self.main, found
        if not (has_data_suffix(wanted) or os.path.isfile(wanted)):  # noqa: PTH113
            raise InputError.unknown(f"variable in {self.main.path},", wanted, self.main.names)
        container = self._container(Path(wanted))
        if found := container.find(name) or container.only_name:
            return container, found
        raise InputError(
            f"{wanted} has no {name} (it holds {', '.join(container.names[:12]) or 'nothing'}); "
            "save the array under that name, or alone in its file"
        )

    def _origin(self, container: Container, name: str) -> str:
        origin = container.origin(name)
        if container.is_touchstone:
            return f"{container.path}, {origin}"
        if container is self.main:
            return origin
        return str(container.path) if container.is_bare else f"{origin} in {container.path}"
