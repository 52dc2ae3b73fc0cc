"""Ranges, lists, sweeps over options, and completion."""

import itertools
import json
import os

import numpy as np
import pytest

import fdbench
from fdbench.api.values import matlab_value
from support import MISFITS, TINY, fdbench_process, logged, refused, rows_of

QUICK = ("compare", "--plugin", MISFITS, *TINY, "--draws", 1, "--format", "json")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-130:20:-90", [-130, -110, -90]),
        ("−90:−15:−130", [-90, -105, -120]),
        ("0:0.1:0.3", [0.0, 0.1, 0.2, 0.3]),
        ("2:4", [2, 3, 4]),
        ("[20 23, .5]", [20, 23, 0.5]),
        ("[1;2]", [1, 2]),
        ("[1 2; 3 4]", [[1, 2], [3, 4]]),
        ("[0 2 : 3]", [0, 2, 3]),
        ("−1e-3", -0.001),
        ("[1 - 2]", None),
        ("a:b", None),
    ],
)
def test_values_as_matlab_writes_them(text, value):
    assert repr(matlab_value(text)) == repr(value)


@pytest.mark.parametrize(
    ("sweep", "points"),
    [
        ("si_db=−130:20:−110,-50", [-130, -110, -50]),
        ("si_db=[-130,-110]", [-130, -110]),
        ("p_ul_dbm=[10 20]", [10, 20]),
        ("p_ul_dbm=[10,15,20]", [10, 15, 20]),
        ("p_ul_dbm=[10,20]", [[10, 20]]),
        ("p_ul_dbm=[10 20],[5 5]", [[10, 20], [5, 5]]),
        ("quick.say=01,1:2", ["01", "1:2"]),
        ("quick.steps=[1,2]", [1, 2]),
    ],
)
def test_the_points_of_a_sweep(cli, sweep, points):
    result = cli(*QUICK, "--schemes", "quick", "--sweep", sweep, "--debug")
    assert [row["params"][sweep.partition("=")[0]] for row in rows_of(result)] == points
    assert ("is one point" in result.err) == (len(points) == 1)


def test_set_takes_the_same_forms(cli):
    def rates(*settings):
        flags = [word for setting in settings for word in ("--set", setting)]
        return rows_of(cli(*QUICK, "--schemes", "quick", *flags, "--debug"))[0]["ul_rates"]

    assert (
        rates("p_ul_dbm=[−3 7]") == rates("p_ul_dbm=-3:10:7") == rates("p_ul_dbm=[-3,7]") != rates()
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set si_db=-130,-110", "write it as si_db=-110, and use --sweep"),
        ("--set si_db=-130:10:-90", "not 5 values"),
        ("--set rate_floor=1,2", "rate_floor=[1 1 1 1 1 1]"),
        ("--set antennas=many", "write it as antennas=16"),
        ("--set fdugft.groups=3", "fdugft:groups=3"),
        ("--sweep si_db=-90:10:-130", "is empty; write FIRST:STEP:LAST"),
        ("--sweep si_db=0:1e-9:1", "past the limit"),
        ("--sweep fdugt.groups=2,3", "did you mean 'fdugft'"),
        ("--sweep fdugft.group=2,3", "did you mean 'groups'"),
        ("--sweep fdugft.groups=2,0", "write it as groups=2"),
        ("--schemes fdugft:groups=3 --sweep fdugft.groups=2,4", "also sets it"),
    ],
)
def test_a_refused_value_shows_an_accepted_form(cli, arguments, words):
    assert refused(cli("compare", *arguments.split()), words)


def test_an_option_is_an_axis_and_other_schemes_run_once(cli, tmp_path):
    schemes = "--schemes", f"quick:label=A,quick:label=B:log={tmp_path / 'log'}"
    store = "--store", tmp_path / "s.db"
    result = cli(*QUICK, *schemes, *store, "--draws", 2, "--sweep", "A.power=0.25:0.25:0.75")
    means = [each["mean"] for each in json.loads(result.out)["summary"]]
    assert means[0] < means[2] < means[4] < means[1] == means[3] == means[5]
    assert sorted(draw for draw, _ in logged(tmp_path / "log")) == [0, 1]
    alone = cli(*QUICK, "--schemes", "quick:power=0.5", "--draws", 2, *store)
    assert json.loads(alone.out)["summary"][0]["mean"] == means[2]
    assert "2 from the store" in alone.err


def test_a_study_file_sweeps_an_option_by_name(tmp_path):
    (tmp_path / "study.toml").write_text(
        'draws = 1\nschemes = ["quick", "quick:steps=7", "quick:power=0.5"]\n'
        '[sweep]\nquick.steps = "2:3"'
    )
    with fdbench.run_study(tmp_path / "study.toml", plugins=MISFITS, debug=True) as results:
        assert [row["iterations"] for row in results.rows] == [2, 7, 2, 3, 7, 3]


def test_the_shell_completes_a_list_of_schemes():
    asking = {"_FDBENCH_COMPLETE": "complete_bash", "COMP_CWORD": "3"}
    asking["COMP_WORDS"] = "fdbench compare --schemes hd,fd"
    assert fdbench_process(env=os.environ | asking).stdout.split() == ["hd,fdugft", "hd,fdcdqs"]


def test_a_sweep_is_refused_before_it_is_expanded(cli):
    assert refused(cli("compare", "--sweep", "eta=" + "1:9999," * 20_000), "past the limit")
    for values in range(10**15), itertools.count(), np.broadcast_to(1.0, 10**12):
        with pytest.raises(fdbench.InputError, match="past the limit"):
            fdbench.compare("hd", sweep={"eta": values})


@pytest.mark.parametrize("command", ["run", "report", "check", "solve", "score", "new-plugin"])
def test_a_missing_argument_is_named(cli, command):
    result = cli(command)
    assert result.code == 2
    assert "Missing" in result.err
