"""A subclass of Problem, and an objective, get the whole harness."""

import json
import re

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fdbench
from support import ROOT, cell, refused, rows_of

PLUGIN = ROOT / "tests" / "outside_system.py"
SIZES = {"antennas": 4, "ul_users": 2, "dl_users": 0}
CELL = ("--scenario", "repeater", *(x for key, n in SIZES.items() for x in ("--set", f"{key}={n}")))
JSON = ("--plugin", PLUGIN, *CELL, "--format", "json")


def test_workers_and_the_store_keep_the_extras(tmp_path):
    asked = {"scenario": "repeater", "set": SIZES, "plugins": PLUGIN, "draws": 2}
    schemes = "repeating,repeating:gain=3,hd"
    fdbench.compare(schemes, store=tmp_path / "s.db", jobs=1, **asked).close()
    problem = fdbench.problems(**asked)[0]
    with fdbench.load(tmp_path / "s.db") as results:
        own, greedy, base = results.rows[:3]
        solution = results.solution(own)
    assert (greedy["status"], greedy["message"], base["status"]) == (
        "invalid",
        "a gain is too high",
        "ok",
    )
    assert solution.extras["tag"].tolist() == [1j, 1 + 1j]
    assert solution.sic_order.tolist() == [[1, 0]]
    boosted = cell(**SIZES, h_ul=problem.h_ul * (1 + problem.boost.sum()))
    assert own["ul_rates"] == pytest.approx(fdbench.judge(boosted, solution).ul_rates)
    assert not problem.boost.flags.writeable


def test_a_fault_in_a_system_or_an_objective_costs_one_row(cli):
    command = "compare", "--schemes", "repeating", *JSON, "--draws", 2, "--debug"
    rows = rows_of(cli(*command, "--set", "faulty_draw=0"))
    rows += rows_of(cli(*command, "--draws", 1, "--objective", "watts", "--sweep", "idle_w=1,0"))
    assert [row["status"] for row in rows] == ["error", "ok"] * 2
    lines = PLUGIN.read_text().splitlines()
    for row, words in (rows[0], "on purpose"), (rows[2], "idle_w"):
        assert words in lines[int(re.search(r"outside_system.py:(\d+)", row["message"])[1]) - 1]
        assert words in row["traceback"]


def test_the_code_and_the_fields_count_toward_reuse(cli, tmp_path):
    source = PLUGIN.read_text().replace("return [Repeating]", "return []")
    (path := tmp_path / "system.py").write_text(
        source.replace("0)) > self.most", "0)) > self.most + LIMIT") + "LIMIT = 0"
    )

    def reused(*more):
        command = "compare", "--schemes", "hd", "--plugin", path, *CELL, "--draws", 1, "--jobs", 1
        return "1 from the store" in cli(*command, "--store", tmp_path / "s.db", *more).err

    assert [reused(), reused(), reused("--set", "most=3")] == [False, True, False]
    path.write_text(path.read_text().replace("LIMIT = 0", "LIMIT = 1"))
    assert not reused()


def test_a_stored_row_that_its_objective_no_longer_gives_is_run_again(tmp_path):
    class FromFile(fdbench.Objective):
        name = "from-file"

        def value(self, problem, solution, verdict):
            return float((tmp_path / "value").read_text())

    for value in 1.0, 2.0:
        (tmp_path / "value").write_text(str(value))
        with fdbench.compare(
            "hd", problems=cell(), objective=FromFile, store=tmp_path / "s", jobs=1
        ) as results:
            assert results.rows[0]["value"] == value


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_export_solve_and_score(cli, tmp_path, suffix):
    channels, out = tmp_path / f"cell.{suffix}", tmp_path / f"solution.{suffix}"
    cli("export", "--plugin", PLUGIN, *CELL, "--seed", 5, "--set", "most=7", "--out", channels)
    (solved,) = rows_of(
        cli(
            "solve",
            "--scheme",
            "repeating:gain=5",
            *JSON,
            "--seed",
            5,
            "--set",
            "most=7",
            "--out",
            out,
            "--debug",
        )
    )
    (scored,) = rows_of(cli("score", out, *JSON, "--channels", channels))
    assert (scored["status"], scored["ul_rates"]) == ("ok", solved["ul_rates"])
    assert "of the class WithRepeater" in cli("score", out, "--channels", channels).err


def test_solutions_as_matlab_writes_them(cli, tmp_path):
    """Draws on the last axis, extras under their own names, and users counted from 1."""
    cli("export", "--plugin", PLUGIN, *CELL, "--out", tmp_path / "cell.mat")
    assert loadmat(tmp_path / "cell.mat")["boost"].shape == (3, 4)
    variables = {"tau": np.ones((1, 4)), "modes": np.zeros((1, 2, 4)), "gains": np.ones((1, 3, 4))}
    variables |= {"p_ul": np.full((1, 2, 4), 10**-0.7), "sic_order": [[2, 1]], "note": "text"}
    savemat(tmp_path / "solutions.mat", variables)
    scored = rows_of(cli("score", tmp_path / "solutions.mat", *JSON))
    solved = rows_of(cli("compare", "--schemes", "repeating", *JSON, "--debug"))
    assert np.allclose([row["ul_rates"] for row in scored], [row["ul_rates"] for row in solved])


def test_where_less_is_better_the_summary_has_common_draws_and_the_table_medians(cli, tmp_path):
    schemes = (
        "repeating:label=full,repeating:gain=2:fails_on=1:label=half,repeating:gain=9:label=never"
    )
    command = (
        "compare",
        "--schemes",
        schemes,
        "--baseline",
        "full",
        "--objective",
        "watts",
        "--debug",
    )
    printed = json.loads(cli(*command, *JSON, "--store", tmp_path / "s.db").out)
    full, half, never = printed["summary"]
    assert [(each["outage"], each["compared"]) for each in (full, half, never)] == [
        (0, 3),
        (0.25, 3),
        (1, 0),
    ]
    assert (half["mean"], half["gain"]) == pytest.approx((10**-0.7, 10**-0.7))
    assert never["mean"] is never["gain"] is printed["rows"][4]["value"] is None
    with fdbench.load(tmp_path / "s.db") as results:
        table = " ".join(repr(results).split())
        assert results.plot().axes[0].get_xlabel() == "Watts (W)"
        results.report(tmp_path / "out", {"only": ["main", "time", "draws"]})
    for words in (
        "median watts in W",
        "25%",
        "Given the sum-rate problem",
        "a failed draw ranks last",
    ):
        assert words in table
    assert re.search(
        r"full & half & \$-\$0.1995.* 1 & 0 & 3", (tmp_path / "out" / "paired.tex").read_text()
    )


def test_no_scheme_meets_an_objective_that_it_does_not_know():
    class Recording(fdbench.Scheme):
        name = "recording"

        def solve(self, problem):
            raise fdbench.Infeasible(f"{problem.objective} {problem.floors[0]:g}")

    class Knowing(Recording):
        designed_for = ("energy-efficiency",)

    problem = cell(objective="energy-efficiency")
    rows = fdbench.compare({"a": Recording, "b": Knowing}, problems=problem, debug=True).rows
    assert [row["message"] for row in rows] == ["sum-rate 1", "energy-efficiency 1"]
    with pytest.raises(fdbench.Unsupported):
        fdbench.solve(Knowing, cell(objective="max-min"))
    with pytest.raises(fdbench.InputError, match="did you mean 'energy-efficiency'"):
        cell(objective="energy")


def test_an_objectives_key_needs_that_objective(cli):
    assert refused(cli("compare", "--set", "circuit_power_w=2"), "--objective energy-efficiency")


def test_check_and_bench_follow_the_system_and_the_objective(cli, tmp_path):
    common = "--plugin", PLUGIN, *CELL, "--objective", "watts"
    result = cli("check", "repeating:gain=3", *common, "--debug")
    assert (result.code, "FAIL  watts: invalid: a gain is too high" in result.out) == (1, True)
    saved = tmp_path / "baseline.json"
    assert " W " in cli("bench", "--schemes", "repeating", *common, "--save", saved).out
    for factor, code in (2.0, 0), (0.5, 1):
        results = json.loads(saved.read_text())
        results["benchmarks"][0]["extra_info"]["value"] *= factor
        (old := tmp_path / "old.json").write_text(json.dumps(results))
        result = cli("bench", "--load", saved, "--against", old)
        assert (result.code, "watts rose" in result.out) == (code, bool(code))


def test_a_plugin_keeps_a_name_that_a_later_built_in_has_too(cli, tmp_path):
    source = (
        PLUGIN.read_text().replace('"repeating"', '"wmmse"').replace('"repeater"', '"hardware"')
    )
    (path := tmp_path / "older.py").write_text(source)
    result = cli(
        "solve",
        "--plugin",
        path,
        "--scheme",
        "wmmse:gain=1",
        *CELL,
        "--scenario",
        "hardware",
        "--debug",
    )
    assert (result.code, "not fdbench's own" in result.err) == (0, True)


def test_the_hybrid_example_in_the_docs(cli):
    path = ROOT / "docs" / "examples" / "hybrid.py"
    command = "compare", "--plugin", path, "--scenario", "hybrid", "--schemes", "analog-zf,hd"
    own, digital = rows_of(cli(*command, "--draws", 1, "--debug", "--format", "json"))
    assert (own["status"], digital["status"]) == ("ok", "invalid")
    assert "phase shifters" in digital["message"]
