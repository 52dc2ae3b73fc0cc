"""A file with `h` and `senders` holds networks, under the names of Network's fields."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.api.scenario import Scenario
from fdbench.files.axes import by_draw, numbers, stated_draw_axis
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.files.interface import CLASS_VARIABLE, FileFlags, class_warnings, naming_the_file
from fdbench.files.normalised_flag import FLAG_SPELLINGS, stated_flag
from fdbench.files.per_draw import NUMERIC, PerDraw, in_type_of
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError
from fdbench.model.network import NETWORK
from fdbench.model.network.problem import PARAMETERS, STRUCTURE, Network
from fdbench.model.solution import FILE_VARIABLES
from fdbench.text import counted, shortened

log = logging.getLogger("fdbench")

REQUIRED = ("antennas", "h", "senders", "receivers", "power_dbm", "noise_dbm")
# The number of axes that each variable has in one draw.
AXES = {
    **dict.fromkeys((*STRUCTURE, *PARAMETERS), 1),
    **dict.fromkeys(("h", "clutter"), 3),
    **dict.fromkeys(("senders", "receivers", "may_cancel", "digital_db", "err"), 2),
    **dict.fromkeys(("peak_db", "eta"), 0),
}


class NetworkFile:
    model = NETWORK
    has_users = True
    serves_any_draw = False
    size_keys: tuple[str, ...] = ()

    def __init__(self, container: Container, flags: FileFlags) -> None:
        self.path = container.path
        self.scenario: Scenario | None = _FromFile(self)
        self._container = container
        self._flags = flags
        self.problem_class = container.text(CLASS_VARIABLE)
        self.is_normalised = bool(stated_flag(container))
        self._further: dict[str, PerDraw | None] = {}
        self._variables = {name: found for name in AXES if (found := container.find(name))}
        values = {name: container.load(found) for name, found in self._variables.items()}
        with naming_the_file(self.path):
            if missing := [name for name in REQUIRED if name not in values]:
                raise InputError(f"it holds a network, but lacks {', '.join(missing)}")
            self._axis = flags.draws or stated_draw_axis(container)
            self._values = {"h": self._channels(values.pop("h"))}
            self.draws = len(self._values["h"])
            for name, value in values.items():
                if isinstance(value, list) or np.size(value):  # MATLAB's [] leaves the default
                    self._values[name] = self._by_draw(name, value)

    def _channels(self, value: Value) -> Sequence[NDArray[Any]]:
        """`h` of each draw. Its shape also settles on which axis the draws are."""
        if isinstance(value, list):
            return [numbers("h", each) for each in value]
        h = numbers("h", value)
        if h.ndim < 3 or (h.ndim == 3 and not self._axis and h.shape[1] == h.shape[2]):
            return [h]
        places = {"first": h.shape[-2] == h.shape[-1], "last": h.shape[-3] == h.shape[-2]}
        if not self._axis and h.ndim == 4 and sum(places.values()) == 1:
            self._axis = "first" if places["first"] else "last"
        if not self._axis:
            raise InputError(
                f"h is {shape_text(h.shape)}, but must be subcarriers x antennas x antennas; if "
                "it has an axis of draws, add --read draws=first or --read draws=last"
            )
        if h.ndim == 3 and not places[self._axis]:  # MATLAB has dropped the axis of one draw
            return [h]
        return list(np.moveaxis(h, 0 if self._axis == "first" else -1, 0))

    def _by_draw(self, name: str, value: Value) -> Sequence[NDArray[Any]]:
        if isinstance(value, list):
            return by_draw(name, value, self.draws, "first")
        array = numbers(name, value)
        axes = array.ndim if AXES[name] > 1 else array.squeeze().ndim
        if axes <= AXES[name] or self.draws == 1:
            return [array] * self.draws
        return by_draw(
            name, array if AXES[name] else array.ravel(), self.draws, self._axis or "first"
        )

    def network(self, draw: int) -> Network:
        with naming_the_file(self.path):
            fields: dict[str, Any] = {name: values[draw] for name, values in self._values.items()}
            return Network(**fields)

    def scenario_settings(
        self, asked: Mapping[str, Any], options: Collection[str]
    ) -> dict[str, Any]:
        for key in asked:
            if key in options and key not in NETWORK.settings:
                log.warning("%s acts on the scenario's draws, not on those of %s", key, self.path)
        return {}

    def fields(self, draw: int, drawn: Network, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The file's network is whole. Only a system's own fields can come from the scenario."""
        network = self.network(draw)
        return {**defaults, **{name: getattr(network, name) for name in AXES}}

    def further(self, draw: int, fields: Mapping[str, Any]) -> dict[str, Any]:
        found = {}
        for name, usual in fields.items():
            if isinstance(usual, NUMERIC) and (given := self._further_variable(name)):
                with naming_the_file(self.path):
                    values = given.in_any_size(np.shape(usual), exact_axes=True)
                    found[name] = in_type_of(usual, name, values[draw % len(values)])
        return found

    def _further_variable(self, name: str) -> PerDraw | None:
        if name not in self._further:
            self._further[name] = None
            if found := self._container.find(name):
                self._variables[name] = found
                value = self._container.load(found)
                self._further[name] = PerDraw.of(name, value, self.draws, self._axis)
        return self._further[name]

    def summary(self, problem: Network, overridden: Collection[str]) -> Iterator[str]:
        sizes = {
            "draw": self.draws,
            "node": len(problem.antennas),
            "antenna": int(problem.antennas.sum()),
            "link": len(problem.senders),
            "subcarrier": problem.subcarriers,
        }
        counts = ", ".join(counted(count, noun) for noun, count in sizes.items())
        yield f"read {self.path}, a network: {counts}"
        names = (f"{name} (overridden)" if name in overridden else name for name in self._variables)
        yield f"  from the file: {', '.join(names)}"
        known = {*self._variables.values(), *FILE_VARIABLES, *FLAG_SPELLINGS}
        known |= {CLASS_VARIABLE, "objective"}
        if unused := [name for name in self._container.names if name not in known]:
            yield f"  not used: {shortened(', '.join(unused), 300)}"

    def warnings(self, problem: Network) -> Iterator[str]:
        yield from class_warnings(self.path, self.problem_class, problem)
        if self._container.lacks_axis_order and not self._flags.order:
            yield (
                f"{self.path} is plain HDF5, which does not say in which order its axes are; state "
                "that with --read order=matlab or --read order=c"
            )


class _FromFile(Scenario):
    name = "file"

    def __init__(self, file: NetworkFile) -> None:
        self._file = file

    def draw(self, seed: int, draw: int) -> Network:
        return self._file.network(draw)
