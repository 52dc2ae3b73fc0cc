"""From the variables of a file to networks and their solutions, and back."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.api.options import options_of
from fdbench.files.formats import Container
from fdbench.files.interface import FileFlags, ModelFiles
from fdbench.files.network.problems import AXES, NetworkFile
from fdbench.files.network.solutions import solution_table
from fdbench.model.errors import InputError
from fdbench.model.network.problem import Network


def _open(path: Path, read: Mapping[str, Any]) -> NetworkFile | None:
    flags = FileFlags(**{key: value for key, value in read.items() if key in options_of(FileFlags)})
    try:
        container = Container(path, flags.max_mb, flags.order)
        if not (container.find("senders") and container.find("h")):
            return None
    except InputError:  # the cell's reader says why, and may have an option that helps
        return None
    for key in read:
        if key not in options_of(FileFlags):
            raise InputError.unknown("--read option for a network,", key, options_of(FileFlags))
    return NetworkFile(container, flags)


def _problem_variables(networks: Sequence[Network]) -> dict[str, list[Any]]:
    """Whole numbers are written as doubles, since in MATLAB integer types spread."""
    values = {name: [np.asarray(getattr(each, name)) for each in networks] for name in AXES}
    for name in "clutter", "err":
        if not any(array.any() for array in values[name]):
            del values[name]
    return {
        name: [array.astype(np.result_type(array, float), copy=False) for array in arrays]
        for name, arrays in values.items()
    }


NETWORK_FILES = ModelFiles(
    open_problems=_open,
    problem_variables=_problem_variables,
    shared_variables=AXES,
    solution_table=solution_table,
)
