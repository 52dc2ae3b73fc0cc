"""The common mistakes of a scheme for the cell."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.model.cell.problem import DISTORTIONS, ERRORS, Problem
from fdbench.model.cell.solution import RECEIVERS, Solution
from fdbench.model.interface import Mistake
from fdbench.model.problem import watts

EXACT_CHANNELS = dict.fromkeys(ERRORS, 0.0)


def mistakes(problem: Problem, solution: Solution) -> Iterator[Mistake]:
    for cause, changes in _mistaken_problems(problem).items():
        with contextlib.suppress(Exception):  # a subclass may refuse the change
            yield Mistake(cause, problem.replace(**changes), solution)
    for cause, meant in _mistaken_solutions(solution):
        yield Mistake(cause, problem, meant)


def unit_mistake(problem: Problem, solution: Solution) -> str | None:
    over = solution.p_ul > problem.ul_power_limits * problem.peak_ratio
    in_dbm = (over & np.isclose(solution.p_ul, problem.p_ul_dbm)).any()
    return "p_ul holds the limits in dBm, and must be in W" if in_dbm else None


def _mistaken_problems(problem: Problem) -> dict[str, Mapping[str, Any]]:
    """The fields that each mistake changes."""
    return {
        "it takes the channel estimates as exact": EXACT_CHANNELS,
        "it leaves out the distortion": dict.fromkeys(DISTORTIONS),
        "it leaves out the distortion and digital_db": {
            **dict.fromkeys(DISTORTIONS),
            "digital_db": 0.0,
        },
        "a missing conjugate, since DL user k receives h_dl[:, k].conj() @ w": {
            "h_dl": problem.h_dl.conj()
        },
        "a conjugate too many or too few on h_ul or the SI channel; see problem.si_channel(mode)": {
            "h_ul": problem.h_ul.conj()
        },
        "it leaves out the self-interference": {"si_db": -1000.0},
        "it leaves out the interference between users": {"g_cci": 0 * problem.g_cci},
    }


def _mistaken_solutions(solution: Solution) -> Iterator[tuple[str, Solution]]:
    for receiver in RECEIVERS:
        if receiver != solution.receiver:
            yield (
                f"it assumes the receiver {receiver}, but its solution names {solution.receiver}",
                replace(solution, receiver=receiver),
            )
    if solution.sic_order is None:
        backward = np.arange(solution.p_ul.shape[1])[::-1]
        cause = "it decodes the UL users from last to first; say so with sic_order"
        yield cause, replace(solution, sic_order=backward)
    in_watts = np.where(solution.p_ul > 0, watts(solution.p_ul.clip(max=300.0)), 0.0)
    yield "p_ul is in dBm, and must be in W", replace(solution, p_ul=in_watts)
    amplitudes = "amplitudes for powers or the reverse, since p_ul is in W and w in the root of W"
    yield amplitudes, replace(solution, p_ul=solution.p_ul**2)
    yield amplitudes, replace(solution, p_ul=np.sqrt(solution.p_ul))
    lengths = np.linalg.norm(solution.w, axis=1, keepdims=True)
    yield amplitudes, replace(solution, w=solution.w / np.sqrt(np.where(lengths, lengths, 1.0)))
    yield "the beams w are the conjugates of those it meant", replace(solution, w=solution.w.conj())
    yield (
        "it does not weigh the phases by their lengths tau",
        replace(solution, tau=np.ones_like(solution.tau)),
    )
