"""The judge: the only code whose rates are reported."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from fdbench.model.arrays import Reals, frozen_array
from fdbench.model.errors import FdbenchError, InputError
from fdbench.model.interface import Model, RateTerms
from fdbench.model.models import model_of, solved_by, solves_view, view_of
from fdbench.model.power_limits import POWER_TOLERANCE
from fdbench.model.problem import BaseProblem, is_system
from fdbench.model.solution import BaseSolution
from fdbench.model.verdict import Verdict

FLOOR_TOLERANCE = 1e-4  # bit/s/Hz
MAX_VIOLATIONS = 1000  # of a system's own rules; it is not asked for more

AnySolution = TypeVar("AnySolution", bound=BaseSolution)


def judge(problem: BaseProblem, solution: BaseSolution) -> Verdict:
    """Check a solution, and compute its rates: Σ_j tau_j times the rate in phase j.

    Limits on time and power have a relative tolerance of 1e-6, and rate floors one of 1e-4
    bit/s/Hz. A solution that breaks a rule or has a wrong shape raises nothing, and the verdict
    names its faults. An exception in the code of a problem's subclass reaches the caller, unless it
    is an `InputError`.

    Args:
        problem: A `Problem` or a `Network`.
        solution: A `Solution` or a `NetworkSolution`. A `Problem` also takes a solution of
            `problem.as_network()`.

    Returns:
        The `Verdict`.
    """
    terms = model_of(problem).rate_terms(problem)
    rates = np.zeros(len(problem.floors))
    try:
        solution = well_formed(problem, solution)
        problem = solved_by(problem, solution)
        violations, phases = _ask_system(problem, solution)
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                violations += model_of(problem).other_violations(problem, solution)
                violations += _limit_violations(problem, solution)
                rates = _rates(phases, solution)
        except (FloatingPointError, np.linalg.LinAlgError):
            raise InputError(
                "the powers or gains are so large that the rates are not finite"
            ) from None
        broken = model_of(problem).constraint_violations(problem, solution)
        violations += itertools.islice(broken, MAX_VIOLATIONS)
    except InputError as error:
        return verdict_of(rates, terms, [str(error)])
    if missed := _floor_violation(problem, rates):
        return replace(verdict_of(rates, terms, [*violations, missed]), misses_floor=True)
    return verdict_of(rates, terms, violations)


def verdict_of(rates: Reals, terms: RateTerms, violations: Iterable[str] = ()) -> Verdict:
    ul_rates = rates[: terms.ul_count]
    dl_rates = rates[terms.ul_count :]
    sum_rate = float(ul_rates.sum() + dl_rates.sum())
    weights = terms.weights
    weighted = weights * sum_rate if isinstance(weights, float) else weights @ rates
    return Verdict(
        ul_rates=ul_rates,
        dl_rates=dl_rates,
        sum_rate=sum_rate,
        min_rate=float(np.concatenate([ul_rates, dl_rates / terms.eta]).min()),
        violations=tuple(violations),
        weighted_sum_rate=float(weighted),
    )


def well_formed(problem: BaseProblem, solution: AnySolution) -> AnySolution:
    """The solution with read-only arrays of the right types and shapes, or an InputError.

    One that solves a view of the problem comes back in the problem's own model, if that can say it.
    """
    solved = solved_by(problem, solution)
    checked = _model_of_both(solved, solution).with_checked_arrays(solved, solution)
    if solves_view(problem, solution):
        model = model_of(problem)
        own, is_exact = model.own_solution(problem, solved, checked)
        if is_exact:
            checked = model.with_checked_arrays(problem, own)
        elif is_system(type(problem)):
            raise InputError(
                f"a {type(problem).__name__} takes a {type(solution).__name__} only if that keeps "
                f"the rules, and a {model.solution_type.__name__} could say the same"
            )
    return cast(AnySolution, checked)


def in_own_model(problem: BaseProblem, solution: BaseSolution) -> BaseSolution:
    """A well-formed solution as objectives and metrics get it, which know the problem's model only.

    It sends the same. It may lack a part of how the original receives, so it is not for the judge.
    """
    if solves_view(problem, solution):
        model = model_of(problem)
        own, _ = model.own_solution(problem, view_of(problem), solution)
        return model.with_checked_arrays(problem, own)
    return solution


def clip_to_limits(problem: BaseProblem, solution: AnySolution) -> AnySolution:
    """Give a copy of a solution that keeps the limits on time and power.

    A solver often ends just over a limit, which the judge refuses. Negative lengths and powers, and
    beams where nothing may be sent, become zero. Then the phase lengths and each transmitter's
    powers are scaled down as far as their limits need, however far that is. A missed rate floor is
    not mended.

    Args:
        problem: A `Problem` or a `Network`.
        solution: Its solution, which must have the right shapes.
    """
    problem = solved_by(problem, solution)
    model = _model_of_both(problem, solution)
    tau = np.maximum(frozen_array("tau", solution.tau, float), 0.0)
    within_block = replace(solution, tau=tau / max(1.0, tau.sum()))
    return cast(AnySolution, model.with_clipped_powers(problem, within_block))


def _model_of_both(problem: BaseProblem, solution: BaseSolution) -> Model:
    model = model_of(problem)
    if not isinstance(solution, model.solution_type):
        raise InputError(
            f"expected a {model.solution_type.__name__}, not {type(solution).__name__}"
        )
    return model


def _ask_system(
    problem: BaseProblem, solution: BaseSolution
) -> tuple[list[str], list[BaseProblem]]:
    """The problem's own rules that are broken, and the channels of each phase."""
    found = problem.violations(solution)
    texts = filter(None, map(str, [found] if isinstance(found, str) else found or ()))
    violations = [text[:2000] for text in itertools.islice(texts, MAX_VIOLATIONS)]
    try:
        phases = [problem.effective(solution, phase) for phase in range(len(solution.tau))]
    except Exception:
        if violations:  # they say why it cannot be computed, such as a wrong shape
            raise InputError("; ".join(violations)) from None
        raise
    model = model_of(problem)
    for phase in phases:
        if not isinstance(phase, model.problem_type) or model.sizes(phase) != model.sizes(problem):
            raise FdbenchError(
                f"{type(problem).__name__}.effective must return a {model.problem_type.__name__} "
                "of the same sizes"
            )
    return violations, phases


def _rates(phases: Sequence[BaseProblem], solution: BaseSolution) -> Reals:
    model = model_of(phases[0])
    rates = np.zeros(len(phases[0].floors))
    for phase, problem in enumerate(phases):
        rates += solution.tau[phase] / np.log(2.0) * model.phase_rates(problem, solution, phase)
    if not np.isfinite(rates).all():
        raise FloatingPointError
    return rates


def _limit_violations(problem: BaseProblem, solution: BaseSolution) -> Iterator[str]:
    total = solution.tau.sum()
    if total > 1 + POWER_TOLERANCE:
        yield f"the phase lengths tau add up to {total:.7g}, over 1 by {total - 1:.3g}"
    yield from model_of(problem).power_violations(problem, solution)


def _floor_violation(problem: BaseProblem, rates: Reals) -> str | None:
    floors = problem.floors
    shortfall = floors - rates
    missing = np.count_nonzero(shortfall > FLOOR_TOLERANCE)
    if not missing:
        return None
    worst = int(shortfall.argmax())
    who = model_of(problem).rate_terms(problem).name(worst)
    others = f", the worst of {missing} users" if missing > 1 else ""
    return (
        f"the rate of {who} is {shortfall[worst]:.4g} bit/s/Hz under its floor "
        f"of {floors[worst]:g}{others}"
    )


def overshoots(problem: BaseProblem, solution: BaseSolution) -> bool:
    """Whether a well-formed solution is over a limit on time or power."""
    with np.errstate(all="ignore"):
        return any(_limit_violations(problem, solution))
