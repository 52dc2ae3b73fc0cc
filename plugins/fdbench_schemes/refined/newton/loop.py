"""The Newton loop: damping, a second-order correction and a line search."""

import math
from typing import NamedTuple

import numpy as np

from fdbench_conic import Array
from fdbench_conic.kernels import Kernel, compiled
from fdbench_schemes.refined.newton import system as systems
from fdbench_schemes.refined.newton.algebra import add_multiple, inner
from fdbench_schemes.refined.newton.distortion import whitened
from fdbench_schemes.refined.newton.merit import Merit, Objective, merit_of, objective_value
from fdbench_schemes.refined.newton.model import PackedPhase, links_at
from fdbench_schemes.refined.newton.products import add_path_bend

LEAST_DAMPING, MOST_DAMPING = 1e-7, 1e9


class Stack(NamedTuple):
    """The fields of PackedPhase, flattened and joined, phase after phase."""

    # Phases × (receiving antennas, length, beams, senders, quantities, directions, sources).
    sizes: Array
    gains: Array  # channels, dl, beam_sources
    power_gains: Array  # cci, dl_errors, ul_errors, ul_sources, dl_distortion
    totals: Array
    total_count: int


class Evaluation(NamedTuple):
    x: Array
    value: float
    totals: Array
    merit: Merit


@compiled
def _split_off(values: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """A matrix from the first values, and the rest."""
    return values[: rows * columns].reshape(rows, columns), values[rows * columns :]


@compiled
def unstack(stack: Stack) -> list[PackedPhase]:
    phases, start = [], 0
    gains, power_gains, totals = stack.gains, stack.power_gains, stack.totals
    for index in range(len(stack.sizes)):
        antennas, length, beams, senders, count, directions, sources = stack.sizes[index]
        size = 2 * length * beams + senders + 2
        channels, gains = _split_off(gains, length + senders + directions, antennas)
        dl, gains = _split_off(gains, beams, length)
        beam_sources, gains = _split_off(gains, sources, length)
        cci, power_gains = _split_off(power_gains, beams, senders)
        errors, power_gains = _split_off(power_gains, 1, beams + senders)
        ul_sources, power_gains = _split_off(power_gains, sources, senders)
        dl_distortion, power_gains = _split_off(power_gains, beams, sources)
        phases.append(
            PackedPhase(
                start,
                size,
                length,
                beams,
                senders,
                channels,
                dl,
                cci,
                errors[0, :beams],
                errors[0, beams:],
                totals[:count],
                beam_sources,
                ul_sources,
                dl_distortion,
            )
        )
        totals = totals[count:]
        start += size
    return phases


@compiled
def evaluate(phases: list[PackedPhase], objective: Objective, count: int, x: Array) -> Evaluation:
    """x, put back onto the spheres in place, and its merit."""
    time = barriers = 0.0
    for phase in phases:
        split, slack = phase.start + 2 * phase.beams * phase.length, phase.start + phase.size - 2
        beams = x[phase.start : split]
        shrink = 1 / np.sqrt(inner(beams, beams) + x[slack] ** 2)
        for i in range(len(beams)):
            beams[i] *= shrink
        x[slack] *= shrink
        time += x[slack + 1] ** 2
        barriers += np.log(x[slack] ** 2)
        for i in range(split, slack):
            barriers += np.log(np.cos(x[i]) ** 2)
    totals = np.zeros(count)
    for phase in phases:
        root = phase.start + phase.size - 1
        if objective.free_times:
            x[root] /= np.sqrt(time)
            barriers += np.log(x[root] ** 2)
        if len(phase.ul_sources):
            values = links_at(whitened(phase, x), x, False)[0]
        else:
            values = links_at(phase, x, False)[0]
        for quantity in range(len(values)):
            totals[phase.totals[quantity]] += x[root] ** 2 * values[quantity]
    merit = merit_of(totals, objective)
    value = merit.value + objective.barrier * barriers
    return Evaluation(x, value if math.isfinite(value) else -math.inf, totals, merit)


@compiled
def evaluate_step(
    phases: list[PackedPhase],
    objective: Objective,
    system: systems.System,
    here: Evaluation,
    share: float,
    move: Array,
) -> Evaluation:
    """The point at this share of the move, on the path that `curvature` describes."""
    x, step = here.x.copy(), np.zeros(len(move))
    add_multiple(step, share, move)
    add_multiple(x, 1.0, step)
    for index, phase in enumerate(phases):
        add_path_bend(system.bends[index], step[phase.start :], x[phase.start :])
    return evaluate(phases, objective, len(here.totals), x)


@compiled
def _search(
    phases: list[PackedPhase],
    objective: Objective,
    system: systems.System,
    here: Evaluation,
    move: Array,
) -> tuple[Evaluation, float]:
    """The best point found along the move, and the share of the move that it took."""
    count = len(here.totals)
    predicted = inner(system.gradient, move)
    share = 1.0
    while share > 1e-4:
        corrected = np.zeros(len(move))
        add_multiple(corrected, share, move)
        best = evaluate_step(phases, objective, system, here, 1.0, corrected)
        # The totals curve away from their tangents, which a steep barrier punishes: correct that.
        for _ in range(3):
            if best.value - here.value > 0.4 * share * predicted or best.value == -math.inf:
                break
            targets = np.zeros(count)
            for i in range(count):
                targets[i] = here.totals[i] + share * inner(system.rows[i], move) - best.totals[i]
            add_multiple(corrected, 1.0, systems.solve(system, np.zeros(len(move)), targets))
            other = evaluate_step(phases, objective, system, here, 1.0, corrected)
            if not other.value > best.value:
                break
            best = other
        if best.value - here.value > 0.05 * share * predicted:
            while share >= 1 and share < 8 and best.value - here.value > 0.6 * share * predicted:
                other = evaluate_step(phases, objective, system, here, 2 * share, corrected)
                if not other.value > best.value:
                    break
                best, share = other, 2 * share
            return best, share
        share *= 0.35
    return here, 0.0


@compiled
def inside_limits(phases: list[PackedPhase], x: Array, barrier: float) -> Array:
    """A limit that is met exactly would be a saddle, so everything starts just inside."""
    x = x.copy()
    most = np.sqrt(1 - min(0.01, barrier / 100))
    for phase in phases:
        split = phase.start + 2 * phase.beams * phase.length
        slack = split + phase.senders
        norm = np.sqrt(inner(x[phase.start : split], x[phase.start : split]))
        for i in range(phase.start, split):
            x[i] *= most / max(norm, most)
        for i in range(split, slack):
            x[i] = np.arcsin(min(abs(np.sin(x[i])), most))
        x[slack] = np.sqrt(1 - min(norm, most) ** 2)
    return x


@compiled
def _times_and_rates(phases: list[PackedPhase], x: Array, users: int) -> tuple[Array, Array]:
    """The rates are phases × users, per unit of the phase's length."""
    times = np.zeros(len(phases))
    rates = np.zeros((len(phases), users))
    for index, phase in enumerate(phases):
        times[index] = x[phase.start + phase.size - 1] ** 2
        values = links_at(whitened(phase, x), x, False)[0]
        for link in range(phase.beams + phase.senders):
            rates[index, phase.totals[link]] = values[link]
    return times, rates


def _maximise(
    stack: Stack,
    objective: Objective,
    x: Array,
    damping: float,
    steps: int,
    block_size: int,
    cg_tolerance: float,
) -> tuple[Array, Array, Array, float, float, Array, bool]:
    """Returns the new x, its times, rates and score, the damping, the objective by step, and
    whether it converged."""
    phases = unstack(stack)
    here = evaluate(
        phases, objective, stack.total_count, inside_limits(phases, x, objective.barrier)
    )
    taken, trace = 0, np.zeros(steps)
    converged = here.value == -math.inf
    while taken < steps and not converged:
        system = systems.build(phases, here.x, here.merit, objective, block_size)
        move, definite, raised = x, False, False
        while not definite and damping < MOST_DAMPING:
            if systems.factor(phases, system, damping):
                move, definite = systems.newton_move(phases, system, damping, cg_tolerance)
            if not definite:
                damping, raised = max(5 * damping, 1e-4), True
        if not definite:
            break
        predicted = inner(system.gradient, move)
        here, share = _search(phases, objective, system, here, move)
        trace[taken] = objective_value(here.totals, objective)
        taken += 1
        converged = predicted * max(1.0, 10 * damping) < 0.3 * objective.barrier
        if share >= 1:
            damping = max(LEAST_DAMPING, damping / (2 if raised else 4))
        else:
            damping = max(3 * damping if share else 100 * damping, 1e-4)
    score = here.merit.score if here.value > -math.inf else -math.inf
    times, rates = _times_and_rates(phases, here.x, len(objective.targets))
    return here.x, times, rates, score, min(damping, 1.0), trace[:taken], converged


maximise = Kernel(_maximise, "the refined scheme")
