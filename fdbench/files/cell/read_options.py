"""The options of `--read`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from fdbench.api.options import options_of
from fdbench.files.axes import StatedAxes
from fdbench.files.cell.channel_shapes import Halves
from fdbench.files.interface import FileFlags
from fdbench.model.cell.problem import CHANNELS, SETTINGS
from fdbench.model.errors import InputError

SUBSTITUTES = ("scenario", "zero")
AXIS_WORDS = {
    "h_ul": ("antenna", "user"),
    "h_dl": ("antenna", "user"),
    "g_cci": ("ul", "dl"),
    "g_si": ("rx", "tx"),
}


class Flags(FileFlags):
    halves: Literal[Halves, None] = None
    missing: Literal["scenario", "zero", None] = None
    frequency: Annotated[float | None, Field(ge=0, le=1e18)] = None
    conjugate_dl: bool = False


class ReadOptions:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self.flags = Flags(**{key: given[key] for key in given if key in options_of(Flags)})
        self.names: dict[str, str] = {}  # a variable, another file, or one of SUBSTITUTES
        self.axes: dict[str, StatedAxes] = {}
        self.cells: dict[str, int] = {}
        self.cell_axes: dict[str, StatedAxes] = {}
        self.imaginary: dict[str, str] = {}  # the variable or file with the imaginary parts
        per_channel = [
            f"{name}.{what}" for name in CHANNELS for what in ("axes", "cell", "cells", "imag")
        ]
        valid = [*options_of(Flags), *CHANNELS, *SETTINGS, *per_channel]
        for key, value in given.items():
            name, _, what = key.partition(".")
            if key not in valid:
                raise InputError.unknown("--read option", key, valid)
            if not str(value):
                raise InputError(f"--read {key} has no value")
            if what == "axes":
                self.axes[name] = StatedAxes(key, str(value), AXIS_WORDS[name])
            elif what == "cells":
                self.cell_axes[name] = StatedAxes(key, str(value), AXIS_WORDS[name])
            elif what == "imag":
                self.imaginary[name] = str(value)
            elif what == "cell":
                if not (str(value).isdecimal() and len(str(value)) < 19):
                    raise InputError(
                        f"{key} must be a cell's number, counted from 0, not {value!r}"
                    )
                self.cells[name] = int(value)
            elif key not in options_of(Flags):
                self.names[key] = str(value)
