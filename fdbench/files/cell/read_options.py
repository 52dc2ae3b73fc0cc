"""The options of `--read`."""

from collections.abc import Mapping
from dataclasses import dataclass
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


@dataclass(frozen=True)
class ReadOptions:
    flags: Flags
    names: dict[str, str]  # a variable of the file, another file, or one of SUBSTITUTES
    axes: dict[str, StatedAxes]
    cells: dict[str, int]
    cell_axes: dict[str, StatedAxes]
    imaginary: dict[str, str]  # the variable or file with the imaginary parts

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "ReadOptions":
        per_channel = [
            f"{name}.{what}" for name in CHANNELS for what in ("axes", "cell", "cells", "imag")
        ]
        valid = [*options_of(Flags), *CHANNELS, *SETTINGS, *per_channel]
        options = cls(
            Flags(**{k: v for k, v in given.items() if k in options_of(Flags)}), {}, {}, {}, {}, {}
        )
        for key, value in given.items():
            name, _, what = key.partition(".")
            if key not in valid:
                raise InputError.unknown("--read option", key, valid)
            if not str(value):
                raise InputError(f"--read {key} has no value")
            if what == "axes":
                options.axes[name] = StatedAxes(key, str(value), AXIS_WORDS[name])
            elif what == "cells":
                options.cell_axes[name] = StatedAxes(key, str(value), AXIS_WORDS[name])
            elif what == "imag":
                options.imaginary[name] = str(value)
            elif what == "cell":
                if not (str(value).isdecimal() and len(str(value)) < 19):
                    raise InputError(
                        f"{key} must be a cell's number, counted from 0, not {value!r}"
                    )
                options.cells[name] = int(value)
            elif key not in options_of(Flags):
                options.names[key] = str(value)
        return options
