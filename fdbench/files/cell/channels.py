"""Channel files: the draws that a user brings."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import PLACE, numbers, stated_draw_axis
from fdbench.files.cell.channel_shapes import Channel, Reading, only_reading, possible_readings
from fdbench.files.cell.channel_sources import Sources
from fdbench.files.cell.channel_values import channel_from
from fdbench.files.cell.read_options import ReadOptions
from fdbench.files.formats import Container
from fdbench.files.interface import ProblemFile, naming_the_file
from fdbench.files.normalised_flag import stated_flag
from fdbench.files.per_draw import PerDraw, read_as_shared
from fdbench.model.arrays import shape_text
from fdbench.model.cell import CELL
from fdbench.model.cell.problem import (
    CHANNELS,
    DISTORTIONS,
    ERRORS,
    MAX_ANTENNAS,
    PARAMETERS,
    Problem,
)
from fdbench.model.errors import InputError

USER_CHANNELS = ("h_ul", "h_dl")
REVERSED_AXES = "if MATLAB or another column-major program wrote it, add --read order=matlab"


def real_valued(name: str) -> str:
    return (
        f"{name} has no imaginary parts. If they are on an axis, name it `complex` in --read "
        f"{name}.axes=...; if they are another variable, add --read {name}.imag=NAME"
    )


class ChannelFile(ProblemFile):
    model = CELL
    size_keys = ("antennas", "ul_users", "dl_users")

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._sources = Sources(path, options)
        super().__init__(self._sources.main, options.flags)
        self.options = options
        self.containers: dict[str, Container] = {}  # the file of each channel
        channels = {name: found for name in CHANNELS if (found := self._channel(name))}
        # MATLAB's [] has no sides to go by: it says only that there are no such users.
        empty = {name for name, channel in channels.items() if not channel.array.size}
        channels = {name: channel for name, channel in channels.items() if name not in empty}
        if not {*USER_CHANNELS, "g_si"} & set(channels):
            raise self._lacks("h_dl", "name it, or h_ul or g_si, as in --read h_dl=NAME")
        self.substitutes = self._substitutes(channels, empty)
        self.has_users = any(name in channels for name in USER_CHANNELS)
        self.real = [
            name
            for name in USER_CHANNELS
            if name in channels and channels[name].array.dtype.kind != "c"
        ]
        reading = self._reading(channels)
        self.draws = reading.draws
        self.halves = reading.halves
        self.fixed = reading.fixed
        self.ul_users, self.dl_users = (
            0 if users is None and self.substitutes.get(name) == "zero" else users
            for name, users in (("h_ul", reading.ul_users), ("h_dl", reading.dl_users))
        )
        self._require_size()
        if any(c.known == "nothing" and c.array.ndim > 2 for c in channels.values()):
            self._axis = reading.axis
        self.arrays = {  # each as draws × rows × columns
            name: channels[name].arranged(shape, reading.axis) for name, shape in reading.shapes
        }
        self.all_ports = "g_si" in self.arrays and self.arrays["g_si"].shape[1:] != self.halves
        if self.all_ports:
            coupling = self.arrays["g_si"]
            half = self.halves[0]
            self.arrays["g_si"] = coupling[:, :half, half:]
            self.arrays["g_si_reverse"] = coupling[:, half:, :half]
        for name, array in self.arrays.items():
            if not (finite := np.isfinite(array).all(axis=(1, 2))).all():
                label = channels[name.removesuffix("_reverse")].label
                raise InputError(f"{path}: {label} has NaN or Inf in draw {finite.argmin()}")
        self.parameters: dict[str, NDArray[Any]] = {}
        for name in PARAMETERS:
            try:
                if (value := self._parameter(name)) is not None:
                    self.parameters[name] = value
            except InputError as error:
                raise InputError(f"{error}; --read {name}=scenario ignores the file's") from None
        self._require_same_units()

    def _require_same_units(self) -> None:
        """The channels and errors of a normalised file cannot be mixed with any others."""
        normalised = [path for path, each in self._sources.containers.items() if stated_flag(each)]
        sources = *self.substitutes.values(), *map(self.options.names.get, ERRORS)
        if normalised and ("scenario" in sources or len(self._sources.containers) > 1):
            raise InputError(
                f"{normalised[0]} is normalised, so its values cannot be mixed with those of a "
                "scenario or another file; use the draws that it was made from"
            )

    def _lacks(self, name: str, advice: str) -> InputError:
        names = ", ".join(self._container.names[:12]) or "nothing"
        return InputError(f"{self.path} has no {name} (it holds {names}); {advice}")

    def _channel(self, name: str) -> Channel | None:
        if (found := self._sources.variable(name)) is None:
            return None
        label, value, container = found
        self.containers[name] = container
        with naming_the_file(self.path):
            channel = channel_from(name, label, value, self.options)
        if container.is_touchstone and name == "g_si":  # unless a block of it was picked
            return replace(channel, all_ports=channel.array.size == numbers(label, value).size)
        is_stack = channel.known == "nothing" and channel.array.ndim == 3
        is_elsewhere = container is not self._container
        if is_stack and is_elsewhere and (axis := stated_draw_axis(container)):
            draws_first = np.moveaxis(channel.array, PLACE[axis], 0)
            return Channel(label, draws_first, "draws")
        return channel

    def _substitutes(self, channels: Mapping[str, Channel], empty: set[str]) -> dict[str, str]:
        """What stands in for each channel that the file does not give."""
        names = self.options.names
        missing = self.options.flags.missing
        chosen = {name: names.get(name, missing) for name in CHANNELS if name not in channels}
        chosen |= dict.fromkeys(empty, "zero")
        one_direction = "zero" in (chosen.get("h_ul"), chosen.get("h_dl"))
        for name, substitute in chosen.items():
            if substitute is None and (name in USER_CHANNELS or not one_direction):
                ways = "--read missing=scenario or --read missing=zero"
                raise self._lacks(
                    name, f"name it with --read {name}=NAME, or supply it with {ways}"
                )
        return {name: substitute or "zero" for name, substitute in chosen.items()}

    def _reading(self, channels: Mapping[str, Channel]) -> Reading:
        """Also finds the plain HDF5 files whose order of axes the shapes do not settle."""
        flags = self.options.flags
        unordered = [
            name for name in channels if self.containers[name].lacks_axis_order and not flags.order
        ]
        reversed_channels = {
            name: replace(channel, array=channel.array.T)
            if name in unordered and channel.known == "nothing"
            else channel
            for name, channel in channels.items()
        }
        self.may_be_reversed: Path | None = None
        if unordered and possible_readings(reversed_channels, flags.draws, flags.halves):
            self.may_be_reversed = self.containers[unordered[0]].path
        try:
            return only_reading(channels, self._axis, flags.halves)
        except InputError as error:
            sentences = [f"{self.path}: {error}", *map(real_valued, self.real[:1])]
            if self.may_be_reversed:
                sentences.append(f"{self.may_be_reversed} is plain HDF5: {REVERSED_AXES}")
            raise InputError(". ".join(sentences)) from None

    def _require_size(self) -> None:
        ul = self.ul_users or 0
        dl = self.dl_users or 0
        if not ul + dl and None in (self.ul_users, self.dl_users):
            return  # the scenario gives the users, and each problem checks its size
        try:
            Problem.require_size(sum(self.halves), ul, dl)
        except InputError as error:
            part = "; --read h_dl.axes=user[0:4],antenna takes a part of an axis" if ul + dl else ""
            raise InputError(f"{self.path}: {error}{part}") from None

    def _variable(self, name: str) -> PerDraw | None:
        # A reverse path goes with its g_si.
        container = self.containers["g_si"] if name == "g_si_reverse" else None
        if (found := self._sources.variable(name, container)) is None:
            return None
        axis = self._axis
        if found.container is not self._container:
            axis = stated_draw_axis(found.container) or axis
        with naming_the_file(self.path):
            return PerDraw(found.label, found.value, self.draws, axis)

    def _parameter(self, name: str) -> NDArray[Any] | None:
        """With a first axis for the draws, which has length 1 if they share the value."""
        if (given := self._variable(name)) is None or not given.array.size:
            return None
        shape = Problem.per_user_shapes(self.ul_users or 0, self.dl_users or 0).get(name, ())
        with naming_the_file(self.path):
            found = given.in_shape_or_one(shape)
            if len(found) == 1:
                self._doubts += read_as_shared(
                    name, given.array, self.draws, self._axis, self._container
                )
            if name in DISTORTIONS and found.dtype.kind == "f":
                found = np.maximum(found, PARAMETERS[name].least)  # 10*log10(0) is no distortion
            return PARAMETERS[name].checked(found)

    def _further_values(self, given: PerDraw, usual: tuple[int, ...]) -> NDArray[Any] | None:
        if not given.array.size:  # MATLAB's [] is an empty vector, and otherwise says nothing
            return np.zeros((1, 0)) if len(usual) == 1 else None
        return super()._further_values(given, usual)

    def scenario_settings(
        self, asked: Mapping[str, Any], options: Collection[str]
    ) -> dict[str, Any]:
        sizes = {"antennas": sum(self.halves), "ul_users": self.ul_users, "dl_users": self.dl_users}
        for key, value in asked.items():
            if sizes.get(key) not in (None, value):
                raise InputError(
                    f"{key} is {sizes[key]} in {self.path}, and cannot be set to {value}"
                )
        sizes["antennas"] = 2 * min(max(self.halves), MAX_ANTENNAS // 2)
        return {key: size for key, size in sizes.items() if key in options and size is not None}

    def fields(self, draw: int, drawn: Problem, defaults: Mapping[str, Any]) -> dict[str, Any]:
        """The scenario's `drawn` supplies the borrowed channels, and a reverse path with g_si."""
        first, second = self.halves
        ul = drawn.ul_users if self.ul_users is None else self.ul_users
        dl = drawn.dl_users if self.dl_users is None else self.dl_users
        shapes = {
            "h_ul": (first + second, ul),
            "h_dl": (first + second, dl),
            "g_cci": (ul, dl),
            "g_si": self.halves,
        }
        fields: dict[str, Any] = {name: np.zeros(shapes[name], complex) for name in CHANNELS}
        if self.all_ports:
            fields["g_si_reverse"] = np.zeros((second, first), complex)
        for name, array in self.arrays.items():
            rows = {"h_ul": slice(first), "h_dl": slice(first, None)} if self.fixed else {}
            fields[name][rows.get(name, slice(None))] = array[draw % len(array)]
        if self.options.flags.conjugate_dl:
            fields["h_dl"] = fields["h_dl"].conj()
        for name, substitute in self.substitutes.items():
            if substitute == "scenario":
                fields[name] = getattr(drawn, name)[: shapes[name][0], : shapes[name][1]]
                if fields[name].shape != shapes[name]:
                    raise InputError(
                        f"the scenario cannot draw a {shape_text(shapes[name])} {name}"
                    )
        reverse_is_settled = self.all_ports and "g_si_reverse" not in self.options.names
        if self.substitutes.get("g_si") == "scenario" and drawn.g_si_reverse is not None:
            fields["g_si_reverse"] = drawn.g_si_reverse[:second, :first]
        elif "g_si" not in self.substitutes and not reverse_is_settled:
            fields |= self.further(draw, {"g_si_reverse": fields["g_si"].T})
        fields |= {name: array[draw % len(array)] for name, array in self.parameters.items()}
        return {"g_si_reverse": None, **defaults, **fields}
