"""Run one scheme on one problem in this process, and keep only plain data from it."""

import time
from bdb import BdbQuit
from collections.abc import Callable
from dataclasses import dataclass

from fdbench.api.faults import fault_text, traceback_text
from fdbench.api.scheme import Scheme, problem_for
from fdbench.model.errors import Infeasible, InputError, Unsupported, describe
from fdbench.model.judge import well_formed
from fdbench.model.models import model_of, solved_by
from fdbench.model.problem import BaseProblem
from fdbench.model.solution import BaseSolution, plain_copy, plain_count, plain_text
from fdbench.store.inputs import Input
from fdbench.store.row import Status


@dataclass(frozen=True)
class Attempt:
    """What came of a trial before judging. "ok" means a well-formed solution, no more."""

    status: Status
    seconds: float
    solution: BaseSolution | None = None
    message: str = ""
    environment: str = "{}"  # of the machine that ran it, in JSON
    inputs: tuple[Input, ...] | None = None  # the modules and files that it used
    # What an infeasible attempt reports, having no solution to carry it.
    solver: str | None = None
    feasibility_iterations: int | None = None
    traceback: str = ""
    fallback: str = ""  # the objective that the scheme got in place of the problem's own
    # How long it kept its worker busy. None for a process's first, which may compile or load.
    busy_seconds: float | None = None


def failure(error: BaseException, owner: type | str = "", seconds: float = 0.0) -> Attempt:
    message = fault_text(error, owner)
    if isinstance(error, BdbQuit):
        return Attempt("error", seconds, message=f"a breakpoint works only with --debug: {message}")
    return Attempt("error", seconds, message=message, traceback=traceback_text(error))


def timed_out(timeout: float) -> Attempt:
    return Attempt("timeout", timeout, message=f"stopped after {timeout:g} s")


def attempt(
    scheme: Scheme, problem: BaseProblem, on_error: Callable[[BaseException], None] | None = None
) -> Attempt:
    start = time.perf_counter()
    given = problem
    try:
        given = problem_for(scheme, problem)
        start = time.perf_counter()
        returned = scheme.solve(given)
    except Infeasible as error:
        return Attempt(
            "infeasible",
            time.perf_counter() - start,
            message=describe(error),
            solver=plain_text(error.solver),
            feasibility_iterations=plain_count(error.feasibility_iterations),
            fallback=_fallback(problem, given),
        )
    except Unsupported as error:
        return Attempt("unsupported", time.perf_counter() - start, message=describe(error))
    except (Exception, SystemExit) as error:
        failed = failure(error, type(scheme), time.perf_counter() - start)
        if on_error:
            on_error(error)
        return failed
    seconds = time.perf_counter() - start
    try:
        checked = well_formed(problem, returned)
        solution = plain_copy(checked, model_of(solved_by(problem, checked)).solution_type)
    except InputError as error:
        return Attempt("invalid", seconds, message=describe(error))
    except Exception as error:
        message = f"the solution has a field of the wrong type: {describe(error)}"
        return Attempt("invalid", seconds, message=message)
    return Attempt("ok", seconds, solution, solution.message, fallback=_fallback(problem, given))


def _fallback(problem: BaseProblem, given: BaseProblem) -> str:
    return "" if given.objective == problem.objective else given.objective
