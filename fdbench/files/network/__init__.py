"""From the variables of a file to networks and their solutions, and back."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.api.options import options_of
from fdbench.files.formats import Container
from fdbench.files.interface import FileFlags, ModelFiles
from fdbench.files.network.problems import AXES, NetworkFile
from fdbench.files.solution_layout import PhaseVariable, SolutionShapes
from fdbench.model.errors import InputError
from fdbench.model.network.problem import Network, max_phases_of


class NetworkFiles(ModelFiles):
    shared_variables = AXES

    def open_problems(self, path: Path, read: Mapping[str, Any]) -> NetworkFile | None:
        known = options_of(FileFlags)
        flags = FileFlags(**{key: value for key, value in read.items() if key in known})
        try:
            container = Container(path, flags.max_mb, flags.order)
            if not (container.find("senders") and container.find("h")):
                return None
        except InputError:  # the cell's reader says why, and may have an option that helps
            return None
        for key in read:
            if key not in known:
                raise InputError.unknown("--read option for a network,", key, known)
        return NetworkFile(container, flags)

    def problem_variables(self, problems: Sequence[Network]) -> dict[str, list[Any]]:
        """Whole numbers are written as doubles, since in MATLAB integer types spread."""
        names = [name for name in AXES if name != "max_phases"]
        values = {name: [np.asarray(getattr(each, name)) for each in problems] for name in names}
        limits = [max_phases_of(each) for each in problems]
        values["max_phases"] = [np.asarray(limit or np.inf) for limit in limits]
        if not any(limits):
            del values["max_phases"]
        for name in "clutter", "err":
            if not any(array.any() for array in values[name]):
                del values[name]
        return {
            name: [array.astype(np.result_type(array, float), copy=False) for array in arrays]
            for name, arrays in values.items()
        }

    def channel_fields(self, problem: Network) -> tuple[str, ...]:
        return ("h",)

    def solution_shapes(self, problem: Network) -> SolutionShapes:
        precoders = *problem.h.shape[:2], int(problem.streams.sum())
        links = len(problem.senders)
        optional = functools.partial(PhaseVariable, is_optional=True, may_serve_draws=True)
        return {
            "modes": PhaseVariable((len(problem.panels),), may_serve_draws=True),
            "w": PhaseVariable(precoders),
            "u": optional(precoders),
            "order": optional((links,), may_serve_phases=True, is_order=True),
            "cancels": optional((links, links), may_serve_phases=True),
        }
