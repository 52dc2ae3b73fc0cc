"""The ascent: preconditioned L-BFGS on the augmented Lagrangian, with one evaluation in a step.

The preconditioner keeps it fast at high SNR, and makes a step's work linear in the subcarriers.
"""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import Kernel, by_reference, compiled_in_place
from fdbench_refined import variables
from fdbench_refined.iterate import Iterate
from fdbench_refined.lagrangian import Lagrangian, least_logarithm, objective_at, take_logarithms
from fdbench_refined.measurements import Measurements
from fdbench_refined.rates.factors import ZERO, add_multiple, copy
from fdbench_refined.rates.layout import Layout, make_layout
from fdbench_refined.variables import Evaluation, Preconditioner, dot

MEMORY = 10
RENEWAL = 7  # steps from one preconditioner to the next
ARMIJO = 1e-4
LONGEST_STEP = 0.5  # of any variable, over the root of the number of subcarriers
LEAST_MARGIN = 1e-10  # of a point that counts as feasible, for the judge's rounding


class Reached(NamedTuple):
    """A point that the ascent fills in."""

    times: Array
    precoders: Array  # zero at first
    quantities: Array  # (1 + J) × quantities: the averages over the phases, and then each phase's
    logarithms: Array  # ln(gains / costs) of each row


class Ascent(NamedTuple):
    last: Reached
    best: Reached  # of the feasible points, if there was one
    multipliers: Array  # the next ones
    weights: Array  # the Lagrangian's derivatives by the averages of the quantities


class Summary(NamedTuple):
    """By the planes, and at the last point unless it says otherwise."""

    steps: int
    objective: float
    scale: float  # the size of its terms
    offset: float  # of the Lagrangian over the objective's logarithm
    gain: float  # of the Lagrangian, since the latest preconditioner
    best_objective: float  # of the best feasible point, or −∞


class History(NamedTuple):
    """The latest steps, in a ring."""

    moves: Array
    falls: Array  # of the gradient
    inverses: Array  # 1 / (move · fall)
    factors: Array  # working space


class Limits(NamedTuple):
    """It ends early when it gains less than the tolerance from one preconditioner to the next."""

    steps: int
    tolerance: float
    free_times: bool


class Work(NamedTuple):
    layout: Layout
    at: Evaluation
    preconditioner: Preconditioner
    history: History
    vectors: Array


def _ascend(
    measurements: Measurements, given: Lagrangian, iterate: Iterate, limits: Limits, ascent: Ascent
) -> Summary:
    """It fills in the ascent."""
    measured = by_reference(measurements)
    lagrangian = by_reference(given)
    start = by_reference(iterate)
    layout = make_layout(measured, start)
    at, preconditioner = variables.make_evaluation(
        measured, by_reference(layout), lagrangian, limits.free_times
    )
    size = len(preconditioner.scales)
    history = History(
        np.empty((MEMORY, size)), np.empty((MEMORY, size)), np.empty(MEMORY), np.empty(MEMORY)
    )
    work = Work(layout, at, preconditioner, history, np.empty((5, size)))
    return _iterate(measured, lagrangian, start, limits, work, by_reference(ascent))


@compiled_in_place
def _iterate(
    measured: Measurements,
    lagrangian: Lagrangian,
    start: Iterate,
    limits: Limits,
    arrays: Work,
    ascent: Ascent,
) -> Summary:
    work = by_reference(arrays)
    layout = work.layout
    at = work.at
    vector = work.vectors[0]
    gradient = work.vectors[1]
    trial = work.vectors[2]
    trial_gradient = work.vectors[3]
    best = work.vectors[4]
    variables.first_vector(layout, start, lagrangian.penalty, at, trial)

    longest = LONGEST_STEP * math.sqrt(len(measured.paths))
    value = earlier = best_value = -np.inf
    length = 1.0
    expected = 0.0
    remembered = steps = due = ZERO
    while True:
        reached = variables.evaluate(measured, layout, lagrangian, trial, at, trial_gradient)
        is_accepted = steps == 0 or reached - value >= ARMIJO * abs(expected) - 1e-14
        if steps:
            remembered += _remember(
                work.history, remembered, trial, vector, gradient, trial_gradient, expected
            )
        if is_accepted:
            value = reached
            copy(vector, trial)
            copy(gradient, trial_gradient)
            copy(ascent.multipliers, at.terms.slopes)
            copy(ascent.weights, at.terms.by_levels[0])
            feasible = _feasible_value(lagrangian, at)
            _keep_quantities(at, ascent.last)
            if feasible > best_value:
                best_value = feasible
                copy(best, trial)
                _keep_quantities(at, ascent.best)
        length = min(3 * length, 1.0) if is_accepted else 0.4 * length
        if steps >= limits.steps or length < 1e-12:
            break
        if is_accepted and steps >= due:
            if value - earlier < limits.tolerance and length > 0.1:
                break
            earlier = value
            due = steps + RENEWAL
            variables.renew(measured, layout, lagrangian, at, work.preconditioner)
        _direction(layout, work.preconditioner, work.history, remembered, gradient, trial)
        largest = longest
        for variable in range(len(trial)):
            largest = max(largest, abs(trial[variable]))
        factor = length * longest / largest
        expected = factor * dot(gradient, trial)
        for variable in range(len(trial)):
            trial[variable] = vector[variable] + factor * trial[variable]
        steps += 1

    variables.write_point(layout, at, vector, ascent.last.times, ascent.last.precoders)
    planes = lagrangian.planes
    offset = value - least_logarithm(ascent.last.logarithms, ZERO, planes.objectives)
    objective, scale = objective_at(planes, ascent.last.quantities[0])
    best_objective = -np.inf
    if best_value > -np.inf:
        variables.write_point(layout, at, best, ascent.best.times, ascent.best.precoders)
        best_objective = objective_at(planes, ascent.best.quantities[0])[0]
    return Summary(steps, objective, scale, offset, value - earlier, best_objective)


@compiled_in_place
def _feasible_value(lagrangian: Lagrangian, at: Evaluation) -> float:
    """The objective's logarithm on the exact quantities, or −∞ if a constraint is broken."""
    planes = lagrangian.planes
    logarithms = at.terms.logarithms
    take_logarithms(planes, at.times, at.signals.exact, at.terms)
    if least_logarithm(logarithms, planes.objectives, len(logarithms)) < LEAST_MARGIN:
        return -np.inf
    return least_logarithm(logarithms, ZERO, planes.objectives)


@compiled_in_place
def _keep_quantities(at: Evaluation, reached: Reached) -> None:
    copy(reached.logarithms, at.terms.logarithms)
    for row in range(len(reached.quantities)):
        copy(reached.quantities[row], at.terms.levels[row])


@compiled_in_place
def _remember(
    history: History,
    remembered: int,
    trial: Array,
    vector: Array,
    gradient: Array,
    trial_gradient: Array,
    expected: float,
) -> int:
    """Keep a step along which the function is concave. It returns the number kept: 1 or 0."""
    product = 0.0
    for variable in range(len(vector)):
        product += (trial[variable] - vector[variable]) * (
            gradient[variable] - trial_gradient[variable]
        )
    if not product > 1e-3 * abs(expected) + 1e-30:
        return 0
    place = remembered % MEMORY
    history.inverses[place] = 1 / product
    for variable in range(len(vector)):
        history.moves[place, variable] = trial[variable] - vector[variable]
        history.falls[place, variable] = gradient[variable] - trial_gradient[variable]
    return 1


@compiled_in_place
def _direction(
    layout: Layout,
    preconditioner: Preconditioner,
    history: History,
    remembered: int,
    gradient: Array,
    direction: Array,
) -> None:
    """The two loops of L-BFGS, with the preconditioner between them."""
    copy(direction, gradient)
    oldest = max(0, remembered - MEMORY)
    for number in range(remembered - 1, oldest - 1, -1):
        place = number % MEMORY
        history.factors[place] = history.inverses[place] * dot(history.moves[place], direction)
        add_multiple(direction, history.falls[place], -history.factors[place])
    variables.precondition(layout, preconditioner, direction)
    for number in range(oldest, remembered):
        place = number % MEMORY
        factor = history.factors[place] - history.inverses[place] * dot(
            history.falls[place], direction
        )
        add_multiple(direction, history.moves[place], factor)


ascend = Kernel(_ascend, "the optimiser of refined")
