"""The MATLAB starter, in Octave."""

import shutil
import subprocess

import pytest

import fdbench
from support import ROOT, cell, objective_value, rows_of

pytestmark = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
EXAMPLE = ROOT / "docs" / "examples" / "pricing_full_duplex.m"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_octave():
    command = ["octave-cli", EXAMPLE, "draws.mat", "mine.mat"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def solutions_of(problem):
    fdbench.save_problems("draws.mat", [problem], normalised=True)
    result = run_octave()
    assert result.returncode == 0, result.stderr
    return fdbench.load_solutions("mine.mat", problem)


def test_by_file_and_by_command_it_comes_near_fdcdqs(cli):
    same = ("--draws", 3, "--format", "json")
    cli("export", "--normalised", "--draws", 3, "--out", "draws.mat")
    assert run_octave().returncode == 0
    assert cli("score", "mine.mat", "--channels", "draws.mat").code == 0
    command = f"command:run=octave-cli '{EXAMPLE}':normalised=true:objectives=sum-rate"
    rows = rows_of(cli("compare", "--schemes", f"saved:file=mine.mat,{command},fdcdqs,hd", *same))
    assert {row["status"] for row in rows} == {"ok"}
    for draw in range(3):
        saved, by_command, fdcdqs, hd = (row for row in rows if row["draw"] == draw)
        assert saved["modes"] == [[0, 1]]
        assert 1 < saved["iterations"] < 200
        assert saved["sum_rate"] == pytest.approx(by_command["sum_rate"])
        assert saved["sum_rate"] > 0.99 * fdcdqs["sum_rate"]
        assert saved["sum_rate"] > hd["sum_rate"]


@pytest.mark.parametrize(
    "changes",
    [
        {"ul_users": 0},
        {"dl_users": 0},
        {"antennas": 3, "ul_users": 1, "dl_users": 1},
        {"antennas": 2, "ul_users": 3, "dl_users": 4},
        {"si_db": -10},
    ],
    ids=str,
)
def test_it_solves_unusual_cells(changes):
    problem = cell(**{"si_db": -130, "rate_floor": 0, **changes})
    (solution,) = solutions_of(problem)
    assert objective_value(problem, solution) > 10


def test_it_meets_a_floor_that_binds_or_gives_up():
    problem = fdbench.problems("default", set={"rate_floor": 0})[1]
    assert fdbench.judge(problem, *solutions_of(problem)).min_rate < 3
    (solution,) = solutions_of(problem.replace(rate_floor=4))
    assert 4 <= fdbench.judge(problem, solution).min_rate < 4.2
    assert solutions_of(problem.replace(rate_floor=200)) == [None]


@pytest.mark.parametrize(
    ("objective", "normalised", "message"),
    [("sum-rate", False, "export --normalised"), ("max-min", True, "sum rate only")],
)
def test_it_refuses_a_file_that_it_is_not_made_for(objective, normalised, message):
    fdbench.save_problems("draws.mat", [cell(objective=objective)], normalised=normalised)
    result = run_octave()
    assert result.returncode != 0
    assert message in result.stderr
