import numpy as np
import pytest

import fdbench
from fdbench_schemes import Conventional, HalfDuplex, Proposed, Refined, UserGrouping
from support import cell, value_of


@pytest.mark.parametrize(
    "fields", [{}, {"objective": "max-min", "eta": 2.0}, {"peak_db": 6.0}, {"delta": 2.0}]
)
@pytest.mark.parametrize(
    ("options", "published"),
    [
        ({}, Proposed),
        ({"modes": "01+01"}, UserGrouping),
        ({"modes": "01"}, Conventional),
        ({"modes": "00+11", "times": "equal"}, HalfDuplex),
    ],
)
def test_held_to_a_design_it_does_at_least_as_well_as_its_scheme(options, published, fields):
    problem = cell(6, 2, 2, seed=4, si_db=-120.0, **fields)
    refined, theirs = (
        Refined(robust=True, **options),
        published(robust=True, solver="native", max_iterations=30),
    )
    assert value_of(refined, problem) >= value_of(theirs, problem) * (1 - 1e-5)
    if options:
        assert np.array_equal(refined.solve(problem).modes, theirs.solve(problem).modes)


def test_effort_buys_steps():
    problem = cell(8, 4, 4, si_db=-125.0)
    low, high = (Refined(effort=effort).solve(problem) for effort in (0, 1))
    assert high.iterations > 2 * low.iterations
    assert fdbench.judge(problem, high).sum_rate >= fdbench.judge(problem, low).sum_rate - 1e-4
