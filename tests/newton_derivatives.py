"""Check the derivatives of Newton's method against differences. It needs NUMBA_DISABLE_JIT=1."""

import numpy as np
import pytest

from fdbench.model.cell.problem import DISTORTIONS
from fdbench_sca import EIGHT_MODES, Cell, Design, start_point
from fdbench_schemes.refined import iterate
from fdbench_schemes.refined.newton import system as systems
from fdbench_schemes.refined.newton.loop import evaluate, evaluate_step, inside_limits, unstack
from fdbench_schemes.refined.packing import Packed
from fdbench_schemes.refined.variables import Variables
from support import cell

BARRIER = 3.0


def derivatives(stack, objective, x, move, damping, share):
    """The gradient and rows, the system times the move, what the factors make of that, and the
    merit at this share of the move."""
    phases = unstack(stack)
    here = evaluate(phases, objective, stack.total_count, inside_limits(phases, x, BARRIER))
    system = systems.build(phases, here.x, here.merit, objective, 1000)
    image = systems.apply(phases, system, damping, move)
    systems.factor(phases, system, damping)
    solved = systems.solve(system, image, np.zeros(0))
    merit = evaluate_step(phases, objective, system, here, share, move).value
    return system.gradient, system.rows, system.turns, here.merit.slopes, image, solved, merit


def main():
    for seed in range(40):
        rng, max_min = np.random.default_rng(seed), 8 <= seed < 16
        fields = {
            "peak_db": 3.0 * (seed % 3 == 0),
            "p_bs_dbm": -10.0,
            "p_ul_dbm": -12.0,
            "rate_floor": 0.01,
        }
        if seed >= 16:
            levels = {name: -15.0 for place, name in enumerate(DISTORTIONS) if place != seed % 5}
            fields |= {"digital_db": 6.0, "rate_weights": [1, 2, 3, 1, 2], **levels}
        problem = cell(7, 2, 3, seed, delta=seed % 2 * 500.0, si_db=-85.0, **fields)
        problem = problem.replace(objective="max-min" if max_min else "sum-rate")
        start = start_point(Cell(problem, robust=True), Design(EIGHT_MODES[seed % 8]))
        inside = start.moved(
            np.array([0.4, 0.6]), [0.8 * w for w in start.beams], 0.8 * start.amplitudes
        )
        packed = Packed(inside.cell, Variables.of(inside))
        at = packed.stack, packed.objective(BARRIER, iterate.PENALTY), packed.x
        gradient, rows, turns, slopes, *_ = derivatives(*at, packed.x, 0.0, 0.0)

        # A move along the spheres that turns no beam's phase.
        normals, top = list(rows[packed.stack.total_count :]), 0
        for _, length, beams, senders, *_ in packed.stack.sizes:
            for beam in range(beams):
                normals.append(turns * ((np.arange(len(turns)) - top) // (2 * length) == beam))
            top += 2 * length * beams + senders + 2
        move = rng.normal(size=len(packed.x))
        move -= np.linalg.pinv(normals) @ (normals @ move)

        step = 1e-5
        before, here, after = (
            derivatives(*at, move, 0.0, share)[6] for share in (-step, 0.0, step)
        )
        assert gradient @ move == pytest.approx((after - before) / (2 * step), rel=1e-4)
        curvature = move @ derivatives(*at, move, 0.0, 0.0)[4]
        if max_min:
            # There the curvature of log(rate) is folded into the rows, which is exact at an
            # optimum. Away from one, it leaves this term.
            curvature += folded_term(inside.rates, rows, slopes, move)
        assert -curvature == pytest.approx((after - 2 * here + before) / step**2, rel=1e-3)
        assert derivatives(*at, move, 50.0, 0.0)[5] == pytest.approx(move, abs=1e-6)


def folded_term(rates, rows, slopes, move):
    changes, pulls = rows[: len(rates)] @ move / rates, slopes[: len(rates)] * rates
    exact = pulls**2 / BARRIER
    return ((exact + pulls) @ changes) ** 2 / (exact + pulls).sum() - (
        exact @ changes
    ) ** 2 / exact.sum()


if __name__ == "__main__":
    main()
