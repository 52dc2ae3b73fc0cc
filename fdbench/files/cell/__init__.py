"""From the variables of a file to a cell's problems and solutions, and back."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fdbench.files.cell.description import CellFile
from fdbench.files.cell.read_options import ReadOptions
from fdbench.files.formats.detection import has_data_suffix
from fdbench.files.interface import ModelFiles
from fdbench.files.per_draw import SHARED_VARIABLE
from fdbench.files.solution_layout import PhaseVariable, SolutionShapes
from fdbench.model.cell.problem import CHANNELS, PARAMETERS, Problem
from fdbench.model.cell.solution import Solution
from fdbench.model.errors import InputError


class CellFiles(ModelFiles):
    shared_variables = PARAMETERS
    solution_texts = ("receiver",)

    def open_problems(self, path: Path, read: Mapping[str, Any]) -> CellFile:
        return CellFile(path, ReadOptions(read))

    def problem_variables(self, problems: Sequence[Problem]) -> dict[str, list[Any]]:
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

    def channel_fields(self, problem: Problem) -> tuple[str, ...]:
        return CHANNELS if problem.g_si_reverse is None else (*CHANNELS, "g_si_reverse")

    def solution_shapes(self, problem: Problem) -> SolutionShapes:
        users = (problem.ul_users,)
        beams = problem.antennas, problem.dl_users
        return {
            "modes": PhaseVariable((2,), may_serve_draws=True),
            "w": PhaseVariable(beams, short_shape=(problem.halves[1], problem.dl_users)),
            "p_ul": PhaseVariable(users),
            "sic_order": PhaseVariable(
                users, is_optional=True, may_serve_draws=True, may_serve_phases=True, is_order=True
            ),
        }

    def solution(self, problem: Problem, arrays: Mapping[str, Any]) -> Solution:
        """Where the halves are fixed, the beams may cover the transmitting one alone."""
        first, second = problem.halves
        w = arrays["w"]
        if w.shape[1] < problem.antennas:
            if (arrays["modes"] != (0, 1)).any():
                raise InputError(
                    f"w covers {second} antennas, but must be J x {problem.antennas} x "
                    f"{problem.dl_users} unless every mode is (0, 1)"
                )
            w = np.pad(w, ((0, 0), (first, 0), (0, 0)))
        return Solution(**{**arrays, "w": w})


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


def file_in_options(read: Mapping[str, Any]) -> tuple[Path | None, Mapping[str, Any]]:
    """Without a channel file, `read` may bring single channels, and the scenario draws the rest."""
    files = [str(read[name]) for name in CHANNELS if has_data_suffix(str(read.get(name)))]
    if not files:
        return None, read
    return Path(files[0]), {**dict.fromkeys(CHANNELS, read.get("missing", "scenario")), **read}
