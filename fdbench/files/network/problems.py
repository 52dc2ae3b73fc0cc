"""A file with `h` and `senders` holds networks, under the names of Network's fields."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from fdbench.api.scenario import Scenario
from fdbench.files.axes import (
    DRAW_AXES,
    Pieces,
    cells_by_draw,
    numbers,
    only_layout,
    split_draws,
    stated_draw_axis,
)
from fdbench.files.draws_id import ID_VARIABLE
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.files.interface import CLASS_VARIABLE, FileFlags, class_warnings, naming_the_file
from fdbench.files.normalised_flag import FLAG_SPELLINGS, stated_flag
from fdbench.files.per_draw import NUMERIC, SHARED_VARIABLE, PerDraw, in_type_of, read_as_shared
from fdbench.files.units import snr_db, snr_warnings
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError
from fdbench.model.network import NETWORK
from fdbench.model.network.problem import PARAMETERS, PER_LINK, PER_NODE, STRUCTURE, Network
from fdbench.model.solution import FILE_VARIABLES
from fdbench.text import counted, shortened

REQUIRED = ("antennas", "h", "senders", "receivers", "power_dbm", "noise_dbm")
# The number of axes that each variable has in one draw.
AXES = {
    **dict.fromkeys((*STRUCTURE, *PARAMETERS), 1),
    **dict.fromkeys(("h", "clutter"), 3),
    **dict.fromkeys(("senders", "receivers", "may_cancel", "digital_db", "err"), 2),
    **dict.fromkeys(("peak_db", "eta"), 0),
}
_SIZES = ("antennas", "panels", "senders", "receivers")  # the shape of h confirms theirs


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
            self._doubts: list[str] = []
            h = values.pop("h")
            self._values = {"h": self._channels(h)}
            self.draws = len(self._values["h"])
            self._has_flat_draws = isinstance(h, np.ndarray) and h.ndim == 3 and self.draws > 1
            # These two give the lengths of the vectors.
            for name in dict.fromkeys(("senders", "panels", *values)):
                value = values.get(name, np.zeros(0))
                if isinstance(value, list) or np.size(value):  # MATLAB's [] leaves the default
                    self._values[name] = self._by_draw(name, value)

    def _channels(self, value: Value) -> Pieces:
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

    def _by_draw(self, name: str, value: Value) -> Pieces:
        """A variable has draws if it has more axes than its field."""
        if isinstance(value, list):
            return [numbers(name, each) for each in cells_by_draw(name, value, self.draws)]
        array = numbers(name, value)
        own_axes = AXES[name]
        is_one_a_draw = array.size == self.draws and self._length(name) not in (None, self.draws)
        if is_one_a_draw or (name == "clutter" and self._has_flat_draws):
            own_axes -= 1
        shared = [array] * self.draws
        counted_axes = array if own_axes > 1 else array.squeeze()
        if counted_axes.ndim <= own_axes:
            if name not in _SIZES and ID_VARIABLE not in self._container.names:
                self._doubts += read_as_shared(name, array, self.draws, self._axis, self._container)
            return shared
        axes = (self._axis,) if self._axis else DRAW_AXES
        layouts = [found for axis in axes if (found := split_draws(counted_axes, self.draws, axis))]
        return only_layout(name, layouts or [shared], self._axis)

    def _length(self, name: str) -> int | None:
        """For how many nodes, panels or links a variable has a value, in the first draw."""
        if "senders" not in self._values or not self.draws:
            return None
        links, *_, nodes = np.atleast_2d(self._values["senders"][0]).shape
        if name == "roles" and "panels" in self._values:
            is_whole = self._values["panels"][0].max(initial=0) == self._values["h"][0].shape[-1:]
            return 1 if is_whole.all() else None
        if name in (*PER_NODE, "roles"):
            return int(nodes)
        return links if name in (*PER_LINK, "streams", "downlink") else None

    def network(self, draw: int) -> Network:
        with naming_the_file(self.path):
            fields: dict[str, Any] = {name: values[draw] for name, values in self._values.items()}
            return Network(**fields)

    def scenario_settings(
        self, asked: Mapping[str, Any], options: Collection[str]
    ) -> dict[str, Any]:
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
                    exact_axes = self._container.keeps_vectors or self.problem_class is not None
                    values = given.in_any_size(np.shape(usual), exact_axes)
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
        known |= {CLASS_VARIABLE, SHARED_VARIABLE, "objective"}
        if unused := [name for name in self._container.names if name not in known]:
            yield f"  not used: {shortened(', '.join(unused), 300)}"

    def warnings(self, problem: Network) -> Iterator[str]:
        yield from class_warnings(self.path, self.problem_class, problem)
        yield from self._doubts
        if self._values["h"][0].dtype.kind != "c":
            yield "h has no imaginary parts. If they are another variable, name that one h_im"
        yield from snr_warnings("h", _link_snr_db(problem), "noise_dbm")
        if self._container.lacks_axis_order and not self._flags.order:
            yield (
                f"{self.path} is plain HDF5, which does not say in which order its axes are; state "
                "that with --read order=matlab or --read order=c"
            )


def _link_snr_db(network: Network) -> float | None:
    """Of the entries of `h` between the ends of a link, at full power."""
    nodes = network.antenna_nodes
    is_linked = network.receivers.T.astype(float) @ network.senders > 0
    levels = np.sqrt(network.power_limits / network.noise[:, None]) * is_linked
    return snr_db(np.abs(network.h) * levels[np.ix_(nodes, nodes)])


class _FromFile(Scenario):
    name = "file"

    def __init__(self, file: NetworkFile) -> None:
        self._file = file

    def draw(self, seed: int, draw: int) -> Network:
        return self._file.network(draw)
