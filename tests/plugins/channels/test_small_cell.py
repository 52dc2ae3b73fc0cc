import numpy as np
import pytest

import fdbench
from fdbench.api.registry import Registry
from fdbench.files.scenarios import shipped_scenarios
from fdbench.study.settings import open_draws
from fdbench.study.source import Source
from fdbench_channels import SmallCell


def problem_of(scenario, draw=0, **settings):
    return open_draws(Source(scenario, settings=settings), Registry()).problem(draw)


def test_mean_gains_follow_the_path_loss_in_kilometres():
    model = SmallCell(ul_users=1, dl_users=1, ul_positions=[[100, 0]], dl_positions=[[10, 0]])
    problems = [model.draw(0, draw) for draw in range(1500)]
    losses = {
        "h_ul": 103.8 - 20.9,
        "h_dl": 103.8 - 41.8,
        "g_cci": 145.4 + 37.5 * np.log10(0.09),
        "g_si": 0,
    }
    for name, loss in losses.items():
        gain = np.mean([np.abs(getattr(problem, name)) ** 2 for problem in problems])
        assert -10 * np.log10(gain) == pytest.approx(loss, abs=0.3)
    line_of_sight = np.mean([problem.g_si for problem in problems])
    assert line_of_sight == pytest.approx(np.sqrt(10**0.5 / (1 + 10**0.5)), abs=0.01)


def test_users_are_uniform_over_the_area():
    model = SmallCell(ul_users=64)
    distances = np.concatenate([np.hypot(*model.positions(0, draw)[0].T) for draw in range(100)])
    assert 10 <= distances.min() < distances.max() <= 100
    assert np.median(distances) == pytest.approx(np.sqrt((100**2 + 10**2) / 2), abs=1.5)


def test_layouts_are_fixed_or_redrawn():
    def moves(**options):
        layouts = [SmallCell(**options).positions(0, draw)[0] for draw in range(4)]
        return [not np.array_equal(layouts[i], layouts[i + 1]) for i in range(3)]

    assert moves() == [True] * 3
    assert moves(placement="fixed") == [False] * 3
    assert moves(draws_per_layout=2) == [False, True, False]


def test_a_draw_depends_on_the_seed_and_sizes_alone():
    plain, other = (
        problem_of("default", 3),
        problem_of("default", 3, si_db=-20, delta=2, p_bs_dbm=0),
    )
    for name in "h_ul", "h_dl", "g_cci", "g_si":
        assert np.array_equal(getattr(plain, name), getattr(other, name))
    assert not np.array_equal(plain.h_ul, problem_of("default", 2).h_ul)


def test_error_variance():
    at = {"ul_users": 1, "dl_users": 1, "ul_positions": [[100, 0]], "delta": 2, "upsilon": 0.5}
    gain, snr = 10**-8.29, 10 ** ((23 - 82.9 + 104) / 10)
    assert SmallCell(**at).draw(0, 0).err_ul / gain == pytest.approx([2 / np.sqrt(snr)])
    assert SmallCell(**at, error_snr_db=20).draw(0, 0).err_ul / gain == pytest.approx([0.2])


def test_the_aligned_cell_is_the_papers_with_70_db_less_si():
    aligned, literal = problem_of("paper-aligned", si_db=-40), problem_of("paper", si_db=-110)
    assert aligned.si_channel((0, 1)) == pytest.approx(literal.si_channel((0, 1)), rel=1e-12, abs=0)
    assert (literal.antennas, literal.ul_users, literal.dl_users) == (16, 8, 8)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_shipped_scenarios_open(name):
    problem = problem_of(name)
    network = problem.as_network() if isinstance(problem, fdbench.Problem) else problem
    assert network.antennas[0] >= 8
    assert network.err.any() == (name == "imperfect-csi")


def test_common_errors_are_one_variance_for_all_links():
    model = SmallCell(errors="common", delta=4, upsilon=0.7)
    problem = model.draw(0, 0)
    for variances in problem.err_ul, problem.err_dl, problem.err_cci:
        assert variances == pytest.approx(4 * 1e13**-0.7, rel=1e-9, abs=0)  # 26 dBm over -104 dBm
    fixed = SmallCell(errors="common", delta=4, error_snr_db=100).draw(0, 0)
    assert fixed.err_cci == pytest.approx(4e-10, rel=1e-9, abs=0)


def test_near_field_si_follows_the_distances_and_is_symmetric():
    problem = SmallCell(antennas=5, si_model="near-field", rician_db=300, array_gap=2.25).draw(0, 0)
    distances = np.array([[2.75, 3.25, 3.75], [2.25, 2.75, 3.25]])
    expected = np.exp(-2j * np.pi * distances) / distances
    assert problem.g_si == pytest.approx(expected / np.sqrt(np.mean(1 / distances**2)))
    assert problem.si_channel((1, 0)) == pytest.approx(problem.si_channel((0, 1)).T)


def test_correlated_fading_has_its_covariance():
    model = SmallCell(
        antennas=3, ul_users=1, dl_users=0, ul_positions=[(1000, 60)], antenna_correlation=0.7
    )
    channels = np.hstack([model.draw(0, draw).h_ul for draw in range(3000)]) * 10 ** (103.8 / 20)
    covariance = channels @ channels.conj().T / 3000
    assert covariance[:, 0] == pytest.approx([1, 0.7j, -0.49], abs=0.06)
    assert covariance.diagonal() == pytest.approx(np.ones(3), abs=0.06)
