import pickle

import numpy as np
import pytest

import fdbench
from support import cell


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"h_dl": np.ones((5, 2))}, "h_dl is 5 x 2, but must be 4 x 2"),
        ({"g_cci": np.ones((2, 3))}, "g_cci is 2 x 3"),
        ({"g_si": np.ones((3, 3))}, "g_si is 3 x 3"),
        ({"h_ul": np.full((4, 2), np.nan)}, "h_ul has values that are not finite"),
        ({"h_ul": np.ones((257, 2))}, "past the limit of 256"),
        ({"si_db": float("nan")}, "si_db"),
        ({"si_db": [1, 2]}, "si_db must be one number"),
        ({"eta": 0.0}, "eta must be from"),
        ({"peak_db": -1}, "peak_db must be from 0"),
        ({"rate_floor": [1, 2, 3]}, "rate_floor is 3, but must be 4"),
        ({"objective": "maxmin"}, "did you mean 'max-min'"),
    ],
)
def test_bad_fields_are_named(change, words):
    with pytest.raises(fdbench.InputError, match=words):
        cell().replace(**change)


def test_stays_read_only_through_pickling():
    problem = pickle.loads(pickle.dumps(cell()))
    with pytest.raises(ValueError, match="read-only"):
        problem.h_dl[0, 0] = 0
    with pytest.raises(AttributeError):
        problem.si_db = 0


def test_limits_are_in_watts():
    problem = cell(p_bs_dbm=30, p_ul_dbm=[20, 10], noise_ul_dbm=-90, peak_db=10)
    assert (problem.bs_power_limit, problem.peak_ratio) == pytest.approx((1, 10))
    assert problem.ul_power_limits == pytest.approx([0.1, 0.01])
    assert problem.noise_ul == pytest.approx(1e-12, abs=0)


def test_a_transposed_reverse_path_follows_a_new_g_si():
    problem = cell(g_si_reverse="transpose")
    g_si = np.array([[1, 2j], [3, 4]])
    assert (problem.replace(g_si=g_si).g_si_reverse == g_si.T).all()
    measured = problem.replace(g_si_reverse=np.eye(2))
    assert (measured.replace(g_si=g_si).g_si_reverse == np.eye(2)).all()


@pytest.mark.parametrize("variance", [0.0, 1e-12])
def test_one_error_variance_for_all_holds_for_fewer_users(variance):
    problem = cell(err_ul=variance, err_cci=variance)
    fewer = problem.replace(h_ul=problem.h_ul[:, :1], g_cci=problem.g_cci[:1])
    assert fewer.err_ul.tolist() == [variance]
    assert fewer.err_cci.tolist() == [[variance, variance]]


def test_pickles_that_name_the_classes_older_modules_still_open():
    problem = cell()
    data = pickle.dumps([problem, fdbench.solve("hd", problem)], protocol=0)
    assert data.count(b"fdbench.model.cell.") == 2
    older, solution = pickle.loads(data.replace(b"fdbench.model.cell.", b"fdbench.model."))
    assert fdbench.judge(older, solution).valid
