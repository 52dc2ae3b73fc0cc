"""The command on a report's page gives the study's rows again."""

import html
import re
import shlex
import shutil

import numpy as np
import pytest

import fdbench
from fdbench_objectives import EnergyEfficiency
from misfits import Quick
from support import MISFITS, cell, rows_of

SMALL = {"antennas": 4, "ul_users": 2, "dl_users": 2, "rate_floor": 0}
STUDY = """
plugins = ["misfits.py"]
scenario = "my cell.toml"
solver = "clarabel"
baseline = "it's, $HOME: `x`"
layouts = 2
draws = 1
seed = 7
timeout = 99.5
schemes = [
    { name = "quick", label = "it's, $HOME: `x`", power = 0.5, say = 'a "b", c' },
    { name = "hd", max_iterations = 1 },
]
[set]
p_ul_dbm = [20, 10.5]
[sweep]
placement = ["fixed", "redrawn"]
hd.robust = [true]
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_plugin(tmp_path, monkeypatch):
    shutil.copy(MISFITS, tmp_path)
    monkeypatch.chdir(tmp_path)


def page_of(results):
    return results.report("out", {"only": []}).read_text("utf-8")


def command_in(page):
    found = re.search(r'<code class="command">(.*)</code>', page)
    return found and shlex.split(html.unescape(re.sub("</?span>", "", found[1])))


def without_times(rows):
    return [row | {"seconds": 0} for row in rows]


def rerun(cli, page):
    program, *arguments = command_in(page)
    assert program == "fdbench"
    return without_times(rows_of(cli(*arguments, "--format", "json", "--debug")))


def test_a_study_file(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "my cell.toml").write_text("".join(f"{k} = {v}\n" for k, v in SMALL.items()))
    rows = rows_of(cli("run", "study.toml", "--store", "s.db", "--format", "json", "--debug"))
    with fdbench.load("s.db") as results:
        page = page_of(results)
    assert len(rows) == 8
    assert rerun(cli, page) == without_times(rows)
    assert "--plugin misfits.py --timeout 99.5" in " ".join(command_in(page))
    assert "needs the files that it names" in page
    assert "<dt>UL power limit (dBm)</dt><dd>20, 10.5</dd>" in page
    assert "<dt>Number of antennas</dt><dd>4</dd>" in page


def test_a_comparison_in_python(cli):
    fdbench.save_problems("cells.npz", [cell(seed=seed, rate_floor=0) for seed in (1, 2)])
    results = fdbench.compare(
        {"mine": "quick", "hd": "softnull:dimensions=2"},
        channels="cells.npz",
        read={"conjugate_dl": True},
        objective=EnergyEfficiency(circuit_power_w=2.5),
        sweep={"p_ul_dbm": [[20, 10], [10, 20]], "si_db": np.linspace(-90, -80, 2)},
        plugins="misfits.py",
        debug=True,
    )
    page = page_of(results)
    assert rerun(cli, page) == without_times(results.rows)
    assert "<dt>Residual SI (dB)</dt><dd>−90 | −80</dd>" in page
    assert "<dt>Circuit power (W)</dt><dd>2.5</dd>" in page
    assert "Cell radius" not in page  # the file took the scenario's place


def test_a_class_of_a_notebook_is_left_out_and_named(cli):
    class Mine(Quick):
        name = "softnull"

    schemes = {"mine": Mine, "theirs": "softnull"}
    results = fdbench.compare(schemes, set=SMALL, draws=1, baseline="mine", debug=True)
    page = page_of(results)
    assert "only some of the schemes. The scheme mine is a class of a Python program" in page
    assert rerun(cli, page) == without_times(results.rows[1:])


class Own(EnergyEfficiency):
    name = "own"


@pytest.mark.parametrize(
    ("schemes", "options", "reason"),
    [
        ("softnull", {"problems": cell()}, "The problems were given as objects in Python"),
        ("softnull", {"objective": Own}, "The objective own is a class of a Python program"),
        ("softnull", {"set": {"tx_distortion_db": None}}, "A value of tx_distortion_db is"),
        ({"a\nb": "softnull"}, {}, "The value of --schemes has a character"),
    ],
)
def test_what_cannot_be_typed_gives_no_command(schemes, options, reason):
    page = page_of(fdbench.compare(schemes, draws=1, debug=True, **options))
    assert command_in(page) is None
    assert f"No command can run this study; it needs its own program or file. {reason}" in page
    assert "<dt>BS power limit (dBm)</dt><dd>26</dd>" in page


def test_a_networks_sizes_and_powers_are_shown():
    settings = {"cells": 1, "si_db": -80}
    results = fdbench.compare(
        "wmmse:max_iterations=1", scenario="mimo", set=settings, draws=1, debug=True
    )
    facts = dict(re.findall("<dt>(.*)</dt><dd>(.*)</dd>", page_of(results)))
    assert facts["Antennas of each node"] == "8, 2 (×4)"
    assert facts["Links with data"] == "2 UL + 2 DL"
    assert facts["Power limit (dBm)"] == "26, 23 (×4)"
    assert facts["SI (dB)"] == "−80"
    assert facts["fdbench"] == fdbench.__version__
