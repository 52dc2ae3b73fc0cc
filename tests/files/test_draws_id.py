"""Solutions are judged on the draws that they were made for."""

import sys

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fdbench
from channel_files import cells
from support import refused, rows_of

COMMON = "--set", "rate_floor=0", "--format", "json"


@pytest.fixture
def solved(cli, tmp_path, monkeypatch):
    """Writes mine.mat, with matched beams for some of the four draws of seed 7 in draws.mat."""
    monkeypatch.chdir(tmp_path)
    cli("export", "--seed", 7, "--draws", 4, "--out", "draws.mat")
    given = loadmat("draws.mat")

    def write(draws=slice(None), **changes):
        beams = given["h_dl"][None, :, :, draws]
        beams = 0.5 * beams / np.sqrt((abs(beams) ** 2).sum(axis=(0, 1, 2)))
        variables = {"tau": 1, "modes": [1, 1], "w": beams, "draws_id": given["draws_id"]}
        variables |= {"p_ul": np.zeros((1, 3, beams.shape[-1])), "draw_axis": "last", **changes}
        savemat("mine.mat", {name: each for name, each in variables.items() if each is not None})
        return str(given["draws_id"][0])

    return write


def rates(result):
    return [row["sum_rate"] for row in rows_of(result)]


def test_score_refuses_other_draws(cli, solved):
    solved()
    right = rates(cli("score", "mine.mat", "--channels", "draws.mat", *COMMON))
    assert min(right) > 0
    assert rates(cli("score", "mine.mat", "--seed", 7, *COMMON)) == right
    assert rates(cli("score", "mine.mat", "--seed", 7, "--draws", 2, *COMMON)) == right[:2]
    assert rates(cli("score", "mine.mat", "--seed", 7, "--set", "si_db=-90", *COMMON)) == right
    assert refused(cli("score", "mine.mat"), "draws_id", "seed 0", "--channels")
    assert refused(cli("score", "mine.mat", "--seed", 7, "--draw", 1, "--draws", 1), "draw 1")


def test_a_file_for_some_draws_may_carry_the_id_of_all(cli, solved):
    solved()
    right = rates(cli("score", "mine.mat", "--seed", 7, *COMMON))
    solved(slice(2, 4))
    assert rates(cli("score", "mine.mat", "--seed", 7, "--draw", 2, *COMMON)) == right[2:]


def test_each_cell_may_hold_the_id(cli, solved):
    whole = solved()
    for texts in [whole] * 4, whole.split("-"):
        solved(draws_id=cells(texts))
        assert len(rates(cli("score", "mine.mat", "--seed", 7, *COMMON))) == 4
        assert refused(cli("score", "mine.mat"), "other draws")
    solved(draws_id=3)
    assert refused(cli("score", "mine.mat"), "draws_id must be the text")


def test_saved_refuses_other_draws(cli, solved):
    solved()
    scheme = "saved:file=mine.mat"
    result = cli("compare", "--schemes", scheme, "--seed", 7, *COMMON)
    assert rates(result) == rates(cli("score", "mine.mat", "--seed", 7, *COMMON))
    assert "assumed" not in result.err
    assert refused(cli("compare", "--schemes", f"hd,{scheme}"), "draws_id", "seed 0")
    problems = fdbench.problems(seed=7)
    assert fdbench.solve(scheme, problems[2], draw=2).tau == 1
    with pytest.raises(fdbench.InputError, match="other draws"):
        fdbench.solve(scheme, problems[2], draw=1)


def test_without_an_id_the_assumed_draws_are_named(cli, solved):
    solved(draws_id=None)
    for command in ("score", "mine.mat"), ("compare", "--schemes", "saved:file=mine.mat"):
        assumed = "mine.mat has no draws_id, so it is assumed to be for draws 0 to 3 of"
        assert f"{assumed} the scenario default with seed 0" in cli(*command).err
        assert f"{assumed} draws.mat" in cli(*command, "--channels", "draws.mat").err


def test_a_command_that_answers_for_another_draw_fails(cli, solved, tmp_path):
    solved(slice(1))
    (tmp_path / "stale.py").write_text("import shutil, sys\nshutil.copy('mine.mat', sys.argv[2])")
    scheme = f"command:run='{sys.executable}' stale.py"
    first, second = rows_of(cli("compare", "--schemes", scheme, "--seed", 7, "--draws", 2, *COMMON))
    assert (first["status"], second["status"]) == ("ok", "error")
    assert "made for other draws" in second["message"]


def test_solve_writes_the_id_of_its_draw(cli, tmp_path):
    out = tmp_path / "solution.mat"
    cli("solve", "--scheme", "hd", "--draw", 2, "--out", out, "--debug")
    assert cli("score", out, "--draw", 2).code == 0
    assert refused(cli("score", out), "other draws")
