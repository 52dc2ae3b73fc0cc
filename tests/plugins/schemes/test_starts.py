"""fdbench.solve(..., start=)"""

import dataclasses

import numpy as np
import pytest

import fdbench
from fdbench_schemes import HalfDuplex
from support import cell, objective_value


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("fdugft:max_iterations=3", "fdugft"),
        ("fdugft:max_iterations=3", "proposed"),
        ("fdcdqs:form=shared:max_iterations=3", "fdugft:groups=3"),
        ("zf:max_iterations=1", "zf"),
        ("hd", "refined"),
        ("fdugft:groups=3:max_iterations=3", "refined:effort=0"),
        ("fdugft:max_iterations=3", "fdugft:form=best"),
    ],
)
def test_a_scheme_goes_on_from_the_start(first, second, objective):
    problem = cell(si_db=-120.0, objective=objective, rate_floor=0.1)
    start = fdbench.solve(first, problem, solver="native")
    solution = fdbench.solve(second, problem, start=start, solver="native")
    assert solution.trace[0] == pytest.approx(objective_value(problem, start))
    assert objective_value(problem, solution) > objective_value(problem, start)


def test_refined_never_ends_under_its_start():
    problem = cell(si_db=-120.0)
    start = fdbench.solve("refined", problem)
    again = fdbench.solve("refined", problem, start=start)
    assert objective_value(problem, again) >= objective_value(problem, start) - 1e-9
    assert again.iterations < start.iterations


@pytest.mark.parametrize("scheme", ["hd", "refined:effort=0"])
def test_a_start_may_break_limits_and_leave_users_out(scheme):
    problem = cell()
    beams = np.zeros((2, 4, 2))
    beams[0, :, 0] = 9
    start = fdbench.Solution([3, 1], [[1, 1], [0, 0]], beams, [[0, 0], [0, 5]])
    assert objective_value(problem, fdbench.solve(scheme, problem, start=start)) > 20


def test_a_start_that_cannot_be_used_is_refused():
    class Rounded(HalfDuplex):
        def solve(self, problem):
            return super().solve(problem)

    problem = cell()
    start = fdbench.solve("hd", problem)
    for scheme, given, words in (
        ("fdugft", start, r"modes 00\+11, and this scheme has only 01\+01"),
        (Rounded, start, "cannot take a start"),
        ("hd", dataclasses.replace(start, w=start.w[0]), "the start does not fit"),
        ("refined", dataclasses.replace(start, tau=[0, 0]), "no phase with any length"),
    ):
        with pytest.raises(fdbench.InputError, match=words):
            fdbench.solve(scheme, problem, start=given)
