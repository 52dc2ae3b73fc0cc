"""On a cell, the optimiser keeps to the designs that it is given, and reports their phases."""

from dataclasses import replace

import numpy as np
import pytest

import fdbench
from fdbench_sca import EIGHT_MODES, Design
from fdbench_schemes import HalfDuplex, Proposed, Refined
from support import cell, objective_value, value_of

CELL = cell(4, 2, 2, si_db=-120.0)
CROWDED_DOWNLINK = cell(2, 0, 4, objective="max-min")


def best_form(*designs):
    class Mine(Proposed):
        def designs(self, problem):
            return designs

    return Mine(form="best")


def solved(scheme, problem, start=None):
    solution = scheme.solve(problem) if start is None else scheme.solve_from(problem, start)
    assert fdbench.judge(problem, solution).violations == ()
    return solution


def modes_of(solution):
    return tuple(map(tuple, solution.modes.tolist()))


@pytest.mark.parametrize("times", ["free", "equal"])
@pytest.mark.parametrize("si_db", [-150.0, -120.0, -30.0])
def test_the_modes_are_named_as_in_the_paper(si_db, times):
    solution = solved(Refined(times=times), CELL.replace(si_db=si_db))
    assert modes_of(solution) in EIGHT_MODES
    assert times == "free" or solution.tau == pytest.approx([0.5, 0.5])


def test_equal_times_are_kept_where_one_direction_would_take_the_whole_block():
    problem = cell(4, 0, 1)
    assert solved(Refined(times="equal"), problem).tau == pytest.approx([0.5, 0.5])
    eight = best_form(*(Design(modes, (0.5, 0.5)) for modes in EIGHT_MODES))
    solution = solved(eight, problem)
    assert modes_of(solution) in EIGHT_MODES
    assert solution.tau == pytest.approx([0.5, 0.5])


def test_the_best_form_keeps_to_the_papers_modes_where_another_is_better():
    own = solved(Proposed(form="best"), CROWDED_DOWNLINK)
    free = solved(Refined(), CROWDED_DOWNLINK)
    assert modes_of(own) in EIGHT_MODES
    assert fdbench.mode_name(free.modes) == "11+11"
    assert objective_value(CROWDED_DOWNLINK, free) > objective_value(CROWDED_DOWNLINK, own)


@pytest.mark.parametrize("modes", [[((0, 1), (0, 1))], [((1, 1), (0, 0))], EIGHT_MODES])
def test_unequal_times_are_kept(modes):
    scheme = best_form(*(Design(each, (0.3, 0.7)) for each in modes))
    solution = solved(scheme, cell(4, 1, 1, si_db=-140.0))
    assert modes_of(solution) in modes
    assert solution.tau == pytest.approx([0.3, 0.7])


def test_each_phase_serves_only_its_users():
    served = np.array([[1, 0, 0, 1], [0, 1, 1, 0]], bool)
    scheme = best_form(Design(((0, 1), (0, 1)), served=served))
    solution = solved(scheme, CELL)
    for each in solution, solved(scheme, CELL, solution):
        assert np.array_equal(np.hstack([each.p_ul > 0, each.w.any(axis=1)]), served)


def test_a_designs_order_is_kept():
    scheme = best_form(Design(((0, 1),), sic_order=(1, 0)))
    start = solved(Refined(modes="01"), CELL)
    for solution in solved(scheme, CELL), solved(scheme, CELL, start):
        assert solution.sic_order.tolist() == [[1, 0]]


@pytest.mark.parametrize("modes", ["all", "00+11", "01+01"])
def test_a_start_keeps_its_order(modes):
    scheme = Refined(modes=modes)
    problem = CELL.replace(rate_floor=0.0, rate_weights=[3.0, 1.0, 2.0, 2.0])
    start = replace(solved(scheme, problem), sic_order=np.array([[1, 0], [1, 0]]))
    solution = solved(scheme, problem, start)
    assert np.array_equal(solution.sic_order, start.sic_order)
    assert objective_value(problem, solution) >= objective_value(problem, start) * (1 - 1e-9)


def test_only_refined_takes_a_start_with_three_phases():
    start = solved(Refined(modes="00+01+11", times="equal"), CELL)
    assert objective_value(CELL, solved(Refined(), CELL, start)) > objective_value(CELL, start)
    with pytest.raises(fdbench.InputError, match=r"the start has the modes 00\+01\+11"):
        Proposed(form="best").solve_from(CELL, start)


def test_a_start_is_improved_with_other_modes():
    problem = CELL.replace(si_db=-150.0)
    start = solved(HalfDuplex(form="best"), problem)
    improved = solved(Proposed(form="best"), problem, start)
    assert modes_of(improved) in EIGHT_MODES
    assert objective_value(problem, improved) > 1.1 * objective_value(problem, start)


def test_the_number_of_phases_is_kept():
    problem = cell(2, 2, 2, objective="max-min")
    assert len(solved(Refined(phases=1), problem).tau) == 1
    assert value_of(Refined(phases=3), problem) >= value_of(Refined(), problem)


def test_a_floor_out_of_reach_is_reported_as_the_published_schemes_do():
    problem = cell(4, 0, 1)
    floor = value_of(Refined(), problem) + 2
    with pytest.raises(fdbench.Infeasible, match="the best is 2 bit/s/Hz short"):
        Refined().solve(problem.replace(rate_floor=floor))
