"""Channel files: the draws that a user brings."""

import functools
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench.files.axes import DRAW_AXES, DrawAxis, arrange, numbers, stacked
from fdbench.files.channel_shapes import Channel, only_reading
from fdbench.files.containers import Container
from fdbench.files.containers.variable import Value
from fdbench.files.read_options import SUBSTITUTES, ReadOptions
from fdbench.model.arrays import shape_text
from fdbench.model.errors import InputError
from fdbench.model.problem import CHANNELS, PARAMETERS, Problem, checked_parameter

log = logging.getLogger("fdbench")

PLAUSIBLE_SNR_DB = (-20.0, 100.0)
DRAW_AXIS_VARIABLE = "draw_axis"  # in which a file can state where its draws are


def open_channels(path: Path, read: Mapping[str, Any]) -> "ChannelFile":
    """The points of a sweep share one loaded file, for as long as no file that it uses changes."""
    texts = tuple((key, str(value)) for key, value in read.items())
    files = [file for file in (path, *(Path(text) for _, text in texts)) if _is_file(file)]
    return _open(
        path, texts, tuple((f.resolve(), f.stat().st_mtime_ns, f.stat().st_size) for f in files)
    )


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


@functools.lru_cache(maxsize=1)
def _open(path: Path, read: tuple[tuple[str, str], ...], versions: object) -> "ChannelFile":
    return ChannelFile(path, ReadOptions.parse(dict(read)))


def stated_draw_axis(container: Container) -> DrawAxis | None:
    name = container.find(DRAW_AXIS_VARIABLE)
    value = container.load(name) if name else None
    return next((axis for axis in DRAW_AXES if isinstance(value, str) and value == axis), None)


class ChannelFile:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self._options = path, options
        self._container = Container(path, options.flags.max_mb)
        channels = {name: found for name in CHANNELS if (found := self._channel(name))}
        # MATLAB's [] has no sides to go by: it says only that there are no such users.
        empty = {name for name, channel in channels.items() if not channel.array.size}
        channels = {name: channel for name, channel in channels.items() if name not in empty}
        if not {"h_ul", "h_dl"} & set(channels):
            raise self._lacks("h_dl", "name it, or h_ul, as in --read h_dl=NAME")
        self._substitutes = {
            name: "zero" if name in empty else options.names.get(name, options.flags.missing)
            for name in CHANNELS
            if name not in channels
        }
        if "zero" in (self._substitutes.get("h_ul"), self._substitutes.get("h_dl")):
            self._substitutes |= {
                n: "zero" for n in ("g_cci", "g_si") if self._substitutes.get(n, 0) is None
            }
        for name, substitute in self._substitutes.items():
            if substitute is None:
                ways = "--read missing=scenario or --read missing=zero"
                raise self._lacks(
                    name, f"name it with --read {name}=NAME, or supply it with {ways}"
                )

        self._axis = options.flags.draws or stated_draw_axis(self._container)
        try:
            reading = only_reading(channels, self._axis, options.flags.halves)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self.draws, self.halves, self._fixed = reading.draws, reading.halves, reading.fixed
        self.ul_users, self.dl_users = (
            0 if users is None and self._substitutes.get(name) == "zero" else users
            for name, users in (("h_ul", reading.ul_users), ("h_dl", reading.dl_users))
        )
        Problem.require_size(sum(self.halves), self.ul_users or 0, self.dl_users or 0)
        if any(c.known == "nothing" and c.array.ndim > 2 for c in channels.values()):
            self._axis = reading.axis
        self._arrays = {
            name: channels[name].arranged(shape, reading.axis) for name, shape in reading.shapes
        }
        for name, array in self._arrays.items():
            if not (finite := np.isfinite(array).all(axis=(1, 2))).all():
                label = channels[name].label
                raise InputError(f"{path}: {label} has NaN or Inf in draw {finite.argmin()}")
        self._parameters = {n: v for n in PARAMETERS if (v := self._parameter(n)) is not None}

    @property
    def borrowed(self) -> bool:
        """Whether any channel comes from the scenario."""
        return "scenario" in self._substitutes.values()

    def _lacks(self, name: str, advice: str) -> InputError:
        names = ", ".join(self._container.names[:12]) or "nothing"
        return InputError(f"{self.path} has no {name} (it holds {names}); {advice}")

    def _load(self, name: str) -> tuple[str, Value] | None:
        """A variable's name for messages, and its value."""
        container, wanted = self._container, self._options.names.get(name)
        if wanted in SUBSTITUTES and name in CHANNELS:
            return None
        found = container.find(wanted or name)
        if found is None and wanted is not None:
            if not wanted.lower().endswith(".npy"):
                raise InputError.unknown(f"variable in {self.path},", wanted, container.names)
            container = Container(Path(wanted), self._options.flags.max_mb)
            return f"{name} ({wanted})", container.load(container.names[0])
        if found is None:
            return None
        return name if found == name else f"{name} ({found})", container.load(found)

    def _channel(self, name: str) -> Channel | None:
        if (loaded := self._load(name)) is None:
            return None
        (label, value), axes, cell = (
            loaded,
            self._options.axes.get(name),
            self._options.cells.get(name),
        )
        if cell is not None:
            if not isinstance(value, list) or cell >= len(value):
                raise InputError(f"{self.path}: {label} has no cell {cell}, counted from 0")
            value = value[cell]
        if not isinstance(value, list):
            array = numbers(label, value)
            return (
                Channel(label, axes.apply(label, array), "all") if axes else Channel(label, array)
            )
        try:
            cells = stacked(label, [numbers(label, each) for each in value])
        except InputError as error:
            raise InputError(
                f"{self.path}: {error}; --read {name}.cell=0 takes the first"
            ) from None
        if axes:
            return Channel(
                label, np.concatenate([axes.apply(label, each) for each in cells]), "all"
            )
        return Channel(label, cells, "draws")

    def _parameter(self, name: str) -> NDArray[Any] | None:
        """With a first axis for the draws, which has length 1 if they share the value."""
        if (loaded := self._load(name)) is None:
            return None
        label, value = loaded
        axes = (self._axis,) if self._axis else DRAW_AXES
        if isinstance(value, list):
            value, axes = stacked(label, [numbers(label, each) for each in value]), ("first",)
        array = numbers(label, value)
        if array.size <= 1:
            found = [array.reshape(1)] if array.size else []
        else:
            shape = Problem.per_user_shapes(self.ul_users or 0, self.dl_users or 0).get(name, ())
            choices = (arrange(array, n, shape, axis) for n in {1, self.draws} for axis in axes)
            found = [choice for choice in choices if choice is not None]
            if not found:
                raise InputError(
                    f"{self.path}: {label} is {shape_text(array.shape)}, but must be "
                    f"{shape_text(shape)}, alone or for each of the {self.draws} draws"
                )
            if not np.array_equal(found[0], found[-1], equal_nan=True):
                raise InputError(
                    f"{self.path}: the draws of {label} need --read draws=first or last"
                )
        try:
            return checked_parameter(name, found[0]) if found else None
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def fields(self, draw: int, drawn: Problem) -> dict[str, Any]:
        """The fields of Problem for a draw. The scenario's `drawn` supplies what is borrowed."""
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
        for name, array in self._arrays.items():
            rows = {"h_ul": slice(first), "h_dl": slice(first, None)} if self._fixed else {}
            fields[name][rows.get(name, slice(None))] = array[draw % len(array)]
        if self._options.flags.conjugate_dl:
            fields["h_dl"] = fields["h_dl"].conj()
        for name, substitute in self._substitutes.items():
            if substitute == "scenario":
                fields[name] = getattr(drawn, name)[: shapes[name][0], : shapes[name][1]]
                if fields[name].shape != shapes[name]:
                    raise InputError(
                        f"the scenario cannot draw a {shape_text(shapes[name])} {name}"
                    )
        return fields | {name: array[draw % len(array)] for name, array in self._parameters.items()}

    def warn_about(self, problem: Problem) -> None:
        if self._fixed:
            log.warning(
                "%s holds only the fixed halves (%d receiving and %d transmitting antennas), so "
                "full-array schemes such as hd and proposed see only half of the array",
                self.path,
                *self.halves,
            )
        for name, power in (
            ("h_ul", problem.ul_power_limits / problem.noise_ul),
            ("h_dl", problem.bs_power_limit / problem.noise_dl),
        ):
            snrs = np.abs(getattr(problem, name)) ** 2 * power
            if name in self._arrays and snrs.any():
                snr = 10 * np.log10(np.median(snrs[snrs > 0]))
                if not PLAUSIBLE_SNR_DB[0] <= snr <= PLAUSIBLE_SNR_DB[1]:
                    log.warning(
                        "%s implies an SNR of %.0f dB, which suggests a mistake of units: channels "
                        "are amplitude gains with path loss, and noise_%s_dbm is in dBm",
                        name,
                        snr,
                        name[2:],
                    )
