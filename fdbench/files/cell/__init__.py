"""From the variables of a file to a cell's problems and solutions, and back."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.api.scenario import Scenario
from fdbench.files.cell.channels import ChannelFile
from fdbench.files.cell.plausibility import file_warnings
from fdbench.files.cell.read_options import ReadOptions
from fdbench.files.cell.solutions import solution_table
from fdbench.files.cell.summary import file_summary
from fdbench.files.formats.detection import has_data_suffix
from fdbench.files.interface import ModelFiles
from fdbench.files.per_draw import SHARED_VARIABLE
from fdbench.model.cell import CELL
from fdbench.model.cell.problem import CHANNELS, MAX_ANTENNAS, PARAMETERS, Problem
from fdbench.model.errors import InputError


class CellFile(ChannelFile):
    """A channel file as the harness uses it."""

    model = CELL
    scenario: Scenario | None = None
    size_keys: tuple[str, ...] = ("antennas", "ul_users", "dl_users")
    summary = file_summary
    warnings = file_warnings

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
        """The scenario's reverse SI path goes with its g_si."""
        return {"g_si_reverse": None, **defaults, **self.own_values(draw, drawn)}


def file_in_options(read: Mapping[str, Any]) -> tuple[Path | None, Mapping[str, Any]]:
    """Without a channel file, `read` may bring single channels, and the scenario draws the rest."""
    files = [str(read[name]) for name in CHANNELS if has_data_suffix(str(read.get(name)))]
    if not files:
        return None, read
    return Path(files[0]), {**dict.fromkeys(CHANNELS, read.get("missing", "scenario")), **read}


def _problem_variables(problems: Sequence[Problem]) -> dict[str, list[Any]]:
    """A field that only some of the draws use needs a value in the others too."""
    values = {name: [getattr(problem, name) for problem in problems] for name in CHANNELS}
    for name, declared in PARAMETERS.items():
        given = [getattr(problem, name) for problem in problems]
        if not all(map(declared.is_left_out, given)):
            values[name] = [-np.inf if value is None else value for value in given]
    values |= _per_user_variables(values, problems[0])
    if any(problem.g_si_reverse is not None for problem in problems):
        values["g_si_reverse"] = [
            problem.g_si.conj().T if problem.g_si_reverse is None else problem.g_si_reverse
            for problem in problems
        ]
    return values


def _per_user_variables(values: Mapping[str, list[Any]], first: Problem) -> dict[str, list[Any]]:
    """A number for each draw must not look like one for each user, nor the reverse."""
    changed = {}
    shared = []
    draws = len(values["h_ul"])
    for name, shape in Problem.per_user_shapes(first.ul_users, first.dl_users).items():
        given = values.get(name, [0.0])
        varies = any(not np.array_equal(given[0], each) for each in given)
        is_mixed = len(set(map(np.ndim, given))) > 1
        if varies and (is_mixed or draws in shape):
            changed[name] = [each if np.ndim(each) else np.full(shape, each) for each in given]
        elif draws > 1 and draws in shape and len(np.unique(given[0])) > 1:
            shared.append(name)
    if shared:
        changed[SHARED_VARIABLE] = [" ".join(shared)] * draws
    return changed


CELL_FILES = ModelFiles(
    open_problems=lambda path, read: CellFile(path, ReadOptions.parse(read)),
    problem_variables=_problem_variables,
    shared_variables=PARAMETERS,
    solution_table=solution_table,
)
