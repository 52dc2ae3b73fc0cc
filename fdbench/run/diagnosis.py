"""Why a scheme's own trace may end at another value than the judge's."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fdbench.api.objective import Objective
from fdbench.model.judge import Verdict, judge, overshoots
from fdbench.model.parameters import DISTORTIONS
from fdbench.model.problem import Problem, watts
from fdbench.model.solution import RECEIVERS, Solution
from fdbench.store.row import DISAGREEMENT, LIKELY_CAUSE

# All relative. A trace may lag a step behind its solution, or be a bound on it, so a gap under
# LARGE is reported only if a cause explains it exactly.
SMALL, LARGE, EXACT = 1e-3, 1e-2, 1e-6
LEAST_GAP = 2e-3  # bit/s/Hz
_NATS = "the trace is in nats (log), and must be in bits (log2)"


def disagreement(
    problem: Problem, solution: Solution, verdict: Verdict, objective: Objective | None
) -> str:
    """A remark with the likely cause, or nothing if the two agree or there is no trace.

    `objective` is None for a scheme that was given the sum-rate problem in place of its own.
    """
    if not len(solution.trace) or not (verdict.valid or verdict.sum_rate):
        return ""

    def value(changed: Problem, point: Solution, known: Verdict | None = None) -> float:
        try:
            known = known or judge(changed, point)
            return float(
                objective.value(changed, point, known) if objective else known.weighted_sum_rate
            )
        except Exception:  # a plugin's code need not work on a point that is wrong on purpose
            return math.nan

    claimed, judged = solution.trace[-1], value(problem, solution, verdict)
    least = LEAST_GAP if objective is None or objective.unit == "bit/s/Hz" else 0.0
    if math.isnan(judged) or math.isclose(claimed, judged, rel_tol=SMALL, abs_tol=least):
        return ""
    alternatives = itertools.chain(
        [
            (_NATS, judged * math.log(2)),
            ("the trace is the plain sum rate, and must be the objective", verdict.sum_rate),
        ],
        ((cause, value(changed, solution)) for cause, changed in _mistaken_problems(problem)),
        ((cause, value(problem, point)) for cause, point in _mistaken_solutions(solution)),
    )
    large = not math.isclose(claimed, judged, rel_tol=LARGE)
    # One of many mistakes may come near by chance. So a near miss counts only if it leaves no more
    # than the trace's last step, and only where the usual mistakes are all that can be wrong.
    ordinary = type(problem) is Problem and not overshoots(problem, solution)
    slack = 0.0
    if large and ordinary and len(solution.trace) > 1:
        slack = min(SMALL * abs(claimed - judged), abs(claimed - solution.trace[-2]))
    cause = _cause(claimed, alternatives, slack)
    if not (large or cause):
        return ""
    remark = f"{DISAGREEMENT} {claimed:.4g}, but the judge gives {judged:.4g}"
    return f"{remark}{LIKELY_CAUSE}{cause}" if cause else remark


def _cause(claimed: float, alternatives: Iterator[tuple[str, float]], slack: float) -> str:
    """The mistake that gives the claimed value, or the only one that comes within `slack` of it.

    Two at once are named only on an exact match.
    """
    near = set()
    for cause, value in alternatives:
        if math.isclose(claimed, value, rel_tol=EXACT):
            return cause
        if cause != _NATS and math.isclose(claimed, value * math.log(2), rel_tol=EXACT):
            return f"{cause}, and {_NATS}"
        if abs(claimed - value) <= slack:
            near.add(cause)
    return near.pop() if len(near) == 1 else ""


def has_powers_in_dbm(problem: Problem, solution: Solution) -> bool:
    """Whether a UL user's power in W is the number of its limit in dBm, and over that limit."""
    over = solution.p_ul > problem.ul_power_limits * problem.peak_ratio
    return bool((over & np.isclose(solution.p_ul, problem.p_ul_dbm)).any())


def _mistaken_problems(problem: Problem) -> Iterator[tuple[str, Problem]]:
    """Each common mistake, and the problem that a scheme which made it has in mind."""
    mistakes: dict[str, dict[str, Any]] = {
        "it takes the channel estimates as exact": dict.fromkeys(
            ("err_ul", "err_dl", "err_cci"), 0.0
        ),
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
    for cause, changes in mistakes.items():
        with contextlib.suppress(Exception):  # a subclass may refuse the change
            yield cause, problem.replace(**changes)
    if type(problem) is not Problem:
        base = {field.name: getattr(problem, field.name) for field in fields(Problem)}
        yield f"it leaves out what {type(problem).__name__} does to the channels", Problem(**base)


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
