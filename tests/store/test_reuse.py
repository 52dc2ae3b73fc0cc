"""A stored trial is reused while what it really used is unchanged, and only then."""

import codecs
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fdbench.report.stored import current_studies
from fdbench.run import runner
from fdbench.store.trials import Store
from support import TINY, rows_of

pytestmark = pytest.mark.workers

SCHEME = """
import glob, importlib, importlib.util, os, subprocess
from pathlib import Path
import numpy as np
import fdbench

def by_path(path):
    spec = importlib.util.spec_from_file_location("anything", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module

def optional():
    try:
        return float(Path("override.txt").read_text())
    except OSError:
        return 0.5

class Mine(fdbench.Scheme):
    name = "mine"
    weights: str = ""

    def solve(self, problem):
        p_ul = [problem.ul_power_limits]
        return fdbench.Solution([{share}], [[0, 0]], np.zeros((1, 4, 2)), p_ul)

@fdbench.hookimpl
def fdbench_schemes():
    return [Mine]
"""
SETTINGS = (*TINY, "--set", "rate_floor=0", "--draws", 2, "--store", "s.db", "--format", "json")


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delitem(sys.modules, "helper", raising=False)


def write_inputs(share):
    """Each edit keeps the file's size and time."""
    np.save("w.npy", share)
    for name, text in ("share.txt", f"{share}"), ("helper.py", f"SHARE = {share}"):
        Path(name).write_text(text)
        os.utime(name, (1e9, 1e9))
    Path("models").mkdir(exist_ok=True)
    Path(f"models/{1 - share}").touch()
    if share != 0.5:
        Path("override.txt").write_text(f"{share}")


def shares(result):
    return [row["tau"][0] for row in rows_of(result) if row["scheme"] not in ("hd", "softnull")]


# The first line of the plugin, the expression for its share, its options, and what is named.
WAYS = {
    "an option": ("", "np.load(self.weights)", ":weights=w.npy", "w.npy"),
    "an option that only another program opens": (
        "",
        "float(subprocess.check_output(['cat', self.weights]))",
        ":weights=share.txt",
        "share.txt",
    ),
    "a file, in a trial": ("", "np.load('w.npy')", "", "w.npy"),
    "a file, at import": ("X = float(open('share.txt').read())", "X", "", "share.txt"),
    "a file that appears": ("", "optional()", "", "override.txt"),
    "a folder's listing": ("", "1 - float(max(os.listdir('models'), key=float))", "", "models"),
    "a module by name": ("", "importlib.import_module('hel' + 'per').SHARE", "", "helper.py"),
    "a module by path": ("", "by_path('helper.py').SHARE", "", "helper.py"),
    "an import after a byte-order mark": ("import helper", "helper.SHARE", "", "helper.py"),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_change_reruns_that_scheme_alone_and_says_why(cli, way):
    first, share, options, named = WAYS[way]
    Path("mine.py").write_bytes(codecs.BOM_UTF8 + (first + SCHEME.format(share=share)).encode())
    arguments = (
        "compare",
        "--plugin",
        "mine.py",
        "--schemes",
        f"mine{options},softnull",
        *SETTINGS,
        "--jobs",
        1,
    )
    write_inputs(0.5)
    assert shares(cli(*arguments)) == [0.5, 0.5]
    Path("unrelated.py").touch()
    assert cli(*arguments).err.startswith("4/4 trials (4 from the store)")
    write_inputs(0.4)
    result = cli(*arguments)
    assert shares(result) == [0.4, 0.4]
    reason, count = result.err.splitlines()
    assert reason.startswith(f"rerunning stored trials of mine{options}: ")
    assert reason.endswith(f"{named} has changed")
    assert "(2 from the store)" in count


def test_each_scheme_has_its_own_files_and_an_undone_change_costs_nothing(cli):
    Path("mine.py").write_text(SCHEME.format(share="np.load(self.weights)"))
    schemes = "--schemes", "mine:weights=a.npy,mine:weights=b.npy"
    np.save("b.npy", 0.9)
    for share, reused in (0.5, "trials in"), (0.4, "(2 from"), (0.5, "(4 from"):
        np.save("a.npy", share)
        result = cli("compare", "--plugin", "mine.py", *schemes, *SETTINGS, "--jobs", 1)
        assert shares(result) == [share, 0.9] * 2
        assert reused in result.err


def test_a_copied_project_is_checked_by_its_own_files(cli):
    Path("a").mkdir()
    Path("a/mine.py").write_text(SCHEME.format(share="np.load(Path(__file__).with_name('w.npy'))"))
    np.save("a/w.npy", 0.5)
    assert (
        shares(cli("compare", "--plugin", "a/mine.py", "--schemes", "mine", *SETTINGS)) == [0.5] * 2
    )
    shutil.copytree("a", "b")
    arguments = "compare", "--plugin", "b/mine.py", "--schemes", "mine", *SETTINGS
    assert "(2 from the store)" in cli(*arguments).err
    np.save("b/w.npy", 0.4)
    assert shares(cli(*arguments)) == [0.4] * 2


def test_a_rerun_that_is_cut_short_leaves_no_old_row_in_the_study(cli, monkeypatch):
    Path("mine.py").write_text(SCHEME.format(share="np.load('w.npy')"))
    arguments = "compare", "--plugin", "mine.py", "--schemes", "mine,hd", *SETTINGS
    np.save("w.npy", 0.5)
    cli(*arguments)
    np.save("w.npy", 0.4)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(runner._Run, "_keep", interrupt)
    assert cli(*arguments).code == 130
    with Store(Path("s.db"), write=False) as store:
        assert [row.scheme for row in current_studies(store)[0].rows()] == ["hd", "hd"]


def test_a_scripts_class_with_a_helper_and_postponed_annotations():
    source = SCHEME.format(share="helper.SHARE").replace(
        "weights: str", "weights: Literal['', 'a']"
    )
    Path("helper.py").write_text("SHARE = 0.5")
    Path("script.py").write_text(
        f"from __future__ import annotations\nfrom typing import Literal\nimport helper\n{source}\n"
        "sizes = dict(antennas=4, ul_users=2, dl_users=2, rate_floor=0)\n"
        "for share in 0.5, 0.5, 0.4:\n"
        "    Path('helper.py').write_text(f'SHARE = {share}')\n"
        "    results = fdbench.compare(Mine(weights='a'), set=sizes, draws=1, store='s.db')\n"
        "    print(results.rows[0]['tau'])\n"
    )
    ended = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, check=True
    )
    assert ended.stdout.split() == ["[0.5]", "[0.5]", "[0.4]"]
    assert ended.stderr.count("(1 from the store)") == 1


PROGRAM = """import sys, numpy as np
np.savez(sys.argv[-1], tau={share}, modes=[0, 0], w=np.zeros((4, 2)), p_ul=[0.1, 0.1])
"""


def test_a_script_that_is_edited_during_a_run(cli):
    edited = PROGRAM.format(share=0.4)
    original = PROGRAM.format(share=0.5) + f"open('script.py', 'w').write({edited!r})\n"
    Path("script.py").write_text(original)
    scheme = f"command:format=npz:run={sys.executable} script.py"
    arguments = "compare", "--schemes", scheme, *SETTINGS, "--jobs", 1
    result = cli(*arguments)
    assert shares(result) == [0.5, 0.4]
    assert "did not use one version of script.py" in result.err
    assert shares(cli(*arguments)) == [0.4, 0.4]
    Path("script.py").write_text(original)
    assert "from the store" not in cli(*arguments).err


@pytest.mark.parametrize("depends", ["main.m", "."])
def test_code_beside_what_a_command_depends_on(cli, depends):
    Path("main.m").touch()
    Path("share.m").write_text("0.5")
    Path("run.py").write_text(PROGRAM.format(share="float(open('share.m').read())"))
    scheme = f"command:format=npz:depends={depends}:run={sys.executable} run.py"
    arguments = "compare", "--schemes", scheme, *SETTINGS
    assert "warning" not in cli(*arguments).err
    assert "(2 from the store)" in cli(*arguments).err
    Path("share.m").write_text("0.4")
    assert shares(cli(*arguments)) == [0.4, 0.4]
    Path("shadow.m").touch()
    assert "from the store" not in cli(*arguments).err
    assert json.loads(cli(*arguments).out)["summary"][0]["valid"] == 2


def test_schemes_from_different_folders_of_one_package_are_reused(cli, tmp_path):
    schemes = "hd:solver=native,fdcdqs:form=shared:solver=native"
    command = "compare", "--schemes", schemes, *TINY, "--draws", 1, "--jobs", 1
    assert "warning" not in cli(*command, "--store", tmp_path / "s.db").err
    assert "2 from the store" in cli(*command, "--store", tmp_path / "s.db").err


def test_bytecode_under_a_prefix_is_no_input_of_a_trial(cli, tmp_path, monkeypatch):
    arguments = "compare", "--schemes", "softnull", *SETTINGS
    monkeypatch.setattr(sys, "pycache_prefix", str(tmp_path / "bytecode"))
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", sys.pycache_prefix)
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    for seed in 0, 1:  # the second run finds the bytecode of the first
        cli(*arguments, "--seed", seed)
    assert list((tmp_path / "bytecode").rglob("softnull*.pyc"))
    shutil.rmtree(tmp_path / "bytecode")
    assert "(2 from the store)" in cli(*arguments, "--seed", 1).err
