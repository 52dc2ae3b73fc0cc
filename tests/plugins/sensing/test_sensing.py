import numpy as np
import pytest

import fdbench
from support import objective_value


def target_cell(objective="sum-rate", **settings):
    return fdbench.problems("sensing", set={"antennas": 6, **settings}, objective=objective)[0]


@pytest.mark.parametrize("objective", ["sum-rate", "max-min"])
def test_with_no_threshold_it_is_proposed(objective):
    problem = target_cell(objective, threshold=0)
    own, proposed = (
        fdbench.solve(f"{name}:max_iterations=10", problem, solver="native")
        for name in ("sensing-sca", "proposed")
    )
    assert np.array_equal(own.w, proposed.w)
    assert np.array_equal(own.p_ul, proposed.p_ul)


@pytest.mark.parametrize("threshold", [0.01, 3.0, 5.5])
def test_one_user_and_one_target_reach_the_known_optimum(threshold):
    """The beam lies in the plane of the two channels, as near the user's as it may."""
    problem = target_cell(ul_users=0, dl_users=1, target_angles=25, threshold=threshold)
    user, target = problem.h_dl[:, 0], problem.steering[0].conj() / np.sqrt(6)
    between = np.arccos(np.abs(np.vdot(target, user)) / np.linalg.norm(user))
    missed_by = max(0.0, between - np.arccos(np.sqrt(threshold / 6)))
    snr = (
        problem.bs_power_limit * (np.linalg.norm(user) * np.cos(missed_by)) ** 2 / problem.noise_dl
    )
    solution = fdbench.solve("sensing-sca:tolerance=1e-7", problem, solver="native")
    assert objective_value(problem, solution) == pytest.approx(np.log2(1 + snr), abs=1e-4)


def test_the_threshold_binds_and_the_split_does_worse():
    problem = target_cell(threshold=0.6)
    own, split, plain = (
        fdbench.solve(name, problem, solver="native")
        for name in ("sensing-sca", "sensing-split", "hd")
    )
    assert objective_value(problem, own) > objective_value(problem, split)
    assert "under the threshold" in fdbench.judge(problem, plain).violations[0]
    with pytest.raises(fdbench.Infeasible, match="own rules"):
        fdbench.solve("sensing-sca", problem.replace(threshold=6.5))


def test_an_echo_adds_to_the_si_in_both_directions():
    problem = target_cell(target_angles=30, si_db=-900, echo_db=-60)
    there, back = problem.si_channel((0, 1)), problem.si_channel((1, 0))
    assert there == pytest.approx(problem.echoes * 1j ** np.add.outer([0, 1, 2], [3, 4, 5]))
    assert back == pytest.approx(there.T)
