import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench_ris.gradient import phase_points, rate_gradient
from support import HARDWARE, objective_value


def surface_cell(objective="sum-rate", **settings):
    return fdbench.problems(
        "ris", set={"antennas": 4, "elements": 12, **settings}, objective=objective
    )[0]


@pytest.mark.parametrize(("optimiser", "ul_users"), [("refined", 0), ("refined", 1), ("wmmse", 1)])
def test_one_user_and_one_antenna_get_all_paths_in_phase(optimiser, ul_users):
    problem = surface_cell(antennas=2, ul_users=ul_users, dl_users=1 - ul_users)
    first = np.array([[1], [0]])  # the second antenna is deaf
    problem = problem.replace(
        h_ul=problem.h_ul * first, h_dl=problem.h_dl * first, bs_surface=problem.bs_surface * first
    )
    direct, onward = (
        np.hstack([problem.h_ul, problem.h_dl]),
        np.hstack([problem.ul_surface, problem.dl_surface]),
    )
    amplitude = np.abs(direct[0, 0]) + np.abs(problem.bs_surface[0] * onward[:, 0]).sum()
    power = problem.ul_power_limits[0] if ul_users else problem.bs_power_limit
    solution = fdbench.solve(f"ris-joint:optimiser={optimiser}", problem)
    assert objective_value(problem, solution) == pytest.approx(
        np.log2(1 + power * amplitude**2 / problem.noise_ul), abs=1e-4
    )


@pytest.mark.parametrize("settings", [{}, HARDWARE | {"si_db": -100, "delta": 0.3}])
def test_the_gradient_matches_finite_differences(settings):
    problem, rng = (
        surface_cell(antennas=5, surface_distance=8, rate_floor=0, **settings),
        np.random.default_rng(0),
    )
    modes = np.array([[0, 1], [1, 0], [0, 0], [1, 1]])
    w = 0.1 * rng.normal(size=(4, 5, 4)).view(complex) * problem.transmitting(modes)[:, :, None]
    solution = fdbench.Solution(
        np.full(4, 0.25),
        modes,
        w,
        0.1 * rng.random((4, 2)),
        sic_order=np.array([[0, 1], [1, 0]] * 2),
    )
    angles, weights = rng.uniform(0, 6, 12), rng.random(4)

    def value(at):
        verdict = fdbench.judge(
            problem, dataclasses.replace(solution, extras={"reflection": np.exp(1j * at)})
        )
        return weights @ [*verdict.ul_rates, *verdict.dl_rates]

    differences = [
        (value(angles + step) - value(angles - step)) / 2e-6 for step in 1e-6 * np.eye(12)
    ]
    phases = phase_points(problem, solution, angles)
    assert weights @ sum(each.rates for each in phases) / np.log(2) == pytest.approx(value(angles))
    assert rate_gradient(problem, phases, angles, weights) == pytest.approx(
        differences, rel=1e-4, abs=1e-7
    )


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
@pytest.mark.parametrize("optimiser", ["refined", "wmmse"])
def test_joint_optimisation_is_never_under_the_others(objective, optimiser):
    problem = surface_cell(objective, ul_users=1, dl_users=1, rate_floor=0.5)
    none, random, joint = (
        objective_value(problem, fdbench.solve(f"ris-{name}:optimiser={optimiser}", problem))
        for name in ("none", "random", "joint:rounds=2")
    )
    assert joint > max(none, random)


@pytest.mark.parametrize("ul_users", [0, 1])
def test_wmmse_uses_the_whole_array_for_one_direction(ul_users):
    problem = surface_cell(ul_users=ul_users, dl_users=1 - ul_users, rate_floor=0)
    gain = np.linalg.norm(np.hstack([problem.h_ul, problem.h_dl])) ** 2
    power = problem.ul_power_limits[0] if ul_users else problem.bs_power_limit
    solution = fdbench.solve("ris-none:optimiser=wmmse", problem)
    assert objective_value(problem, solution) == pytest.approx(
        np.log2(1 + power * gain / problem.noise_ul), abs=1e-3
    )


def test_a_run_in_which_a_user_fades_is_reported_as_converged():
    settings = {"antennas": 4, "ul_users": 0, "dl_users": 4, "rate_floor": 0, "blockage_db": 50}
    for draw, problem in enumerate(fdbench.problems("ris", set=settings, draws=6)):
        solution = fdbench.solve("ris-none", problem, draw=draw)
        assert fdbench.judge(problem, solution).dl_rates.min() < 1e-6
        assert solution.converged


@pytest.mark.parametrize("draw", range(3))
def test_the_surface_favours_the_best_user(draw):
    """With one antenna, it is optimal to serve one user with all its paths in phase."""
    settings = {"antennas": 2, "ul_users": 0, "dl_users": 4, "rate_floor": 0, "blockage_db": 40}
    problem = fdbench.problems("ris", set=settings | {"elements": 32}, draws=12)[draw]
    first = np.array([[1], [0]])  # the second antenna is deaf
    problem = problem.replace(h_dl=problem.h_dl * first, bs_surface=problem.bs_surface * first)
    amplitudes = np.abs(problem.h_dl[0]) + np.abs(problem.bs_surface[0]) @ np.abs(
        problem.dl_surface
    )
    snr = problem.bs_power_limit * amplitudes.max() ** 2 / problem.noise_dl
    solution = fdbench.solve("ris-joint:optimiser=wmmse", problem)
    assert objective_value(problem, solution) == pytest.approx(np.log2(1 + snr), abs=1e-3)


def test_the_modulus_and_the_shape_are_rules():
    problem = surface_cell()
    solution = fdbench.solve("hd", problem)
    for reflection, words in (np.full(12, 0.9), "0.1 away from 1"), (np.ones(5), "12 coefficients"):
        (violation, *_) = fdbench.judge(
            problem, dataclasses.replace(solution, extras={"reflection": reflection})
        ).violations
        assert words in violation
