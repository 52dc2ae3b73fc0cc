"""The error level of the network scenarios."""

import numpy as np
import pytest

import fdbench


def drawn(scenario, draws=1, **settings):
    return fdbench.problems(scenario, set=settings, draws=draws)


@pytest.mark.parametrize("scenario", ["mimo", "cell-free", "subband", "subband-coverage", "isac"])
def test_the_estimate_gives_up_the_variance_that_the_error_takes(scenario):
    (exact,) = drawn(scenario)
    (small,) = drawn(scenario, error_db=-20)
    (large,) = drawn(scenario, error_db=-10)
    is_own = exact.antenna_nodes == exact.antenna_nodes[:, None]
    assert not exact.err.any()
    assert np.array_equal(large.err > 0, ~is_own)
    assert np.allclose(large.err, 10 * small.err, atol=0)
    assert np.allclose(large.h, np.where(is_own, 1, np.sqrt(0.9)) * exact.h, atol=0)


@pytest.mark.parametrize("scenario", ["mimo", "cell-free"])
def test_the_error_is_relative_to_each_paths_gain(scenario):
    networks = drawn(scenario, draws=20, error_db=10 * np.log10(0.25))
    ratios = [np.abs(each.h[0, each.err > 0]) ** 2 / each.err[each.err > 0] for each in networks]
    assert np.mean(ratios) == pytest.approx(0.75 / 0.25, rel=0.05)


def test_an_error_cannot_take_the_whole_gain():
    with pytest.raises(fdbench.InputError, match=r"error_db.*less than 0"):
        drawn("mimo", error_db=0)
