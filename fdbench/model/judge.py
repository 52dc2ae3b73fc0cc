"""The judge: the only code whose rates are reported."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fdbench.model.arrays import Reals
from fdbench.model.errors import FdbenchError, InputError
from fdbench.model.problem import Problem
from fdbench.model.rates import dl_sinrs, ul_sinrs
from fdbench.model.shapes import well_formed
from fdbench.model.solution import Solution

POWER_TOLERANCE = 1e-6  # relative; also for the sum of the phase lengths
FLOOR_TOLERANCE = 1e-4  # bit/s/Hz
MAX_VIOLATIONS = 1000  # of a system's own rules; it is not asked for more


@dataclass(frozen=True, eq=False)
class Verdict:
    """A solution's rates in bit/s/Hz, and every rule that it breaks.

    The rates are zero if the solution is too malformed to have any. `min_rate` has eta applied.
    """

    ul_rates: Reals
    dl_rates: Reals
    sum_rate: float
    min_rate: float
    violations: tuple[str, ...]
    weighted_sum_rate: float = math.nan  # with the problem's rate_weights

    @property
    def valid(self) -> bool:
        return not self.violations


def judge(problem: Problem, solution: Solution) -> Verdict:
    """Check a solution and compute its rates: Σ_j tau_j log₂(1 + SINR_j) per user.

    An exception in the code of a Problem's subclass reaches the caller, unless it is an InputError.
    """
    ul_rates, dl_rates = np.zeros(problem.ul_users), np.zeros(problem.dl_users)
    try:
        solution = well_formed(problem, solution)
        violations, phases = _ask_system(problem, solution)
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                violations += [*_time_violations(solution), *_power_violations(problem, solution)]
                ul_rates, dl_rates = _rates(phases, solution)
        except (FloatingPointError, np.linalg.LinAlgError):
            raise InputError(
                "the powers or gains are so large that the rates are not finite"
            ) from None
        violations += _floor_violations(problem, np.concatenate([ul_rates, dl_rates]))
    except InputError as error:
        violations = [str(error)]
    sum_rate, weights = float(ul_rates.sum() + dl_rates.sum()), problem.rate_weights
    weighted = (
        weights * sum_rate
        if isinstance(weights, float)
        else weights @ np.concatenate([ul_rates, dl_rates])
    )
    return Verdict(
        ul_rates=ul_rates,
        dl_rates=dl_rates,
        sum_rate=sum_rate,
        min_rate=float(np.concatenate([ul_rates, dl_rates / problem.eta]).min()),
        violations=tuple(violations),
        weighted_sum_rate=float(weighted),
    )


def _ask_system(problem: Problem, solution: Solution) -> tuple[list[str], list[Problem]]:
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
    sizes = problem.halves, problem.g_cci.shape
    for seen in phases:
        if not isinstance(seen, Problem) or (seen.halves, seen.g_cci.shape) != sizes:
            raise FdbenchError(
                f"{type(problem).__name__}.effective must return a Problem with the same antennas "
                "and users"
            )
    return violations, phases


def _rates(problems: Sequence[Problem], solution: Solution) -> tuple[Reals, Reals]:
    ul_rates, dl_rates = np.zeros(problems[0].ul_users), np.zeros(problems[0].dl_users)
    phases = zip(problems, solution.tau, solution.modes, solution.w, solution.p_ul, strict=True)
    for phase, (problem, length, mode, beams, ul_powers) in enumerate(phases):
        order = (
            np.arange(len(ul_rates)) if solution.sic_order is None else solution.sic_order[phase]
        )
        transmitting = problem.transmitting(mode)
        users, antennas = np.count_nonzero(ul_powers), np.count_nonzero(~transmitting)
        if solution.receiver == "zf" and users > antennas:
            raise InputError(
                f"the zf receiver cannot separate {users} UL users with {antennas} receiving "
                f"antennas in phase {phase}"
            )
        beams = beams * transmitting[:, None]
        bits = length / np.log(2.0)
        ul_rates += bits * np.log1p(
            ul_sinrs(problem, mode, beams, ul_powers, solution.receiver, order)
        )
        dl_rates += bits * np.log1p(dl_sinrs(problem, beams, ul_powers))
    if not (np.isfinite(ul_rates).all() and np.isfinite(dl_rates).all()):
        raise FloatingPointError
    return ul_rates, dl_rates


def _time_violations(solution: Solution) -> Iterator[str]:
    total = solution.tau.sum()
    if total > 1 + POWER_TOLERANCE:
        yield f"the phase lengths tau add up to {total:.7g}, over 1 by {total - 1:.3g}"


def powers_and_limits(problem: Problem, solution: Solution) -> tuple[Reals, Reals]:
    """In W: phases × transmitters, and each one's average limit. The base station comes first."""
    bs_powers = (solution.w.real**2 + solution.w.imag**2).sum(axis=(1, 2))
    limits = np.concatenate([[problem.bs_power_limit], problem.ul_power_limits])
    return np.concatenate([bs_powers[:, None], solution.p_ul], axis=1), limits


def _power_violations(problem: Problem, solution: Solution) -> Iterator[str]:
    antenna_powers = (solution.w.real**2 + solution.w.imag**2).sum(axis=2)
    stray = (antenna_powers * ~problem.transmitting(solution.modes)).sum(axis=1)
    if stray.any():
        yield f"w puts {stray.max():.3g} W on a receiving half in phase {stray.argmax()}"

    powers, limits = powers_and_limits(problem, solution)
    for kind, used, allowed in (
        ("average", solution.tau @ powers, limits),
        ("peak", powers.max(axis=0), limits * problem.peak_ratio),
    ):
        excess = used / allowed - 1
        if excess.max() <= POWER_TOLERANCE:
            continue
        over = np.flatnonzero(excess > POWER_TOLERANCE)
        worst_ul = over[over > 0][np.argsort(-excess[over[over > 0]])[:1]]
        for column in (*over[over == 0], *worst_ul):
            who = f"UL user {column - 1}" if column else "the base station"
            yield (
                f"the {kind} power of {who} is {used[column]:.6g} W, "
                f"{100 * excess[column]:.3g}% over its limit of {allowed[column]:.6g} W"
            )


def _floor_violations(problem: Problem, rates: Reals) -> Iterator[str]:
    floors = problem.floors
    shortfall = floors - rates
    missing = np.count_nonzero(shortfall > FLOOR_TOLERANCE)
    if missing:
        user, ul_users = int(shortfall.argmax()), problem.ul_users
        who = f"UL user {user}" if user < ul_users else f"DL user {user - ul_users}"
        others = f", the worst of {missing} users" if missing > 1 else ""
        yield (
            f"the rate of {who} is {shortfall[user]:.4g} bit/s/Hz under its floor "
            f"of {floors[user]:g}{others}"
        )


def misses_floor(problem: Problem, verdict: Verdict) -> bool:
    """Whether a missed floor is among the verdict's violations."""
    rates = np.concatenate([verdict.ul_rates, verdict.dl_rates])
    return any(text in verdict.violations for text in _floor_violations(problem, rates))


def overshoots(problem: Problem, solution: Solution) -> bool:
    """Whether a well-formed solution is over a limit on time or power."""
    with np.errstate(all="ignore"):
        return any((*_time_violations(solution), *_power_violations(problem, solution)))
