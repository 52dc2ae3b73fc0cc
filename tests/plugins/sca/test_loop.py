"""What counts as convergence."""

import fdbench
from fdbench_schemes import HalfDuplex
from support import cell


def test_a_step_that_is_worse_at_every_halving_is_not_convergence():
    class Downhill(HalfDuplex):
        def next_point(self, solver, point, goal):
            return point.moved(point.times, point.beams, point.amplitudes / 2), True

    problem = cell()
    solution = Downhill().solve(problem)
    assert (solution.converged, solution.iterations) == (False, 1)
    assert "worse at every halving ended mode 00+11" in solution.message
    assert fdbench.judge(problem, solution).valid


def test_a_failed_step_is_not_convergence():
    class Failing(HalfDuplex):
        def next_point(self, solver, point, goal):
            return None, False

    assert Failing().solve(cell()).converged is False


def test_a_start_that_is_already_optimal_has_converged():
    for solver in "cvxopt", "clarabel", "native":
        solution = HalfDuplex(solver=solver).solve(cell(4, 1, 1))
        assert (solution.converged, solution.message) == (True, "")
