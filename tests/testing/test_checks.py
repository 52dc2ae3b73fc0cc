import sys

import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.api.specs import parse_spec
from fdbench.testing import check_bound
from fdbench.testing.problems import problems_for
from support import MISFITS

CHECK = "check", "--plugin", MISFITS


def test_a_seeded_scheme_conforms(cli):
    result = cli(*CHECK, "quick:fault=seeded")
    assert result.code == 0
    assert "warn  an impossible floor" in result.out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("power=2", "FAIL  sum-rate: invalid"),
        ("fault=unseeded", "FAIL  same seed, same result: w differs"),
        ("fault=cheat", "the scheme changed the problem"),
        ("fault=raise", "FAIL  no UL users: error"),
        ("fault=infeasible", "FAIL  max-min: infeasible"),
        ("fault=unsupported", "FAIL  at least one valid solution"),
    ],
)
def test_each_breach_is_caught(cli, options, words):
    result = cli(*CHECK, f"quick:{options}")
    assert result.code == 1
    assert words in result.out


def ul_rate(x):
    return np.log1p(x[0] ** 2) / x[1]


def papers_ul_bound(amplitude, mu):
    """With one antenna, and unit channel and noise."""
    sinr = amplitude**2

    def bound(x):
        mse = (1 - amplitude * x[0] / (1 + sinr)) ** 2 + sinr / (1 + sinr) ** 2
        return (np.log1p(sinr) * (2 - x[1] / mu) + 1 - (1 + sinr) * mse) / mu

    return bound


def test_the_papers_ul_bound_is_flagged():
    bound = papers_ul_bound(0.1, 2)
    assert (bound([0.2, 4]), ul_rate([0.2, 4])) == pytest.approx((0.009851, 0.009805), abs=1e-6)
    found = check_bound(ul_rate, bound, at=[0.1, 2], low=[0, 1], high=[1, 10])
    assert (bool(found), found.touches, found.stays_under) == (False, True, False)
    assert bound(found.worst_at) > ul_rate(found.worst_at)


def test_it_holds_where_the_rate_is_high():
    assert check_bound(ul_rate, papers_ul_bound(3, 2), at=[3, 2], low=[1, 1], high=[5, 10])


def test_a_gap_and_a_wrong_slope_are_flagged():
    assert check_bound(np.exp, lambda x: 1 + x, 0, -5, 5)
    assert "does not touch" in check_bound(np.exp, lambda x: 0.99 + x, 0, -5, 5).message
    assert not check_bound(np.exp, lambda x: 1 + 1.001 * x, 0, -5, 5).stays_under
    assert not check_bound(np.exp, lambda x: np.nan, 0, -5, 5)


def test_an_outside_program_is_checked_on_cells_alone():
    def kinds(scheme):
        registry = Registry()
        return set(map(type, problems_for(parse_spec(scheme, registry), registry).values()))

    assert kinds(f"command:run='{sys.executable}'") == {fdbench.Problem}
    assert kinds("hd") == {fdbench.Problem, fdbench.Network}
