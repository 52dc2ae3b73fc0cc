"""Variables whose axis of draws could be another axis."""

import numpy as np
import pytest
from scipy.io import savemat

import fdbench
from channel_files import cells, drawn
from random_networks import fading, small_network
from support import cell

NETWORK = small_network()
STRUCTURE = "antennas", "senders", "receivers", "power_dbm", "noise_dbm"


def two_draws(problem, phases):
    """With the draws first."""
    rng = np.random.default_rng(0)
    if isinstance(problem, fdbench.Network):
        shapes = {"modes": (5,), "w": (2, 8, 5)}
    else:
        shapes = {"modes": (2,), "w": (4, 2), "p_ul": (4,)}
    return {name: rng.random((2, phases, *shape)) for name, shape in {"tau": (), **shapes}.items()}


ORDERS = np.array([[0, 1, 2, 3], [3, 2, 1, 0]])
ROWS = [
    (NETWORK, "order", ORDERS),
    (NETWORK, "cancels", np.array([np.eye(4), np.ones((4, 4))])),
    (cell(4, 4, 2), "sic_order", ORDERS),
]


@pytest.mark.parametrize(("problem", "name", "rows"), ROWS)
def test_a_row_for_each_draw_or_each_phase(tmp_path, caplog, problem, name, rows):
    def load(phases, **more):
        np.savez(tmp_path / "x.npz", **two_draws(problem, phases), **{name: rows}, **more)
        return [getattr(each, name) for each in fdbench.load_solutions(tmp_path / "x.npz", problem)]

    assert np.array_equal(load(3), rows[:, None].repeat(3, axis=1))
    with pytest.raises(fdbench.InputError, match=f"the shape of {name} .* draw_axis"):
        load(2)
    assert np.array_equal(load(2, draw_axis="first"), rows[:, None].repeat(2, axis=1))
    assert f"{name} is read with the draws on its first axis" in caplog.text


@pytest.mark.parametrize(("problem", "name", "rows"), ROWS)
def test_rows_are_phases_where_the_draws_are_last(tmp_path, problem, name, rows):
    last = {key: np.moveaxis(array, 0, -1) for key, array in two_draws(problem, 2).items()}
    savemat(tmp_path / "x.mat", last | {name: rows})
    solutions = fdbench.load_solutions(tmp_path / "x.mat", problem)
    assert np.array_equal([getattr(each, name) for each in solutions], [rows, rows])


def test_draws_of_one_phase_without_that_axis(tmp_path):
    variables = {name: array[:, 0] for name, array in two_draws(NETWORK, 1).items()}
    np.savez(tmp_path / "x.npz", **variables | {"tau": [1, 1]}, draw_axis="first")
    solutions = fdbench.load_solutions(tmp_path / "x.npz", NETWORK)
    assert np.array_equal([each.w[0] for each in solutions], variables["w"])


def test_an_extra_for_each_draw_or_each_phase(tmp_path):
    problem = cell(4, 4, 2)
    variables = two_draws(problem, 2) | {"extras.gains": ORDERS}
    np.savez(tmp_path / "x.npz", **variables)
    with pytest.raises(fdbench.InputError, match="the shape of gains"):
        fdbench.load_solutions(tmp_path / "x.npz", problem)
    np.savez(tmp_path / "x.npz", **variables, draw_axis="first")
    solutions = fdbench.load_solutions(tmp_path / "x.npz", problem)
    assert np.array_equal([each.extras["gains"] for each in solutions], ORDERS)


def networks(path, h, **more):
    variables = {name: getattr(NETWORK, name) for name in STRUCTURE} | {"h": h} | more
    savemat(path, variables) if path.suffix == ".mat" else np.savez(path, **variables)
    return list(fdbench.problems(channels=path))


def test_cells_of_h_leave_the_axis_of_the_others_open(tmp_path):
    floors = np.arange(16.0).reshape(4, 4)
    h = cells([NETWORK.h] * 4)
    with pytest.raises(fdbench.InputError, match="the shape of rate_floor"):
        networks(tmp_path / "x.mat", h, rate_floor=floors)
    found = networks(tmp_path / "x.mat", h, rate_floor=floors, draw_axis="last")
    assert np.array_equal([each.rate_floor for each in found], floors.T)


@pytest.mark.parametrize("name", STRUCTURE)
def test_an_empty_variable_without_a_default_is_refused(tmp_path, name):
    with pytest.raises(fdbench.InputError, match=f"x.mat: .*{name}"):
        networks(tmp_path / "x.mat", NETWORK.h, **{name: np.zeros((0, 0))})


def test_flat_draws_have_flat_clutter(tmp_path):
    paths = fading(np.random.default_rng(0), 2, 8, 8)
    found = networks(tmp_path / "x.npz", NETWORK.h, clutter=paths, draw_axis="first")
    assert np.array_equal([each.clutter for each in found], paths[:, None])


def test_a_number_for_each_draw_or_each_link(tmp_path, caplog):
    path = tmp_path / "x.npz"
    found = networks(path, [NETWORK.h] * 3, rate_floor=[1, 2, 3])
    assert [each.rate_floor.tolist() for each in found] == [[1] * 4, [2] * 4, [3] * 4]
    found = networks(path, [NETWORK.h] * 4, rate_floor=[1, 2, 3, 4])
    assert found[3].rate_floor.tolist() == [1, 2, 3, 4]
    assert "rate_floor is 4, and is read as the same in all draws" in caplog.text
    with pytest.raises(fdbench.InputError, match="rate_floor is 4 x 1, which has two readings"):
        networks(path, [NETWORK.h] * 4, rate_floor=[[1], [2], [3], [4]])


def test_a_number_for_each_draw_or_each_user(tmp_path, caplog):
    def powers(draws, given):
        savemat(tmp_path / "x.mat", drawn(draws=draws) | {"p_ul_dbm": given})
        return [np.ravel(each.p_ul_dbm).tolist() for each in fdbench.problems(channels=path)]

    path = tmp_path / "x.mat"
    assert powers(3, [10, 20, 30]) == [[10], [20], [30]]
    assert powers(2, cells([10, 20])) == [[10], [20]]
    assert "same in all draws" not in caplog.text
    assert powers(2, [10, 20]) == [[10, 20], [10, 20]]
    assert "p_ul_dbm is 1 x 2, and is read as the same in all draws" in caplog.text


def test_a_networks_channel_in_db(tmp_path, caplog):
    networks(tmp_path / "x.npz", 1e-5 * NETWORK.h, noise_dbm=-100)
    assert not caplog.text
    networks(tmp_path / "x.npz", 20 * np.log10(1e-5 * np.abs(NETWORK.h)), noise_dbm=-100)
    assert "h implies an SNR of 170 dB, which suggests a mistake of units" in caplog.text
    assert "h has no imaginary parts" in caplog.text


@pytest.mark.parametrize("has_extras", [True, False])
def test_score_doubts_only_a_file_without_the_systems_extras(cli, tmp_path, has_extras):
    problem = fdbench.problems("ris", set={"elements": 4})[0]
    silent = {"tau": 1, "modes": [0, 1], "w": 0 * problem.h_dl, "p_ul": np.zeros(problem.ul_users)}
    np.savez(tmp_path / "x.npz", **silent, **({"reflection": np.ones(4)} if has_extras else {}))
    result = cli("score", tmp_path / "x.npz", "--scenario", "ris", "--set", "elements=4")
    assert ("ignore" in result.out) != has_extras
