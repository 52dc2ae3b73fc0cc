"""The functions for scripts and notebooks."""

import dataclasses
import importlib.metadata
import inspect
import json
import subprocess
import sys

import numpy as np
import pytest

import fdbench
from support import ROOT, cell, fault

SMALL = {"antennas": 4, "ul_users": 1, "dl_users": 1, "rate_floor": 0}


class Random(fdbench.Scheme):
    name = "random"
    share: float = 1.0

    def solve(self, problem):
        powers = problem.ul_power_limits * self.share * self.rng.random()
        beams = np.zeros((1, problem.antennas, problem.dl_users))
        return fdbench.Solution([1], [[0, 0]], beams, [powers])


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripting")
    source = "import fdbench\nimport numpy as np\n" + inspect.getsource(Random)
    hook = "@fdbench.hookimpl\ndef fdbench_schemes():\n    return [Random]\n"
    (plugin := folder / "plugin.py").write_text(source + hook)
    study = 'title = "First"\ndraws = 1\nschemes = ["random:share=0.5:label=Half"]'
    (folder / "study.toml").write_text(study)
    common = {"plugins": plugin, "store": folder / "s.db", "set": SMALL, "jobs": 1}
    fdbench.run_study(folder / "study.toml", **common).close()
    fdbench.compare({"Ours, $1": "random"}, seed=3, draws=3, **common).close()
    return folder / "s.db"


def test_problems_and_solve_repeat_the_trials_of_compare(store):
    problems = fdbench.problems(seed=3, draws=3, set=SMALL)
    rates = [
        fdbench.judge(problem, fdbench.solve(Random, problem, seed=3, draw=draw)).sum_rate
        for draw, problem in enumerate(problems)
    ]
    with fdbench.load(store) as results:
        assert [row["sum_rate"] for row in results.rows] == pytest.approx(rates, rel=1e-12)
    assert len(set(rates)) == 3


def test_load_takes_the_last_study_or_a_title_and_keeps_labels(store):
    with fdbench.load(store) as last, fdbench.load(store, "First") as first:
        assert {row["scheme"] for row in last.rows} == {"Ours, $1"}
        assert [row["scheme"] for row in first.rows] == ["Half"]
    with pytest.raises(fdbench.InputError, match="did you mean 'First'"):
        fdbench.load(store, "Firs")


def test_load_reads_format_1_and_leaves_it_alone(tmp_path):
    content = (ROOT / "tests" / "store" / "format-1.db").read_bytes()
    (path := tmp_path / "old.db").write_bytes(content)
    with fdbench.load(path) as results:
        assert any(row["sum_rate"] > 0 for row in results.rows)
    assert path.read_bytes() == content


def test_problems_are_lazy_and_two_seeds_share_no_draw():
    many = fdbench.problems("paper", seed=1, draws=10_000_000)
    assert len(many[5::2]) == 4_999_998
    assert np.array_equal(many[5::2][-1].h_dl, many[9_999_999].h_dl)
    both = *many[:20], *fdbench.problems("paper", seed=0, draws=20)
    for name in "h_ul", "h_dl", "g_cci", "g_si":
        assert len({getattr(problem, name).tobytes() for problem in both}) == 40


def test_problems_of_a_file_say_what_was_understood(capsys):
    (problem,) = fdbench.problems(channels=fault("truth.npz"))
    with np.load(fault("truth.npz")) as file:
        assert np.array_equal(problem.h_dl, file["h_dl"])
    assert "2 UL + 3 DL users" in capsys.readouterr().err


def test_solve_takes_a_text_and_passes_exceptions_on():
    problem = cell(ul_users=1, dl_users=1)
    assert fdbench.judge(problem, fdbench.solve("hd:label=HD", problem)).valid
    with pytest.raises(fdbench.Infeasible):
        fdbench.solve("hd", problem.replace(rate_floor=200.0))


@pytest.mark.parametrize("peak_db", [0.0, 3.0])
def test_clipping_removes_every_overshoot_and_no_more(peak_db):
    problem = cell(rate_floor=0.0, peak_db=peak_db)
    limit = problem.ul_power_limits[0]
    over = fdbench.Solution(
        tau=[0.7, 0.31, -1e-9],
        modes=[[0, 1], [1, 1], [0, 0]],
        w=np.ones((3, 4, 2)),
        p_ul=[[3 * limit, 0.1 * limit], [-1e-12, 0], [0, 0]],
        iterations=7,
    )
    clipped = fdbench.clip_to_limits(problem, over)
    assert fdbench.judge(problem, clipped).violations == ()
    assert clipped.tau == pytest.approx(np.array([0.7, 0.31, 0]) / 1.01)
    most = min(problem.peak_ratio, 1.01 / 0.7)
    assert clipped.p_ul[0] == pytest.approx([most * limit, 0.1 * limit])
    bs_power = clipped.tau @ (np.abs(clipped.w) ** 2).sum(axis=(1, 2))
    assert bs_power == pytest.approx(problem.bs_power_limit)
    assert clipped.iterations == 7
    inside = dataclasses.replace(clipped, w=clipped.w / 2)
    assert np.array_equal(fdbench.clip_to_limits(problem, inside).w, inside.w)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fdbench.problems(seed="one"), "seed must be a whole number"),
        (lambda: fdbench.problems(set="si_db=-110"), "set must be a dictionary"),
        (lambda: fdbench.problems(3), "scenario must be a text"),
        (lambda: fdbench.solve("hd", fdbench.problems()), "expected one Problem"),
        (lambda: fdbench.solve("hd,zf", cell()), "expected one scheme"),
        (lambda: fdbench.solve("hd", cell(), seed=-1), "0 or more"),
        (lambda: fdbench.solve("hd:label=", cell()), "a label must be some text"),
        (lambda: fdbench.compare(3), "not a scheme's name"),
        (lambda: fdbench.compare("hd", sweep={"si_db": -110}), "needs a list"),
        (lambda: fdbench.compare("hd", jobs="two"), "jobs must be a whole number"),
        (lambda: fdbench.compare("hd", problems=[]), "problems holds 0"),
        (lambda: fdbench.compare("hd", problems=[cell(), 3]), r"problems\[1\] is not a Problem"),
        (lambda: fdbench.compare("hd", problems=cell(), scenario="paper"), "cannot be combined"),
        (lambda: fdbench.compare("hd", problems=cell(), set=SMALL), "antennas is not a parameter"),
        (
            lambda: fdbench.compare("hd", problems=[cell(), cell(objective="max-min")]),
            "choose one for all",
        ),
        (lambda: fdbench.clip_to_limits(cell(), None), "expected a Solution"),
        (lambda: fdbench.load("no-such-store.db"), "no-such-store.db"),
    ],
)
def test_wrong_arguments_are_named(call, words):
    with pytest.raises(fdbench.InputError, match=words):
        call()


def test_the_version(cli):
    assert fdbench.__version__ == importlib.metadata.version("fdbench")
    assert cli("--version").out == f"fdbench {fdbench.__version__}\n"


def test_compare_takes_ones_own_problems_and_their_objective():
    own = [cell(4, users, 0, seed=users, objective="max-min") for users in (1, 2)]
    sweep = {"p_ul_dbm": [10.0, 23.0]}
    with fdbench.compare("hd", problems=iter(own), sweep=sweep, jobs=1) as results:
        assert [row["objective"] for row in results.rows] == ["max-min"] * 4
        for row in results.rows:
            problem = own[row["draw"]].replace(**row["params"])
            verdict = fdbench.judge(problem, results.solution(row))
            assert row["ul_rates"] == pytest.approx(verdict.ul_rates)


def test_problems_from_a_scenario_keep_their_layouts():
    drawn = fdbench.problems(draws=2, layouts=3, set=SMALL)[1:]
    rows = fdbench.compare(Random, problems=drawn, draws=4, debug=True).rows
    assert [row["layout"] for row in rows] == [0, 1, 1, 2]


def test_an_attribute_that_would_be_lost_is_reported(caplog):
    scheme, problem = Random(share=0.5), cell(rate_floor=0.0)
    scheme.solve(problem)
    fdbench.solve(scheme, problem)
    assert not caplog.records
    scheme.network = np.ones(3)
    fdbench.solve(scheme, problem)
    assert "without what you set in network" in caplog.text


def test_the_notebook_runs(tmp_path):
    notebook = json.loads((ROOT / "docs" / "examples" / "first_scheme.ipynb").read_text("utf-8"))
    cells = ["".join(each["source"]) for each in notebook["cells"] if each["cell_type"] == "code"]
    check = "assert all(row['status'] == 'ok' and not row['message'] for row in results.rows)"
    subprocess.run([sys.executable, "-c", "\n".join([*cells, check])], cwd=tmp_path, check=True)
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")
