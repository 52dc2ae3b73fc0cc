"""An option that a scheme would ignore is refused."""

import numpy as np
import pytest

import fdbench
from fdbench.model.cell.network_solutions import to_network
from fdbench.model.judge import well_formed
from support import TINY, cell

CELL = cell(rate_floor=0)


@pytest.mark.parametrize(
    ("scheme", "problem"),
    [
        ("wmmse:start=split", CELL.as_network()),
        ("hd:tolerance=0.1", CELL.as_network()),
    ],
)
def test_an_option_of_another_optimiser(scheme, problem):
    option = scheme.rpartition(":")[2].partition("=")[0]
    with pytest.raises(fdbench.Unsupported, match=f"option {option} does not apply"):
        fdbench.solve(scheme, problem)


@pytest.mark.parametrize("phases", [1, 2])
@pytest.mark.parametrize("is_network", [False, True])
def test_a_start_with_more_phases_than_the_option_allows(phases, is_network):
    start = fdbench.Solution([0.3] * 3, [[0, 1]] * 3, np.zeros((3, 4, 2)), np.full((3, 2), 0.1))
    problem = CELL.as_network() if is_network else CELL
    start = to_network(CELL, well_formed(CELL, start)) if is_network else start
    with pytest.raises(fdbench.Unsupported, match=f"has 3 phases, but phases is {phases}"):
        fdbench.solve(f"refined:phases={phases}", problem, start=start)


def test_modes_with_more_phases_than_the_option_allows():
    with pytest.raises(fdbench.InputError, match="phases cannot be combined with modes"):
        fdbench.solve("refined:phases=2:modes=01+01+10", CELL)


def test_the_best_form_says_once_which_option_it_ignores(cli):
    result = cli("compare", "--schemes", "hd:tolerance=0.1", "--form", "best", "--draws", 2, *TINY)
    assert result.code == 0
    assert result.err.count("option tolerance of hd has no effect with form=best") == 1
