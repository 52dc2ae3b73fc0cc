"""A file with `h` and `senders` holds networks, under the names of Network's fields."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from fdbench.api.scenario import Scenario
from fdbench.files.axes import PLACE, Pieces, cells_by_draw, numbers, only_layout, split_draws
from fdbench.files.draws_id import ID_VARIABLE
from fdbench.files.formats import Container
from fdbench.files.formats.variable import Value
from fdbench.files.interface import CLASS_VARIABLE, FileFlags, ProblemFile, naming_the_file
from fdbench.files.normalised_flag import FLAG_SPELLINGS
from fdbench.files.per_draw import SHARED_VARIABLE, PerDraw, read_as_shared
from fdbench.files.units import snr_db, snr_warnings
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError
from fdbench.model.network import NETWORK
from fdbench.model.network.problem import PARAMETERS, PER_LINK, PER_NODE, STRUCTURE, Network
from fdbench.model.problem import LATER_FIELDS, gives_way
from fdbench.model.solution import FILE_VARIABLES
from fdbench.text import counted, shortened

REQUIRED = ("antennas", "h", "senders", "receivers", "power_dbm", "noise_dbm")
# The number of axes that each variable has in one draw.
AXES = {
    **dict.fromkeys((*STRUCTURE, *PARAMETERS), 1),
    **dict.fromkeys(("h", "clutter"), 3),
    **dict.fromkeys(("senders", "receivers", "may_cancel", "digital_db", "err"), 2),
    **dict.fromkeys(("peak_db", "eta", "max_phases"), 0),
}
_SIZES = ("antennas", "panels", "senders", "receivers")  # the shape of h confirms theirs


class NetworkFile(ProblemFile):
    model = NETWORK

    def __init__(self, container: Container, flags: FileFlags) -> None:
        super().__init__(container, flags)
        self.scenario = _FromFile(self)
        self._flags = flags
        self._variables = {name: found for name in AXES if (found := container.find(name))}
        values = {name: container.load(found) for name, found in self._variables.items()}
        with naming_the_file(self.path):
            if missing := [name for name in REQUIRED if name not in values]:
                raise InputError(f"it holds a network, but lacks {', '.join(missing)}")
            h = values.pop("h")
            self._values = {"h": self._channels(h)}
            self.draws = len(self._values["h"])
            self._has_flat_draws = isinstance(h, np.ndarray) and h.ndim == 3 and self.draws > 1
            # These two give the lengths of the vectors.
            for name in dict.fromkeys(("senders", "panels", *values)):
                value = values.get(name, np.zeros(0))
                # MATLAB's [] leaves the default, if there is one.
                if isinstance(value, list) or np.size(value) or name in REQUIRED:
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
        return list(np.moveaxis(h, PLACE[self._axis], 0))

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
        layouts = split_draws(counted_axes, self.draws, self._axis)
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

    def network(self, draw: int, without: Collection[str] = ()) -> Network:
        fields = {name: each[draw] for name, each in self._values.items() if name not in without}
        with naming_the_file(self.path):
            return Network(**fields)  # type: ignore[arg-type]

    def fields(self, draw: int, drawn: Network, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The file's network is whole. Only a system's own fields can come from the scenario."""
        taken = [name for name in LATER_FIELDS if gives_way(type(drawn), name)]
        network = self.network(draw, without=taken)
        return {**defaults, **{name: getattr(network, name) for name in AXES if name not in taken}}

    def further(self, draw: int, fields: Mapping[str, Any]) -> dict[str, Any]:
        with naming_the_file(self.path):
            return super().further(draw, fields)

    def _variable(self, name: str) -> PerDraw | None:
        if not (found := self._container.find(name)):
            return None
        self._variables[name] = found
        return PerDraw(name, self._container.load(found), self.draws, self._axis)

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
        yield from super().warnings(problem)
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
    power_over_noise = network.power_limits / network.noise[:, None] * is_linked
    return snr_db(network.h, power_over_noise[np.ix_(nodes, nodes)])


class _FromFile(Scenario):
    name = "file"

    def __init__(self, file: NetworkFile) -> None:
        self._file = file

    def draw(self, seed: int, draw: int) -> Network:
        return self._file.network(draw)
