import csv
import io
import json

import numpy as np
import pytest

import fdbench
from fdbench.run import progress
from support import CASES, MISFITS, TINY, fdbench_process, refused, rows_of

QUICK = ("compare", "--plugin", MISFITS, *TINY)


def test_the_main_command():
    ended = fdbench_process(
        "compare",
        "--schemes",
        "proposed:max_iterations=3,fdugft:max_iterations=3,hd",
        "--draws",
        2,
        "--format",
        "json",
    )
    assert ended.returncode == 0
    printed = json.loads(ended.stdout)
    assert [row["status"] for row in printed["rows"]] == ["ok"] * 6
    assert set(printed["rows"][0]) >= {
        *("scheme", "draw", "params", "status", "message", "solver", "sum_rate", "min_rate"),
        *("ul_rates", "dl_rates", "modes", "tau", "iterations", "feasibility_iterations"),
        *("converged", "seconds"),
    }
    proposed, fdugft, hd = printed["summary"]
    assert proposed["mean"] > fdugft["mean"] > hd["mean"]
    assert proposed["gain"] == pytest.approx(proposed["mean"] - hd["mean"])
    assert "6/6 trials" in ended.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--schemes propsed", "did you mean 'proposed'"),
        ("--schemes fdugft:group=3", "did you mean 'groups'"),
        ("--schemes fdugft:form=shard", "did you mean 'shared'"),
        ("--schemes fdugft:groups=two", "groups cannot be 'two'"),
        ("--schemes fdugft:3", "KEY=VALUE"),
        ("--schemes hd,hd", "listed twice"),
        ("--schemes ,", "at least one scheme"),
        ("--set si_dB=-3", "did you mean 'si_db'"),
        ("--set si_db", "KEY=VALUE"),
        ("--set si_db=loud", "si_db"),
        ("--set si_db=nan", "si_db"),
        ("--set antennas=100000000", "past the limit of 256"),
        ("--set dl_users=65", "past the limit of 64 + 64"),
        ("--set ul_users=0 --set dl_users=0", "no users"),
        ("--set radius=5", "past radius"),
        ("--sweep antenas=4,8", "did you mean 'antennas'"),
        ("--sweep antennas=4,999", "past the limit"),
        ("--sweep si_db=1,1", "a value twice"),
        ("--sweep eta=1 --sweep eta=2", "swept twice"),
        ("--scenario papr", "did you mean 'paper'"),
        ("--scenario nowhere.toml", "cannot read nowhere.toml"),
        ("--solver nativ", "did you mean 'native'"),
        ("--schemes refined --solver nativ", "did you mean 'native'"),
        ("--solver picos.gurobi", "not installed"),
        ("--objective maxmin", "did you mean 'max-min'"),
        ("--format jsn", "did you mean 'json'"),
        ("--baseline hdd", "did you mean 'hd'"),
        ("--draws 0", "draws must be 1 or more"),
        ("--seed -1", "seed"),
        ("--jobs 0", "jobs"),
        ("--timeout 0", "timeout"),
        ("--layouts 2", "needs draws"),
        ("--plugin nowhere.py", "cannot read the plugin"),
        ("--read draws=last", "--channels"),
        ("--store nowhere/x.db", "cannot open the store"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, arguments, words):
    assert refused(cli("compare", *arguments.split()), words)


def test_the_table_fits_and_shows_failures_as_zero(cli):
    failing = "quick:fault=infeasible:on_draw=1:say=" + "x" * 70
    arguments = *QUICK, "--schemes", f"{failing},quick", "--draws", 2, "--sweep", "si_db=-90,-50"
    table, printed = cli(*arguments).out, json.loads(cli(*arguments, "--format", "json").out)
    assert failing in table.splitlines()
    assert all(len(line) <= 80 or " " not in line for line in table.splitlines())
    assert "1/2" in table
    assert "2 infeasible, counted as zero rate" in " ".join(table.split())
    assert printed["summary"][0]["mean"] == printed["rows"][0]["sum_rate"] / 2
    assert f"{printed['summary'][1]['mean']:.2f} ± " in table


def test_sweeps_cross_and_keep_the_draws(cli):
    sweeps = "--sweep", "si_db=-90,-50", "--sweep", "p_ul_dbm=[20,10],23"
    result = cli(*QUICK, "--schemes", "quick", "--draws", 1, *sweeps, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(result.out)))
    assert [(row["si_db"], row["p_ul_dbm"]) for row in rows] == [
        (si, power) for si in ("-90", "-50") for power in ("[20, 10]", "23")
    ]
    assert rows[0]["sum_rate"] == rows[2]["sum_rate"] != rows[1]["sum_rate"]


def test_a_missed_floor_under_errors_names_the_robust_option(cli):
    arguments = (
        "--scenario",
        "imperfect-csi",
        "--draws",
        1,
        "--solver",
        "native",
        "--format",
        "json",
    )
    plain, robust = rows_of(
        cli("compare", "--schemes", "proposed,robust", "--set", "si_db=-70", *arguments)
    )
    assert (plain["status"], plain["sum_rate"], robust["status"]) == ("invalid", 0, "ok")
    assert "robust=true" in plain["message"]


@pytest.mark.workers
def test_a_long_run_hints_once_at_a_faster_solver(cli, monkeypatch):
    monkeypatch.setattr(progress, "LONG_RUN_SECONDS", 0.0)
    monkeypatch.setattr(progress, "SETTLING_SECONDS", 0.0)
    assert cli("compare", "--schemes", "hd").err.count("--solver native") == 1
    assert "--solver" not in cli("compare", "--schemes", "hd", "--solver", "native").err


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize("sizes", [(), ("--set", "ul_users=0"), ("--set", "dl_users=1")])
def test_solve_then_score(cli, tmp_path, suffix, sizes):
    out, same = tmp_path / f"solution.{suffix}", (*sizes, "--draw", 2, "--format", "json")
    (solved,) = rows_of(cli("solve", "--scheme", "hd", "--out", out, *same))
    (scored,) = rows_of(cli("score", out, *same))
    assert (scored["status"], scored["draw"]) == ("ok", 2)
    assert scored["sum_rate"] == solved["sum_rate"]


def test_score_computes_its_own_rates(cli, tmp_path):
    stored = dict(np.load(CASES / "ant08_si125.sum-rate.solution.npz"))
    np.savez(tmp_path / "boast.npz", **stored | {"ul_rates": stored["ul_rates"] * 9})
    np.savez(tmp_path / "loud.npz", **stored | {"w": stored["w"] * 2})
    against = "--channels", CASES / "ant08_si125.npz"
    (row,) = rows_of(cli("score", tmp_path / "boast.npz", *against, "--format", "json"))
    assert row["ul_rates"] == pytest.approx(stored["ul_rates"], abs=1e-6)
    assert "300% over its limit" in " ".join(
        cli("score", tmp_path / "loud.npz", *against).out.split()
    )
    assert refused(cli("score", tmp_path / "loud.npz"), "w is 2 x 8 x 4", "J x 8 x 3")


def test_an_output_never_replaces_its_input(cli, tmp_path):
    path = tmp_path / "cell.npz"
    cli("export", "--out", path)
    before = path.read_bytes()
    assert refused(
        cli("solve", "--scheme", "hd", "--channels", path, "--out", path), "also the input"
    )
    assert refused(cli("export", "--out", tmp_path / "cell.txt"), ".mat or .npz")
    assert path.read_bytes() == before


def test_list_names_options_and_origins(cli):
    listing = cli("list", "--plugin", MISFITS, "--verbose").out
    for text in "fdugft (from fdbench", "groups=2", "paper-aligned", "small-cell", "misfits.py":
        assert text in listing
    explained = " ".join(cli("list", "fdugft").out.split())
    assert "form=published" in explained
    assert "One of published, shared, best." in explained
    assert refused(cli("list", "fdugt"), "did you mean 'fdugft'")


def test_compare_from_python_takes_classes_and_shows_itself(cli, tmp_path):
    class Local(fdbench.Scheme):
        name = "<local>"
        share: float = 0.5

        def solve(self, problem):
            p_ul = [problem.ul_power_limits]
            return fdbench.Solution([self.share], [[0, 0]], np.zeros((1, 8, 3)), p_ul)

    asked = {"set": {"rate_floor": 0}, "sweep": {"si_db": np.arange(-90, -70, 10)}, "draws": 2}
    results = fdbench.compare([Local, Local(share=1), "hd"], **asked)
    frame = results.to_frame()
    means = frame.groupby("scheme").sum_rate.mean()
    assert means["<local>:share=1.0"] == pytest.approx(2 * means["<local>"])
    assert set(frame.si_db) == {-90, -80}
    assert "&lt;local&gt;" in results._repr_html_()
    assert "<local>" in repr(results)
    same = "--set", "rate_floor=0", "--sweep", "si_db=-90,-80", "--draws", 2, "--format", "json"
    printed = rows_of(cli("compare", "--schemes", "hd", *same))
    assert [row["sum_rate"] for row in printed] == list(frame[frame.scheme == "hd"].sum_rate)
