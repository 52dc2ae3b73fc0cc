"""Why a scheme's own trace may end at another value than the judge's."""

import contextlib
import itertools
import math
from collections.abc import Iterator

from fdbench.api.objective import Objective
from fdbench.defaults import MAX_MIN
from fdbench.model.interface import Mistake
from fdbench.model.judge import in_own_model, judge, overshoots
from fdbench.model.models import model_of, solved_by
from fdbench.model.problem import BaseProblem, fields_of, is_system
from fdbench.model.solution import BaseSolution
from fdbench.model.verdict import Verdict
from fdbench.store.remarks import Disagreement

# All relative. A trace may lag a step behind its solution, or be a bound on it, so a gap under
# LARGE is reported only if a cause explains it exactly.
SMALL = 1e-3
LARGE = 1e-2
EXACT = 1e-6
LEAST_GAP = 2e-3  # bit/s/Hz
_NATS = "the trace is in nats (log), and must be in bits (log2)"
NOT_SCALED_BACK = "it solves the normalised problem; problem.denormalised(solution) is the way back"


def disagreement(
    problem: BaseProblem, solution: BaseSolution, verdict: Verdict, objective: Objective | str
) -> Disagreement | None:
    """There is none if the two agree, or if there is no trace.

    `objective` is a name for a scheme that was given that problem in place of its own.
    """
    if not len(solution.trace) or not (verdict.valid or verdict.sum_rate):
        return None
    solved = solved_by(problem, solution)

    def value(changed: BaseProblem, point: BaseSolution, known: Verdict | None = None) -> float:
        try:
            known = known or judge(changed, point)
            if isinstance(objective, str):
                return known.min_rate if objective == MAX_MIN else known.weighted_sum_rate
            seen = changed if solved is problem else problem
            return float(objective.value(seen, in_own_model(seen, point), known))
        except Exception:  # a plugin's code need not work on a point that is wrong on purpose
            return math.nan

    claimed = solution.trace[-1]
    judged = value(problem, solution, verdict)
    least = LEAST_GAP if isinstance(objective, str) or objective.unit == "bit/s/Hz" else 0.0
    if math.isnan(judged) or math.isclose(claimed, judged, rel_tol=SMALL, abs_tol=least):
        return None
    alternatives = itertools.chain(
        [
            (_NATS, judged * math.log(2)),
            ("the trace is the plain sum rate, and must be the objective", verdict.sum_rate),
        ],
        ((each.cause, value(each.problem, each.solution)) for each in _mistakes(solved, solution)),
    )
    large = not math.isclose(claimed, judged, rel_tol=LARGE)
    # One of many mistakes may come near by chance. So a near miss counts only if it leaves no more
    # than the trace's last step, and only where the usual mistakes are all that can be wrong.
    ordinary = not is_system(type(problem)) and not overshoots(solved, solution)
    slack = 0.0
    if large and ordinary and len(solution.trace) > 1:
        slack = min(SMALL * abs(claimed - judged), abs(claimed - solution.trace[-2]))
    cause = _cause(claimed, alternatives, slack)
    return Disagreement(f"{claimed:.4g}", f"{judged:.4g}", cause) if large or cause else None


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


def _mistakes(problem: BaseProblem, solution: BaseSolution) -> Iterator[Mistake]:
    model = model_of(problem)
    if is_system(type(problem)):
        base = model.problem_type(**fields_of(problem, model.problem_type))
        yield Mistake(
            f"it leaves out what {type(problem).__name__} does to the channels", base, solution
        )
    yield from model.mistakes(problem, solution)
    with contextlib.suppress(Exception):  # a system may have no normalised form
        yield Mistake(NOT_SCALED_BACK, problem, problem.denormalised(solution))
