"""WMMSE on a cell, which it solves as a network."""

import numpy as np
import pytest

import fdbench
from fdbench_sca import Design
from fdbench_schemes.wmmse import Wmmse
from support import HARDWARE, cell, objective_value

STARTS = "default", "split", "even"
NOISY = {"noise_ul_dbm": -65.0, "noise_dl_dbm": -65.0, "rate_floor": 0.0}


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_a_cell_gets_its_own_solution_in_the_papers_order(objective):
    problem = cell(4, 2, 2, objective=objective, rate_weights=[3, 1, 1, 2], **NOISY, **HARDWARE)
    solution = Wmmse(max_iterations=10).solve(problem)
    assert type(solution) is fdbench.Solution
    assert solution.modes.tolist() == [[0, 1]]
    assert (solution.receiver, solution.sic_order) == ("mmse-sic", None)
    assert solution.trace[-1] == pytest.approx(objective_value(problem, solution), rel=1e-7)


def test_a_cell_and_its_network_go_the_same_way_from_a_start():
    problem = cell(4, 2, 2, **NOISY, **HARDWARE)
    network = problem.as_network()
    first = Wmmse(modes="01", max_iterations=1).solve(network)
    powers = np.abs(first.w[:, 0, [4, 5], [0, 1]]) ** 2
    start = fdbench.Solution(first.tau, first.modes[:, :2], first.w[:, 0, :4, 2:], powers)
    scheme = Wmmse(max_iterations=5)
    on_cell = scheme.solve_from(problem, start)
    assert type(on_cell) is fdbench.Solution
    assert on_cell.trace == pytest.approx(scheme.solve_from(network, first).trace)
    assert on_cell.trace[0] == pytest.approx(first.trace[-1])


def test_matched_filters_are_the_second_start():
    problem = cell(2, 0, 2, noise_dl_dbm=30.0, p_bs_dbm=30.0, rate_floor=0.0)
    problem = problem.replace(h_dl=np.diag([1.0, 0.1]))
    solution = Wmmse(modes="11", max_iterations=1).solve(problem)
    assert solution.trace[0] == pytest.approx(np.log2(1 + np.array([1, 1e-4]) / 1.01).sum())


def test_with_one_phase_every_value_of_start_gives_the_same():
    problem = cell(4, 2, 2, **NOISY)
    traces = [Wmmse(start=start, max_iterations=3).solve(problem).trace for start in STARTS]
    assert traces[0] == traces[1] == traces[2]


def test_a_subclass_chooses_the_designs():
    class EitherHalf(Wmmse):
        def designs(self, problem):
            return [Design.named("01"), Design.named("10")]

    problem = cell(4, 2, 2, **NOISY)
    ends = [Wmmse(modes=modes).solve(problem).trace[-1] for modes in ("01", "10")]
    assert EitherHalf().solve(problem).trace[-1] == max(ends)


def test_a_subclass_with_rules_for_the_engines_loop_is_unsupported():
    class Ruled(Wmmse):
        def keeps_rules(self, point):
            return False

    with pytest.raises(fdbench.Unsupported, match="would ignore keeps_rules"):
        Ruled().solve(cell())


def test_max_min_is_zero_in_a_mode_that_leaves_users_out():
    problem = cell(4, 1, 1, objective="max-min")
    assert fdbench.judge(problem, Wmmse(modes="11").solve(problem)).min_rate == 0


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_rounding_at_a_tolerance_of_zero_is_no_failure(objective):
    problem = cell(4, 1, 1, objective=objective, **NOISY | {"noise_ul_dbm": -50.0})
    solution = Wmmse(tolerance=0, max_iterations=1000).solve(problem.replace(noise_dl_dbm=-50.0))
    assert (solution.converged, solution.message) == (True, "")
