"""Solutions from MATLAB, Octave and other programs."""

import dataclasses
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fdbench
from channel_files import cells
from fdbench.files.solutions import save_solution
from fdbench_schemes import Conventional, HalfDuplex
from random_networks import random_solution
from support import ROOT, cell, refused, rows_of

ARRAYS = "tau", "modes", "w", "p_ul"
EXAMPLE = ROOT / "docs" / "examples" / "zf_half_duplex.m"
needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")


def solutions_for(phases, draws, dl_users):
    rng = np.random.default_rng(0)
    shapes = (), (2,), (4, dl_users), (3,)
    return {
        name: rng.random((draws, phases, *shape))
        for name, shape in zip(ARRAYS, shapes, strict=True)
    }


@pytest.mark.parametrize(
    ("phases", "draws", "dl_users"), [(2, 1, 2), (1, 1, 1), (1, 5, 2), (2, 2, 2), (3, 5, 1)]
)
@pytest.mark.parametrize("form", ["first", "last", "cells"])
def test_many_draws_in_each_form(tmp_path, form, phases, draws, dl_users):
    arrays, saved = solutions_for(phases, draws, dl_users), {}
    for name, array in arrays.items():
        saved[name] = np.moveaxis(array, 0, -1) if form == "last" else array
        if form == "cells":
            saved[name] = np.empty((1, draws), object)
            saved[name][0] = list(array)
    savemat(tmp_path / "x.mat", saved | {"receiver": "mmse", "iterations": np.arange(draws)})
    solutions = fdbench.load_solutions(tmp_path / "x.mat", cell(4, 3, dl_users))
    for name, array in arrays.items():
        assert np.array_equal([getattr(solution, name) for solution in solutions], array)
    assert [(each.receiver, each.iterations) for each in solutions] == [
        ("mmse", i) for i in range(draws)
    ]


def test_two_readings_are_refused(tmp_path):
    rng = np.random.default_rng(0)
    arrays = {name: rng.random((2,) * n) for name, n in zip(ARRAYS, (2, 3, 4, 3), strict=True)}
    np.savez(tmp_path / "x.npz", **arrays)
    with pytest.raises(fdbench.InputError, match="draw_axis"):
        fdbench.load_solutions(tmp_path / "x.npz", cell(2, 2, 2))
    np.savez(tmp_path / "x.npz", **arrays, draw_axis="last")
    assert np.array_equal(
        fdbench.load_solutions(tmp_path / "x.npz", cell(2, 2, 2))[1].w, arrays["w"][..., 1]
    )


def test_beams_of_the_fixed_half_alone(tmp_path):
    problem = cell(7, 2, 2)
    solution = Conventional(form="shared", max_iterations=3).solve(problem)
    np.savez(tmp_path / "x.npz", tau=1, modes=[0, 1], w=solution.w[0, 3:], p_ul=solution.p_ul)
    assert np.array_equal(fdbench.load_solutions(tmp_path / "x.npz", problem)[0].w, solution.w)


def test_saved_solutions_stand_in_a_comparison(cli, tmp_path):
    solution = HalfDuplex().solve(cell(8, 3, 3))
    saved = {name: np.empty((1, 2), object) for name in ARRAYS}
    for name, holder in saved.items():
        holder[0, 0], holder[0, 1] = getattr(solution, name), np.zeros((0, 0))
    savemat(tmp_path / "x.mat", saved)
    rows = rows_of(
        cli(
            "compare",
            "--schemes",
            f"saved:file={tmp_path}/x.mat,hd",
            "--draws",
            3,
            "--format",
            "json",
        )
    )
    assert [row["status"] for row in rows[::2]] == ["ok", "infeasible", "unsupported"]
    assert rows[0]["sum_rate"] == pytest.approx(rows[1]["sum_rate"])
    assert refused(cli("compare", "--schemes", "saved:file=nowhere.mat"), "no such file")
    assert refused(cli("compare", "--schemes", "saved"), "file is required")


@needs_octave
def test_the_octave_example_by_file_and_by_command(cli, tmp_path):
    cli("export", "--out", tmp_path / "draws.mat", "--draws", 3)
    subprocess.run(["octave-cli", EXAMPLE, "draws.mat", "mine.mat"], cwd=tmp_path, check=True)
    assert refused(cli("score", tmp_path / "mine.mat", "--seed", 1), "draws_id")
    same = "--channels", tmp_path / "draws.mat", "--format", "json"
    scored = rows_of(cli("score", tmp_path / "mine.mat", *same))
    rows = rows_of(cli("compare", "--schemes", f"command:run=octave-cli '{EXAMPLE}',hd", *same))
    assert [row["status"] for row in scored + rows] == ["ok"] * 9
    for by_file, by_command, hd in zip(scored, rows[::2], rows[1::2], strict=True):
        assert by_file["sum_rate"] == pytest.approx(by_command["sum_rate"])
        assert 0.9 * hd["sum_rate"] < by_file["sum_rate"] <= hd["sum_rate"]


def test_a_command_runs_without_a_shell_and_its_script_is_part_of_the_key(
    cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "my script.py"
    script.write_text(
        "import sys, numpy as np\nassert sys.argv[1] == '$(touch pwned);', sys.argv\n"
        "assert np.load(sys.argv[3])['h_dl'].shape == (8, 3)\n"
        "np.savez(sys.argv[2], tau=1, modes=[0, 0], w=np.zeros((8, 3)), p_ul=[0.1] * 3)\n"
    )
    line = f"{sys.executable} '{script}' '$(touch pwned);' {{solution}} {{problem}}"
    scheme = f"command:format=npz:run={line}"
    arguments = (
        "compare",
        "--schemes",
        scheme,
        "--draws",
        1,
        "--set",
        "rate_floor=0",
        "--store",
        "s.db",
        "--format",
        "json",
    )
    assert rows_of(cli(*arguments))[0]["status"] == "ok"
    assert not (tmp_path / "pwned").exists()
    script.write_text("raise SystemExit('out of licences')")
    assert "exited with code 1: out of licences" in rows_of(cli(*arguments))[0]["message"]
    assert refused(cli("compare", "--schemes", "command:run=no-such-program"), "no such program")


@pytest.mark.parametrize(("phases", "draws"), [(1, 5), (2, 5), (2, 2), (3, 4)])
@pytest.mark.parametrize("form", ["first", "last", "cells"])
@pytest.mark.parametrize("shared", [("tau", "modes"), ("tau",), ("modes",)])
def test_one_tau_and_modes_serve_all_draws(tmp_path, shared, form, phases, draws):
    arrays, saved = solutions_for(phases, draws, 2), {}
    for name, array in arrays.items():
        if name in shared:
            saved[name] = array[0]
            array[:] = array[0]
        elif form == "cells":
            saved[name] = cells(array)
        else:
            saved[name] = np.moveaxis(array, 0, -1) if form == "last" else array
    savemat(tmp_path / "x.mat", saved)
    solutions = fdbench.load_solutions(tmp_path / "x.mat", cell(4, 3, 2))
    for name, array in arrays.items():
        assert np.array_equal([getattr(solution, name) for solution in solutions], array)


def test_phases_are_not_mistaken_for_draws(tmp_path):
    w, p_ul = np.zeros((2, 4, 2)), np.zeros((2, 3))
    savemat(tmp_path / "x.mat", {"tau": [0.5, 0.5], "modes": [0, 1], "w": w, "p_ul": p_ul})
    with pytest.raises(fdbench.InputError, match="modes as J x 2"):
        fdbench.load_solutions(tmp_path / "x.mat", cell(4, 3, 2))


@pytest.mark.parametrize("objective", ["sum-rate", "max-min", "energy-efficiency"])
def test_matlab_reads_the_objective_as_text(cli, tmp_path, objective):
    assert cli("export", "--objective", objective, "--out", tmp_path / "draws.mat").code == 0
    assert loadmat(tmp_path / "draws.mat")["objective"].tolist() == [objective]


def with_combiners(problem):
    """A solution of the cell's network that no `Solution` can say."""
    solution = random_solution(problem.as_network())
    return dataclasses.replace(solution, u=np.ones_like(solution.w))


@pytest.mark.parametrize("suffix", ["mat", "npz"])
def test_a_solution_of_the_cells_network_is_read_for_the_cell(tmp_path, suffix):
    problem, other = fdbench.problems(draws=2)
    written = with_combiners(problem)
    path = tmp_path / f"x.{suffix}"
    save_solution(path, problem, written)
    for solved in problem, problem.as_network():
        (found,) = fdbench.load_solutions(path, solved, draw=0)
        assert np.array_equal(found.u, written.u)
        assert (
            fdbench.judge(problem, found).sum_rate == fdbench.judge(problem, written).sum_rate > 0
        )
    with pytest.raises(fdbench.InputError, match="made for other draws"):
        fdbench.load_solutions(path, other, draw=0)


def test_score_judges_a_solution_of_the_cells_network(cli, tmp_path):
    problem = fdbench.problems()[0]
    written = with_combiners(problem)
    save_solution(tmp_path / "x.mat", problem, written)
    result = cli("score", tmp_path / "x.mat", "--set", "rate_floor=0", "--format", "json")
    assert rows_of(result)[0]["value"] == pytest.approx(fdbench.judge(problem, written).sum_rate)
