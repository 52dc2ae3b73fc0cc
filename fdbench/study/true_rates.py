"""A solution's rates on many true channels, in the order of a verdict's rates."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fdbench.model.arrays import Complexes, Reals
from fdbench.model.judge import well_formed
from fdbench.model.models import achieved_rates, model_of, view_of
from fdbench.model.problem import BaseProblem, fields_of, is_system, model_type
from fdbench.model.solution import BaseSolution

ENTRIES_AT_ONCE = 2**20  # of the true channels that are held together


def rates_with_errors(
    problem: BaseProblem, solution: BaseSolution, rng: np.random.Generator, count: int
) -> Reals:
    """Each entry's error is circular Gaussian with its variance, and independent of the others."""
    parts = list(_parts(problem, well_formed(problem, solution)))
    networks = [_network(estimate) for estimate, _ in parts]
    shape = networks[0].h.shape
    step = _at_once(networks[0])
    rates = []
    for done in range(0, count, step):
        normal = rng.standard_normal((min(step, count - done), *shape, 2))
        errors = (normal[..., 0] + 1j * normal[..., 1]) / np.sqrt(2)
        rates.append(_rates(parts, [each.h + np.sqrt(each.err) * errors for each in networks]))
    return np.concatenate(rates)


def rates_on(problem: BaseProblem, solution: BaseSolution, truths: Iterator[BaseProblem]) -> Reals:
    """Each truth is the problem with other channels."""
    solution = well_formed(problem, solution)
    parts = list(_parts(problem, solution))
    step = _at_once(_network(parts[0][0]))
    rates = []
    while some := list(itertools.islice(truths, step)):
        by_truth = [[_network(each).h for each, _ in _parts(truth, solution)] for truth in some]
        rates.append(_rates(parts, np.swapaxes(by_truth, 0, 1)))
    return np.concatenate(rates)


def _parts(
    problem: BaseProblem, solution: BaseSolution
) -> Iterator[tuple[BaseProblem, BaseSolution]]:
    """Plain problems and solutions whose rates add up. A system has one for each phase."""
    if not is_system(type(problem)):
        yield problem, solution
        return
    plain = model_type(type(problem))
    for phase, lengths in enumerate(np.diag(solution.tau)):
        effective = problem.effective(solution, phase)
        yield plain(**fields_of(effective, plain)), replace(solution, tau=lengths)


def _rates(parts: Sequence[tuple[BaseProblem, BaseSolution]], truths: Iterable[Complexes]) -> Reals:
    rates = [achieved_rates(*part, h_true) for part, h_true in zip(parts, truths, strict=True)]
    network = _network(parts[0][0])
    order = np.searchsorted(np.flatnonzero(network.has_data), network.rate_links)
    return np.asarray(np.sum(rates, axis=0)[:, order])


def _network(problem: BaseProblem) -> Any:
    return view_of(problem) if model_of(problem).view_model else problem


def _at_once(network: Any) -> int:
    return max(1, ENTRIES_AT_ONCE // int(network.h.size))
